"""Weighs the drawn rings into ledgers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ringrisk.arrays import Array
from ringrisk.planning.harms import PROBABILITY, Harms, Weights
from ringrisk.planning.ledger import Ledger, Standing
from ringrisk.planning.samples import Samples

# A reach's draws count at most this many times, where it is seen too seldom among the rings.
_MOST_SCALING = 3.0


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # standard

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * factor)

    def widened(self, relative_error: float) -> "Estimate":
        return Estimate(self.value, float(np.hypot(self.error, self.value * relative_error)))


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Rings tell how the reaches fail together. Each reach's own samples tell how often it does.

    `members` (packages, mechanisms) says which variants a package is made of.
    """

    rings: Samples
    singles: Samples | None
    harms: Harms
    survived: Array | None = None  # scores (mechanisms, reaches) that today's dike has stood
    scale: Mapping[str, float] = field(default_factory=dict)  # by harm

    def held(self, samples: Samples) -> Array:
        """(reaches, samples): whether it would have stood."""
        if self.survived is None:
            return np.full(samples.score.shape[1:], True)
        return np.asarray((samples.score[: len(self.survived)] > self.survived[..., None]).all(0))

    @cached_property
    def weight(self) -> Array:
        return _given(self.rings.weight, np.asarray(self.held(self.rings).all(axis=0)))

    @cached_property
    def own_weight(self) -> Array:
        """Of each reach's own samples, given that this reach stood."""
        own = self.singles or self.rings
        return _given(own.weight, self.held(own))

    def safety(self, members: Array) -> Array:
        """(reaches, packages): the probability of each reach by itself."""
        own, rings = _marginal(self.singles or self.rings, self.own_weight, members), self.rings
        if self.survived is None:
            return own
        # That the other reaches stood says something of this one too.
        given_all, given_own = (
            _marginal(rings, weight, members)
            for weight in (self.weight, _given(rings.weight, self.held(rings)))
        )
        return np.asarray(
            own * np.divide(given_all, given_own, np.ones_like(own), where=given_own > 0)
        )

    def _sizes(self, samples: Samples, weights: Weights) -> Array:
        scaled = {harm: weight * self.scale.get(harm, 1.0) for harm, weight in weights.items()}
        if weights.keys() == {PROBABILITY}:
            return np.asarray(samples.chance * np.float32(scaled[PROBABILITY]))
        reach = np.arange(samples.score.shape[1])[:, None]
        means = np.array([self.harms.at(scaled, each, reach) for each in samples.score], np.float32)
        return np.asarray(samples.chance * means)

    def ledger(self, members: Array, weights: Weights, cost: Array | None = None) -> Ledger:
        rings, sizes = self.rings, self._sizes(self.rings, weights)
        _, reaches, count = sizes.shape
        chance, worth = np.zeros((2, reaches, len(members), count), np.float32)
        factor, unseen = np.ones((reaches, len(members))), np.zeros((reaches, len(members)))
        if self.singles:
            own = _marginal(
                self.singles, self.own_weight, members, self._sizes(self.singles, weights)
            )
            seen = _marginal(rings, _given(rings.weight, self.held(rings)), members, sizes)
            factor = np.minimum(own / np.maximum(seen, 1e-300), _MOST_SCALING)
            unseen = np.maximum(own - factor * seen, 0.0)
        for package, variants in enumerate(members):
            chance[:, package], size = rings.deciding(variants, sizes)
            worth[:, package] = size * self.weight * factor[:, package, None]
        return Ledger(np.zeros_like(unseen) if cost is None else cost, chance, worth, unseen)

    def standing(self, variants: Array, weights: Weights, reaches: Array | None = None) -> Standing:
        """Of one design, on all reaches or on some."""
        ledger = self.ledger(variants[None], weights)
        ledger = ledger if reaches is None else ledger.of_reaches(reaches)
        return ledger.at(np.zeros(len(ledger.cost), int))

    def risk(self, variants: Array, harm: str, reaches: Array | None = None) -> Estimate:
        standing = self.standing(variants, {harm: 1.0}, reaches)
        return Estimate(standing.risk, standing.error)

    def risks(self, variants: Array) -> dict[str, Estimate]:
        return {harm: self.risk(variants, harm) for harm in self.harms.kinds}

    def uninformed(self) -> "Appraisal":
        return replace(self, survived=None)


def _given(weight: Array, held: Array) -> Array:
    """Bayes' rule."""
    kept = weight * held
    total, left = (each.sum(axis=-1, keepdims=True) for each in (weight, kept))
    return np.asarray(kept * total / np.maximum(left, 1e-300))


def _marginal(samples: Samples, weight: Array, members: Array, sizes: Array | None = None) -> Array:
    sizes = samples.chance if sizes is None else sizes
    return np.column_stack([(samples.deciding(m, sizes)[1] * weight).sum(axis=1) for m in members])
