"""The year's highest water level along the dike. One normal score sets it everywhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled_strictly
from ringrisk.mechanisms.imported import LocalLoad
from ringrisk.probability.distributions import Distribution
from ringrisk.probability.frequency_line import FrequencyLine, FrequencyLines
from ringrisk.reaches.centreline import Centreline

THOUSAND_YEAR_SCORE = 3.09  # the normal score of the flood of once in 1,000 years


@dataclass(frozen=True, eq=False)
class WaterLevels:
    """Distributions at stations, in order along the dike."""

    lines: tuple[Distribution, ...]
    chainage: Array
    rise: float = 0.0

    @cached_property
    def scores(self) -> Array:
        """A grid that is fine enough to interpolate in, with every row of every table on it."""
        rows = [line.scores for line in self.lines if isinstance(line, FrequencyLine)]
        grid = np.concatenate([np.arange(-850, 1200) / 100, np.arange(120, 381) / 10, *rows])
        return np.asarray(np.unique(np.round(grid[np.isfinite(grid)], 9)))

    @cached_property
    def table(self) -> Array:
        """Levels (stations, scores)."""
        return np.array([line.from_normal(self.scores) + self.rise for line in self.lines])

    @cached_property
    def together(self) -> FrequencyLines | None:
        tables = [line for line in self.lines if isinstance(line, FrequencyLine)]
        return FrequencyLines(tables) if len(tables) == len(self.lines) else None

    def level_at(self, chainage: Array, score: Array, *, dike: Centreline) -> Array:
        """From the same table as `score_at`, and so its exact inverse."""
        local = self.along(np.atleast_1d(chainage), dike)
        below = np.clip(np.searchsorted(self.scores, score) - 1, 0, len(self.scores) - 2)
        share = (score - self.scores[below]) / (self.scores[below + 1] - self.scores[below])
        return np.asarray((1 - share) * local.tabulated(below) + share * local.tabulated(below + 1))

    def score_at(self, chainage: Array, level: Array, *, dike: Centreline) -> Array:
        return self.along(np.atleast_1d(chainage), dike).to_normal(level)

    def maps(self, dike: Centreline) -> tuple[LocalLoad, LocalLoad]:
        return partial(self.level_at, dike=dike), partial(self.score_at, dike=dike)

    def along(self, chainage: Array, dike: Centreline) -> "LocalLevel":
        return LocalLevel(self, *neighbours(self.chainage, chainage, dike))


def neighbours(
    stations: Array, chainage: Array, dike: Centreline, gaps: Sequence[float] = ()
) -> tuple[Array, Array, Array]:
    """The stations before and after each place, and the weight of the latter.

    Linear between them, but never across an unloaded trajectory or one of the gaps.
    """
    turns = dike.turns
    places = np.concatenate([[-np.inf], *(stations + turn for turn in turns), [np.inf]])
    after = np.searchsorted(places, chainage, side="right")
    ends = np.array([places[after - 1], places[after]])
    distance = np.abs(ends - chainage)
    blocked = np.isinf(distance)
    for gap in (*gaps, *((t.start + t.end) / 2 for t in dike.trajectories if not t.loaded)):
        for middle in gap + turns:
            blocked |= (ends - middle) * (chainage - middle) < 0
    with np.errstate(invalid="ignore"):
        weight = np.where(blocked.any(axis=0), blocked[0], distance[0] / distance.sum(axis=0))
    weight = np.where(blocked.all(axis=0), distance[1] < distance[0], weight)
    return (after - 2) % len(stations), (after - 1) % len(stations), weight


@dataclass(frozen=True, eq=False)
class LocalLevel(Distribution):
    """The level at a batch of places, each a blend of two stations at equal probability."""

    water: WaterLevels
    first: Array
    second: Array
    weight: Array  # of the second

    def from_normal(self, u: Array) -> Array:
        u = u + np.zeros_like(self.weight)
        if len(self.water.lines) == 1:
            return self.water.lines[0].from_normal(u) + self.water.rise
        if together := self.water.together:
            return together.blended(u, self.first, self.second, self.weight) + self.water.rise
        first, second, weight = (
            np.broadcast_to(each, u.shape[-1:]) for each in (self.first, self.second, self.weight)
        )
        level = np.full(u.shape, self.water.rise)
        for station in np.union1d(first, second):
            share = (first == station) * (1 - weight) + (second == station) * weight
            places = np.flatnonzero(share)
            level[..., places] += share[places] * self.water.lines[station].from_normal(
                u[..., places]
            )
        return level

    def tabulated(self, index: Array) -> Array:
        table = self.water.table
        return np.asarray(
            table[self.first, index] * (1 - self.weight) + table[self.second, index] * self.weight
        )

    def to_normal(self, x: Array) -> Array:
        shape = np.broadcast_shapes(np.shape(x), self.weight.shape)
        level, first, second, weight = (
            np.broadcast_to(each, shape).flatten()
            for each in (np.asarray(x, float), self.first, self.second, self.weight)
        )
        scores = _scores_of(level, first, second, weight, self.water.table, self.water.scores)
        return scores.reshape(shape)

    def profiles(self, u: Array) -> Array:
        """Levels (floods, places) for floods with the scores u."""
        at_stations = np.array([np.interp(u, self.water.scores, row) for row in self.water.table]).T
        if len(self.water.lines) == 1:
            return at_stations
        start = at_stations[:, self.first]
        return np.asarray(start + self.weight * (at_stations[:, self.second] - start))

    def tabled_range(self) -> tuple[Array, Array]:
        """The scores between which no table behind these levels is extrapolated."""
        ends = np.array(
            [
                line.scores[[0, -1]] if isinstance(line, FrequencyLine) else [-np.inf, np.inf]
                for line in self.water.lines
            ]
        )
        first = ends[np.where(self.weight < 1, self.first, self.second)]
        second = ends[np.where(self.weight > 0, self.second, self.first)]
        return np.maximum(first, second)[:, 0], np.minimum(first, second)[:, 1]


@compiled_strictly
def _scores_of(
    level: Array, first: Array, second: Array, weight: Array, table: Array, scores: Array
) -> Array:
    """By bisection in the blend of two rows of the table."""
    found = np.empty(len(level))
    for i in range(len(level)):
        near, far, share = first[i], second[i], weight[i]
        low, high = 0, len(scores) - 1
        while high - low > 1:
            middle = (low + high) // 2
            reached = table[near, middle] * (1 - share) + table[far, middle] * share > level[i]
            low, high = (low, middle) if reached else (middle, high)
        below = table[near, low] * (1 - share) + table[far, low] * share
        above = table[near, high] * (1 - share) + table[far, high] * share
        fraction = 0.0 if level[i] <= below else (level[i] - below) / (above - below)
        fraction = 1.0 if level[i] >= above else fraction
        found[i] = scores[low] + fraction * (scores[high] - scores[low])
    return found
