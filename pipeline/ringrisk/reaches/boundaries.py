"""Where one reach ends and the next begins."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ringrisk.arrays import Array
from ringrisk.messages import refuse
from ringrisk.reaches.centreline import Centreline
from ringrisk.reaches.change_points import Series, find_changes
from ringrisk.reaches.surveys import Measurements, Placed, Places
from ringrisk.study.variables import Variable

# Boundaries closer than this [m] are one boundary, rounded differently.
SAME_PLACE = 1.0


def _add(edges: Sequence[float], more: Iterable[float], dike: Centreline) -> list[float]:
    result = list(edges)
    for edge in more:
        edge = edge % dike.length if dike.closed else edge
        if 0 < edge < dike.length and np.abs(np.subtract(result, edge)).min() > SAME_PLACE:
            result.append(float(edge))
    return sorted(result)


def with_fixed_breaks(edges: Sequence[float], placed: Placed, dike: Centreline) -> list[float]:
    """Trajectories and scenario stretches always get their own reaches."""
    ends = [t.end for t in dike.trajectories]
    ends += [edge for each in placed.scenario_sets for edge in (each.start, each.end)]
    return _add(edges, ends, dike)


def from_table(places: Places, dike: Centreline) -> tuple[list[float], list[str]]:
    """The user's own reaches, which must cover the dike once."""
    assert places.chainage is not None
    spans, first = np.unique(places.chainage, axis=0, return_index=True)
    for (_, end), (start, _), row in zip(spans, spans[1:], places.rows[first][1:], strict=False):
        if abs(start - end) > SAME_PLACE:
            cause = f"this reach starts at {start:g} m, but the one before it ends at {end:g} m."
            raise refuse(f"{places.source}, row {row}", cause, "Let the reaches join end to end.")
    start, end = spans[0, 0], spans[-1, 1]
    misfit = abs(end - dike.length)
    if (
        abs(start) > SAME_PLACE
        or misfit > max(0.005 * dike.length, 10.0)
        or spans[-1, 0] >= dike.length
    ):
        cause = (
            f"the reaches run from {start:g} to {end:g} m, the dike from 0 to {dike.length:.1f} m."
        )
        raise refuse(places.source, cause, "Let the reaches cover the whole dike, in metres.")
    note = (
        f"{places.source}: the last reach now ends with the dike, at {dike.length:.1f} m for "
        f"{end:g}."
    )
    return [0.0, *spans[1:, 0].tolist(), dike.length], [note] if misfit > SAME_PLACE else []


def series_of(measured: Measurements, variable: Variable, min_length: float) -> Series | None:
    """The measurements that are points, or stretches too short to be a reach."""
    short = measured.end - measured.start < min_length
    if short.sum() < 2:
        return None
    position = ((measured.start + measured.end) / 2)[short]
    order = np.argsort(position, kind="stable")
    return Series(position[order], *variable.scatter(measured.value[short][order]))


def from_surveys(
    placed: Placed,
    variables: Mapping[str, Variable],
    dike: Centreline,
    min_length: float,
    max_length: float,
) -> list[float]:
    edges = with_fixed_breaks([0.0, dike.length], placed, dike)
    series, coverage = [], []
    for name, measured in sorted(placed.measurements.items()):
        long = measured.end - measured.start >= min_length
        edges = _add(edges, np.unique([measured.start[long], measured.end[long]]), dike)
        stood_for = [each for each in placed.scenario_sets if name in set().union(*each.values)]
        coverage += [
            edge
            for edge in _coverage_ends(measured, dike, min_length)
            if all(dike.distance(edge, each.start, each.end) > 0 for each in stood_for)
        ]
        if found := series_of(measured, variables[name], min_length):
            series.append(found)
    edges = find_changes(series, _with_room(edges, coverage, min_length), min_length)
    cuts = [
        np.linspace(a, b, int(np.ceil((b - a) / max_length - 1e-6)) + 1)[1:]
        for a, b in pairwise(edges)
    ]
    return [0.0, *np.concatenate(cuts).tolist()]


def _coverage_ends(measured: Measurements, dike: Centreline, min_length: float) -> list[float]:
    """The ends of the unsurveyed stretches that are long enough to be a reach."""
    low, high = measured.start - measured.max_distance, measured.end + measured.max_distance
    turns: Array = np.array([[-dike.length], [0.0], [dike.length]] if dike.closed else [[0.0]])
    low, high = np.append(low + turns, np.inf), np.append(-np.inf, high + turns)
    order = np.argsort(low[:-1])
    low[:-1], high[1:] = low[order], np.maximum.accumulate(high[1:][order])
    gaps = low - high >= min_length
    return [edge for edge in np.concatenate([high[gaps], low[gaps]]) if 0 < edge < dike.length]


def _with_room(edges: list[float], wanted: list[float], min_length: float) -> list[float]:
    """Adds breaks, each moved by up to half a shortest reach if it would make a shorter one."""
    for edge in sorted(wanted):
        after = int(np.searchsorted(edges, edge))
        low, high = edges[after - 1] + min_length, edges[after] - min_length
        moved = min(max(edge, low), high)
        if low <= high and abs(moved - edge) <= min_length / 2:
            edges = [*edges[:after], float(moved), *edges[after:]]
    return edges
