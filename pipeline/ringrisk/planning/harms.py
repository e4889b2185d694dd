"""The harm that a reach's breach does on average, given the smallest flood in which it fails."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled
from ringrisk.planning.samples import NEVER
from ringrisk.probability import normal
from ringrisk.ring.model import RingModel
from ringrisk.risk.breach_losses import BreachLosses
from ringrisk.risk.sites import FAR

PROBABILITY, DAMAGE, DEATHS = "probability", "damage", "deaths"
# The parts of the loss that rest on floods at a lower level, or far away.
EXTRAPOLATED, BORROWED = "extrapolated", "borrowed"
_LOWEST, _STEP = -8.0, 0.025
_SCORES = np.arange(_LOWEST, NEVER + 1, _STEP)
_LEAST_OF_USUAL, _FAR_OFF = 0.5, 1000.0  # a share, and [m]
Weights = Mapping[str, float]  # on the kinds of harm, to make one risk of them


@dataclass(frozen=True, eq=False)
class Harms:
    """Those that the study knows of. A breach itself is a harm of size 1."""

    means: Mapping[str, Array]  # (reaches, _SCORES)

    @classmethod
    def of(
        cls,
        model: RingModel,
        losses: BreachLosses | None,
        known: tuple[str, ...],
        value_factor: float = 1.0,
    ) -> "Harms":
        means = {PROBABILITY: np.ones((len(model.reaches), len(_SCORES)))}
        if losses is None or not known:
            return cls(means)
        sizes = {DAMAGE: losses.damage * value_factor, DEATHS: losses.deaths}
        sizes = {harm: sizes[harm] for harm in known}
        sizes[EXTRAPOLATED] = sizes[known[0]] * losses.extrapolated
        sizes[BORROWED] = sizes[known[0]] * (losses.distance > FAR)
        levels = model.level_at(model.reach_middle, _SCORES[:, None] + _STEP / 2).T
        chance = normal.pdf(_SCORES + _STEP / 2)
        for harm, size in sizes.items():
            at = np.array(list(map(np.interp, levels, losses.level, size)))
            means[harm] = _from_the_top(at * chance) / _from_the_top(chance)
        return cls(means)

    def wary(self, losses: BreachLosses) -> "Harms":
        """A reach whose floods lie far off may have a knoll's, so it does near the usual harm."""
        least = _LEAST_OF_USUAL * (losses.distance[:, :1] > _FAR_OFF)
        floors = {h: least * np.median(each, axis=0) for h, each in self.means.items()}
        return Harms({h: np.maximum(each, floors[h]) for h, each in self.means.items()})

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in (PROBABILITY, DAMAGE, DEATHS) if kind in self.means]

    def at(self, weights: Weights, score: Array, reach: Array) -> Array:
        table = np.sum([weight * self.means[harm] for harm, weight in weights.items()], axis=0)
        score, reach = np.broadcast_arrays(score, reach)
        return _looked_up(table, score.astype(float).ravel(), reach.flatten()).reshape(score.shape)


@compiled
def _looked_up(table: Array, score: Array, reach: Array) -> Array:
    found = np.empty(len(score))
    for i in range(len(score)):
        place = (min(max(score[i], _LOWEST), NEVER) - _LOWEST) / _STEP
        below = min(max(int(place), 0), table.shape[1] - 2)
        share = place - below
        found[i] = (1 - share) * table[reach[i], below] + share * table[reach[i], below + 1]
    return found


def _from_the_top(values: Array) -> Array:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
