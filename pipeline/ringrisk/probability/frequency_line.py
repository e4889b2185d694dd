"""A distribution given as a table of values and the probabilities that they are exceeded."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled_strictly
from ringrisk.probability import normal
from ringrisk.probability.distributions import (
    Distribution,
    gumbel_score,
    gumbel_variate,
    hazard,
    hazard_score,
)


@dataclass(frozen=True, eq=False)
class FrequencyLine(Distribution):
    """Linear in the logarithm of the exceedance probability (Hydra-Ring 2013, section 6.12).

    Beyond either end it goes on as a straight line on Gumbel paper. The slope is that of the
    outermost factor ten in probability, because the last two rows alone are often nearly flat.
    """

    values: tuple[float, ...]
    exceedance: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.values) != len(self.exceedance) or len(self.values) < 2:
            raise ValueError("a table needs two or more values, each with one probability")
        if not all(0 < p <= 1 for p in self.exceedance) or not np.isfinite(self.values).all():
            raise ValueError("a table needs finite values, and probabilities above 0 and up to 1")
        if np.any(np.diff(self.values) < 0) or np.any(np.diff(self.exceedance) >= 0):
            raise ValueError("in a table the probability must fall as the value rises")

    @cached_property
    def _hazards(self) -> Array:
        return np.asarray(-np.log(self.exceedance))

    @cached_property
    def scores(self) -> Array:
        """The normal scores of the rows."""
        return -normal.quantile(np.array(self.exceedance))

    @cached_property
    def _ends(self) -> tuple[tuple[float, float, float], ...]:
        """Gumbel variate, value and slope at the lower end and at the upper."""
        variate, values = gumbel_variate(np.maximum(self.scores, -8.0)), np.array(self.values)
        ends = []
        for end, inward in ((0, np.log(10)), (-1, -np.log(10))):
            inner = np.clip(variate[end] + inward, variate[0], variate[-1])
            slope = (np.interp(inner, variate, values) - values[end]) / (inner - variate[end])
            ends.append((variate[end], values[end], max(slope, 1e-12)))
        return tuple(ends)

    def from_normal(self, u: Array) -> Array:
        x = np.asarray(np.interp(hazard(u), self._hazards, self.values))
        beyond = (u < self.scores[0], u > self.scores[-1])
        for outside, (variate, value, slope) in zip(beyond, self._ends, strict=True):
            if np.any(outside):
                x[outside] = value + slope * (gumbel_variate(np.asarray(u)[outside]) - variate)
        return x

    def to_normal(self, x: Array) -> Array:
        u = hazard_score(np.interp(x, self.values, self._hazards))
        beyond = ((x < self.values[0]) & (self.exceedance[0] < 1), x > self.values[-1])
        for outside, (variate, value, slope) in zip(beyond, self._ends, strict=True):
            u = np.where(outside, gumbel_score(variate + (x - value) / slope), u)
        return u


class FrequencyLines:
    """Many lines that are read in one go, with the values that each gives alone."""

    def __init__(self, lines: Sequence[FrequencyLine]) -> None:
        self._hazards = np.unique(np.concatenate([line._hazards for line in lines]))
        self._values = np.array(
            [np.interp(self._hazards, each._hazards, each.values) for each in lines]
        )
        self._variate, _, self._slope = np.transpose([line._ends for line in lines])
        self._slope[0] *= [np.isfinite(line.scores[0]) for line in lines]

    def blended(self, u: Array, first: Array, second: Array, weight: Array) -> Array:
        """The first line's value, moved by `weight` towards the second's."""
        places = (np.broadcast_to(each, u.shape).flatten() for each in (first, second, weight))
        lines = (self._hazards, self._values, self._variate, self._slope)
        found = _blended(*lines, hazard(u).ravel(), gumbel_variate(u).ravel(), *places)
        return found.reshape(u.shape)


@compiled_strictly
def _blended(
    knots: Array,
    values: Array,
    end_variate: Array,
    end_slope: Array,
    hazards: Array,
    variate: Array,
    first: Array,
    second: Array,
    weight: Array,
) -> Array:
    found = np.empty(len(hazards))
    for i in range(len(hazards)):
        at, below, above = min(max(hazards[i], knots[0]), knots[-1]), 0, len(knots) - 1
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (middle, above) if knots[middle] < at else (below, middle)
        share, found[i] = (at - knots[below]) / (knots[above] - knots[below]), 0.0
        for line, part in ((first[i], 1 - weight[i]), (second[i], weight[i])):
            low, high = values[line, below], values[line, above]
            under = end_slope[0, line] * np.minimum(variate[i] - end_variate[0, line], 0.0)
            over = end_slope[1, line] * np.maximum(variate[i] - end_variate[1, line], 0.0)
            found[i] += part * (low + share * (high - low) + under + over)
    return found
