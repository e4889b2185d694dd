"""Fragility curves: the chance that a cross-section fails, given the local water level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringrisk.arrays import Array, random_stream
from ringrisk.messages import number_ranges
from ringrisk.probability import normal
from ringrisk.probability.methods import solve
from ringrisk.probability.planes import Plane
from ringrisk.probability.problem import Variables
from ringrisk.ring.cross_sections import chunks
from ringrisk.ring.model import LOAD, RingModel
from ringrisk.tasks import TaskMap

_STEP = 0.1
_MOST_LEVELS = 200
# Chances under 1e-15 are written as zero.
_BETA_LIMIT = 8.0


@dataclass(frozen=True, eq=False)
class Curves:
    """One row for each loaded reach and level."""

    reach_id: Array
    level: Array
    probability: Mapping[str, Array]  # by mechanism
    sampled: Array  # FORM could not vouch for this point
    converged: Array

    @property
    def warnings(self) -> list[str]:
        notes = {
            "come from sampling, as FORM could not vouch for them": self.sampled,
            "did not converge": ~self.converged,
        }
        return [
            f"{rows.sum()} of {len(rows)} points on the fragility curves {text} "
            f"(reaches {number_ranges(self.reach_id[rows])})."
            for text, rows in notes.items()
            if rows.any()
        ]


def fragility_curves(
    model: RingModel, chunk_size: int, run: TaskMap, multipliers: Mapping[str, float] | None = None
) -> Curves:
    """`multipliers` scale variables' means; the levels stay those of the study as it stands."""
    parts: Sequence[Curves] = run(
        partial(_chunk, multipliers=multipliers), chunks(model, chunk_size)
    )
    return Curves(
        np.concatenate([part.reach_id for part in parts]),
        np.concatenate([part.level for part in parts]),
        {n: np.concatenate([part.probability[n] for part in parts]) for n in parts[0].probability},
        np.concatenate([part.sampled for part in parts]),
        np.concatenate([part.converged for part in parts]),
    )


def _levels(model: RingModel) -> list[Array]:
    """For each reach, round levels that span the likely loads and the rise of the curve."""
    count = len(model.section_reach)
    rng = random_stream("fragility range")
    marginals = model.marginals(np.arange(count))
    x = Variables({n: m.from_normal(rng.standard_normal((200, 1))) for n, m in marginals.items()})
    critical = np.full((200, count), np.inf)
    for mechanism in model.strength.mechanisms:
        critical = np.minimum(critical, mechanism.critical_level(x))
    scores = -normal.quantile(np.array([[0.99], [1e-7]]))
    common, rare = model.load_at_middle().from_normal(scores) + model.means["level_offset"]
    low = np.minimum(common, critical.min(axis=0) - 0.5)
    high = np.maximum(rare, np.where(np.isfinite(critical), critical + 0.3, -np.inf).max(axis=0))
    high = np.minimum(high, rare + 10.0)
    levels = []
    for reach in range(len(model.reaches)):
        start, end = (
            low[model.section_reach == reach].min(),
            high[model.section_reach == reach].max(),
        )
        step = _STEP * max(np.ceil((end - start) / _STEP / _MOST_LEVELS), 1)
        levels.append(
            np.round(np.arange(np.floor(start / step), np.ceil(end / step) + 1) * step, 6)
        )
    return levels


def _chunk(model: RingModel, multipliers: Mapping[str, float] | None) -> Curves:
    levels = _levels(model)
    first_row = np.cumsum([0] + [len(each) for each in levels])
    rows = [np.arange(first_row[reach], first_row[reach + 1]) for reach in model.section_reach]
    section = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
    row, level = np.concatenate(rows), np.concatenate(levels)
    variables = {**model.marginals(section, multipliers), "level_offset": 0.0, LOAD: level[row]}
    identity = model.section_keys()
    keys = [(identity[s], level[r]) for s, r in zip(section, row, strict=True)]

    planes, sampled, unsure = [], np.zeros(len(level), bool), np.zeros(len(level), bool)
    for number, mode in enumerate(model.modes):
        problem = model.problem(mode, variables)
        seed = (model.seed, "fragility", number)
        result = solve(problem, target_error=0.05, seed=seed, keys=keys, beta_limit=_BETA_LIMIT)
        planes.append(Plane(result.beta, model.on_axes(problem, result.alpha)))
        sampled[row[(result.method != "form") & np.isfinite(result.beta)]] = True
        unsure[row[~result.converged & ~np.isinf(result.beta)]] = True
    probability = {}
    for name, plane in model.by_mechanism(planes).items():
        chance = np.where(plane.beta > _BETA_LIMIT, 0.0, plane.probability)
        mixed = np.minimum(np.bincount(row, model.section_weight[section] * chance), 1.0)
        # The true curve cannot fall; FORM's can, by a little, where its design point changes kind.
        curves = np.split(mixed, first_row[1:-1])
        probability[name] = np.concatenate([np.maximum.accumulate(curve) for curve in curves])
    reach_id = np.repeat([reach.id for reach in model.reaches], np.diff(first_row))
    return Curves(reach_id, level, probability, sampled, ~unsure)
