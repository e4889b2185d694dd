"""The yearly reliability of every cross-section, in chunks of reaches."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.mechanisms.slopes.planes import Planes
from ringrisk.probability.methods import solve
from ringrisk.probability.planes import Plane
from ringrisk.probability.problem import Problem
from ringrisk.probability.result import Reliability
from ringrisk.ring.level_by_level import over_levels
from ringrisk.ring.model import LOAD, RingModel
from ringrisk.ring.problems import problem_of
from ringrisk.study import schema
from ringrisk.tasks import TaskMap

# Crude Monte Carlo is not tried where it can expect fewer failures than this.
_FEWEST_EXPECTED_FAILURES = 20


@dataclass(frozen=True, eq=False)
class ModeResult(Plane):
    """One mode in every section. Rows run over the model's axes."""

    point: Array
    design_values: Array
    partial_factors: Array
    error: Array
    converged: Array
    method: Array
    note: Array

    @classmethod
    def never(cls, axes: int, size: int, method: str) -> "ModeResult":
        """Where the mechanism does not apply."""
        alpha, point, design_values, partial_factors = np.zeros((4, axes, size))
        error, converged = np.full(size, np.nan), np.full(size, True)
        used, note = np.full(size, method, dtype=object), np.full(size, "", dtype=object)
        beta = np.full(size, np.inf)
        return cls(beta, alpha, point, design_values, partial_factors, error, converged, used, note)


@dataclass(frozen=True)
class CrossSections:
    modes: tuple[ModeResult, ...]
    warnings: tuple[str, ...]

    @property
    def shifts(self) -> Array:
        """(modes, variables, sections): where sampling should look. The origin needs no help."""
        return np.array(
            [np.where(np.isfinite(m.beta) & (m.beta > 0), m.point[:-1], 0.0) for m in self.modes]
        )

    def split(self, count: int) -> list["CrossSections"]:
        """Into equal runs of sections, without the warnings."""
        by_mode = [
            map(ModeResult, *(np.split(each, count, axis=-1) for each in vars(mode).values()))
            for mode in self.modes
        ]
        return [CrossSections(modes, ()) for modes in zip(*by_mode, strict=True)]


def chunks(model: RingModel, size: int) -> list[RingModel]:
    return [
        model.of_reaches(model.reaches[i : i + size]) for i in range(0, len(model.reaches), size)
    ]


def solve_cross_sections(
    model: RingModel, options: schema.Reliability, chunk_size: int, run: TaskMap
) -> CrossSections:
    parts = run(partial(_solve_chunk, options=options), chunks(model, chunk_size))
    modes = tuple(
        ModeResult(
            **{key: np.concatenate([vars(r)[key] for r in same], axis=-1) for key in vars(same[0])}
        )
        for same in zip(*parts, strict=True)
    )
    warnings = []
    for mode, result in zip(model.modes, modes, strict=True):
        name = mode.mechanism.name
        if np.isnan(result.beta).any():
            reaches = model.reach_ids(np.isnan(result.beta))
            raise ArithmeticError(f"{options.method} has no answer for {name} in reaches {reaches}")
        if (other := result.method != options.method).any():
            warnings.append(
                f"For {name} in reaches {model.reach_ids(other)}, another method stood in for "
                f"{options.method}; see reliability_note in the reach table."
            )
        if (unsure := ~result.converged & np.isfinite(result.beta)).any():
            warnings.append(
                f"The cross-sections for {name} did not converge in reaches "
                f"{model.reach_ids(unsure)}; see reliability_note in the reach table."
            )
    return CrossSections(modes, tuple(dict.fromkeys(warnings)))


def _solve_chunk(model: RingModel, options: schema.Reliability) -> list[ModeResult]:
    results = []
    for number, mode in enumerate(model.modes):
        whole = ModeResult.never(len(model.axes), len(model.section_id), options.method)
        results.append(whole)
        sections = model.sections_of(mode.mechanism)
        if not len(sections):
            continue
        load = model.load_on(mode.mechanism, sections)
        problem = problem_of(model, mode, sections, {LOAD: load})
        keys, seed = model.section_id[sections].tolist(), (model.seed, number)
        is_slope = any(isinstance(mode.mechanism.events[event], Planes) for event in mode.events)
        if is_slope and options.method in ("form", "sorm") and problem.dimension > 1:
            result = over_levels(problem, options.method, seed, keys)
        else:
            result = _solve(problem, options, seed, keys)
        named = (result.design_values, result.partial_factors())
        rows = [result.alpha, result.point, *(np.array(list(each.values())) for each in named)]
        alpha, point, design_values, partial_factors = (model.on_axes(problem, r) for r in rows)
        if mode.mechanism.is_annual:  # its load is a score
            design_values[-1] = partial_factors[-1] = np.nan
        on_axes = {
            "alpha": alpha,
            "point": point,
            "design_values": design_values,
            "partial_factors": partial_factors,
        }
        for key, values in vars(whole).items():
            values[..., sections] = on_axes.get(key, vars(result).get(key))
    return results


def _solve(
    problem: Problem, options: schema.Reliability, seed: object, keys: list[int]
) -> Reliability:
    run = partial(
        solve, target_error=options.target_error, max_samples=options.max_samples, seed=seed
    )
    if options.method != "monte-carlo":
        return run(problem, options.method, keys=keys)
    first = run(problem, "form", keys=keys)
    common = first.probability * options.max_samples >= _FEWEST_EXPECTED_FAILURES
    result = first.noting(np.where(common, "", "too rare for monte-carlo"))
    index = np.flatnonzero(common)
    if not len(index):
        return result
    return result.patched(
        index, run(problem.take(index), "monte-carlo", keys=[keys[i] for i in index])
    )
