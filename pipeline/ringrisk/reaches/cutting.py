"""Cuts the dike into reaches, and gives each its variables' means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ringrisk.messages import Faults, listing, number_ranges, refuse
from ringrisk.reaches import boundaries
from ringrisk.reaches.centreline import Centreline, Trajectory
from ringrisk.reaches.means import hides_outlier, is_thinly_covered, surveyed_mean, within
from ringrisk.reaches.surveys import Placed, ScenarioSet, Survey, place_surveys
from ringrisk.study import schema
from ringrisk.study.variables import Variable

MOST_REACHES = 3000


@dataclass(frozen=True)
class Subsoil:
    probability: float
    means: Mapping[str, float]


@dataclass(frozen=True)
class Reach:
    id: int
    start: float
    end: float
    trajectory: Trajectory
    subsoils: tuple[Subsoil, ...] = ()  # none where no water stands
    scenario_set: int | None = None  # reaches of one set have the same subsoil, whichever it is
    assumed: tuple[str, ...] = ()  # site variables that took the study's mean
    unsurveyed: bool = False  # some of those are surveyed elsewhere

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Reaches:
    items: tuple[Reach, ...]
    warnings: tuple[str, ...]


def cut_reaches(
    dike: Centreline,
    surveys: Sequence[Survey],
    table: Survey | None,
    variables: Mapping[str, Variable],
    options: schema.Reaches,
    source: str,
) -> Reaches:
    """A table of reaches comes first, then surveys, then the study's means."""
    placed = place_surveys(surveys, dike)
    given = place_surveys([table] if table else [], dike)
    sets = replace(placed, scenario_sets=given.scenario_sets + placed.scenario_sets)
    warnings = [*given.warnings, *placed.warnings]
    surveyed = placed.variables | given.variables
    for name in sorted(surveyed):
        if not variables[name].by_moments:
            cause = "surveys give this variable's mean, so its distribution must go by moments."
            raise refuse(f'{source}, [variables], key "{name}"', cause, "Give it std or cov.")
    if table:
        own, notes = boundaries.from_table(table.places, dike)
        edges = boundaries.with_fixed_breaks(own, sets, dike)
        warnings += notes
        if extra := [f"{edge:.0f}" for edge in edges if edge not in own]:
            warnings.append(
                f"{table.places.source}: reaches were also cut at {listing(extra)} m, where a "
                "trajectory or a subsoil scenario ends."
            )
    else:
        edges = boundaries.from_surveys(
            placed, variables, dike, options.min_length, options.max_length
        )
    if len(edges) > MOST_REACHES + 1:
        cause = f"the dike falls into {len(edges) - 1} reaches; the limit is {MOST_REACHES}."
        raise refuse(f"{source}, [reaches]", cause, "Use longer reaches.")

    reaches, missing = [], {name: list[Reach]() for name in variables}
    for number, (start, end) in enumerate(pairwise(edges), start=1):
        reach = Reach(number, start, end, dike.trajectory_at((start + end) / 2))
        if reach.trajectory.loaded:
            reach = _filled(reach, [placed, given], sets.scenario_sets, variables, surveyed, dike)
        for name in variables:
            if any(name not in subsoil.means for subsoil in reach.subsoils):
                missing[name].append(reach)
        reaches.append(reach)
    _refuse_missing(missing, surveyed, source)
    warnings += _fallbacks(reaches, surveyed) + _doubtful_means(
        reaches, placed, given, variables, dike
    )
    warnings += [
        f"{name} is a fixed number in [variables], but surveyed values replace it where they reach."
        for name in sorted(surveyed)
        if variables[name].family == "fixed" and "mean" not in variables[name].defaults
        if variables[name].mean is not None
    ]
    return Reaches(tuple(reaches), tuple(warnings))


def _filled(
    reach: Reach,
    sources: Sequence[Placed],
    sets: Sequence[ScenarioSet],
    variables: Mapping[str, Variable],
    surveyed: set[str],
    dike: Centreline,
) -> Reach:
    """Later sources overrule earlier ones."""
    layers = [
        {
            n: m
            for n in s.measurements
            if (m := surveyed_mean(s.measurements[n], reach.start, reach.end, dike)) is not None
        }
        for s in sources
    ]
    measured = {name: mean for layer in layers for name, mean in layer.items()}
    here = [
        i for i, each in enumerate(sets) if dike.distance(reach.middle, each.start, each.end) == 0
    ]
    if len(here) > 1:
        cause = f"its subsoil scenarios overlap those of {sets[here[1]].place}."
        raise refuse(sets[here[0]].place, cause, "Give one set of scenarios for each place.")
    alternatives = [(1.0, measured)]
    if here:
        pairs = zip(sets[here[0]].probabilities, sets[here[0]].values, strict=True)
        alternatives = [(p, {**measured, **values, **layers[-1]}) for p, values in pairs]
    study = {
        name: variable.mean for name, variable in variables.items() if variable.mean is not None
    }
    assumed = tuple(
        name
        for name, variable in variables.items()
        if (variable.entry.mean is None or name in surveyed)
        and any(name not in means for _, means in alternatives)
    )
    subsoils = tuple(Subsoil(probability, study | means) for probability, means in alternatives)
    return replace(
        reach,
        subsoils=subsoils,
        scenario_set=here[0] if here else None,
        assumed=assumed,
        unsurveyed=bool(surveyed.intersection(assumed)),
    )


def _refuse_missing(missing: Mapping[str, list[Reach]], surveyed: set[str], source: str) -> None:
    faults = Faults()
    for name, reaches in missing.items():
        if reaches:
            spans = listing((f"{r.start:.0f}-{r.end:.0f}" for r in reaches), most=5)
            cause = f"no survey gives it at {spans} m" if name in surveyed else "no survey gives it"
            faults.add(
                f'{source}, [variables], key "{name}"',
                f"{cause}, and it has no mean.",
                f"Add {name} = {{ mean = ... }} to [variables], or a survey column of that name.",
            )
    faults.raise_any()


def _fallbacks(reaches: Sequence[Reach], surveyed: set[str]) -> list[str]:
    by_reaches: dict[tuple[int, ...], list[str]] = {}
    for name in sorted(surveyed):
        by_reaches.setdefault(tuple(r.id for r in reaches if name in r.assumed), []).append(name)
    loaded = sum(reach.length for reach in reaches if reach.subsoils)
    return [
        f"Unsurveyed: {sum(reaches[i - 1].length for i in ids) / 1000:.1f} of "
        f"{loaded / 1000:.1f} km "
        f"takes the study's assumed mean for {listing(names)} (reaches {number_ranges(ids)})."
        for ids, names in by_reaches.items()
        if ids
    ]


def _doubtful_means(
    reaches: Sequence[Reach],
    placed: Placed,
    given: Placed,
    variables: Mapping[str, Variable],
    dike: Centreline,
) -> list[str]:
    mixed, thin = [], []
    for name, measured in sorted(placed.measurements.items()):
        own = given.measurements.get(name)
        used = [
            r
            for r in reaches
            if r.subsoils and (own is None or not within(own, r.start, r.end).any())
        ]
        if ids := [r.id for r in used if is_thinly_covered(measured, r.start, r.end, dike)]:
            thin.append(f"{name} in reaches {number_ranges(ids)}")
        if series := boundaries.series_of(measured, variables[name], np.inf):
            scaled = variables[name].scatter(measured.value)[0] / series.tolerance
            if ids := [
                r.id for r in used if hides_outlier(scaled[within(measured, r.start, r.end)])
            ]:
                mixed.append(f"{name} in reaches {number_ranges(ids)}")
    notes = {
        "Measurements that differ far more than their spread allows were averaged": mixed,
        "Measurements that count for under half of their reach were taken for all of it": thin,
    }
    return [
        f"{text}: {'; '.join(found)}. Shorter reaches would mend that."
        for text, found in notes.items()
        if found
    ]
