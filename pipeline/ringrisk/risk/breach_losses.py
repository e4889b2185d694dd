"""What a breach in each reach does at each water level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.ring.model import RingModel
from ringrisk.risk.flood_set import Outcome, between_floods
from ringrisk.risk.mapped_floods import MappedFloods
from ringrisk.risk.modelled_floods import ModelledFloods
from ringrisk.risk.sites import OVERFLOW, Site

_LEVELS = 80
_SCORES = (-3.0, 5.5)  # of the floods that the levels span
_HEADROOM = 1.5  # [m] above those, for the scenarios


@dataclass(frozen=True, eq=False)
class BreachLosses:
    """Arrays are (reaches, levels)."""

    level: Array  # at the reach's middle
    damage: Array
    deaths: Array
    extrapolated: Array  # the share that lies above the highest flood of its site
    distance: Array  # to where the floods were simulated


def site_shares(model: RingModel, source: MappedFloods | ModelledFloods) -> dict[int, Array]:
    """For each breach site, by its number, the share of each reach's breaches that it stands for.

    A reach in which no drawn ring breached takes the nearest on its side.
    """
    own = [i for i, site in enumerate(source.sites) if site.kind != OVERFLOW]
    if not own:
        return {}
    sites, sides = [source.sites[i] for i in own], source.sides
    shares = np.zeros((len(model.reaches), len(sites)))
    for column, site in zip(shares.T, sites, strict=True):
        column[site.reaches] = site.mass.sum(axis=1)
    places = np.array([site.chainage for site in sites])
    side, own_side = sides(places), sides(model.reach_middle)
    for reach in np.flatnonzero(~shares.any(axis=1)):
        distance = model.dike.distance(model.reach_middle[reach], places, places)
        shares[reach, np.argmin(distance + model.dike.length * (side != own_side[reach]))] = 1.0
    return dict(zip(own, shares.T / shares.sum(axis=1), strict=True))


def _run_on(level: Array, outcomes: Sequence[Outcome], harm: str) -> Array:
    """What is added above the highest flood, at the rate of the upper half of the levels."""
    low, high = outcomes[0].level, outcomes[-1].level
    middle, top = between_floods(np.array([(low + high) / 2, high]), outcomes, harm)
    return np.asarray(max(top - middle, 0) / max((high - low) / 2, 0.1) * (level - high).clip(0))


def breach_losses(
    model: RingModel,
    sites: Sequence[Site],
    outcomes: Sequence[Sequence[Outcome]],
    shares: Mapping[int, Array],
    *,
    run_on: bool,
) -> BreachLosses:
    middle = model.reach_middle
    low, high = (model.level_at(middle, np.array(score)) for score in _SCORES)
    level = np.linspace(low, high + _HEADROOM, _LEVELS)
    score = model.score_at(middle, level).clip(*_SCORES)
    damage, deaths, extrapolated, distance = np.zeros((4, *level.shape))
    for i, share in shares.items():
        at, floods = np.array([sites[i].chainage]), outcomes[i]
        there = level + model.level_at(at, score) - model.level_at(middle, score)
        for total, harm in ((damage, "loss"), (deaths, "deaths")):
            more = _run_on(there, floods, harm) if run_on else 0.0
            total += share * (between_floods(there, floods, harm) + more)
        extrapolated += share * (there > floods[-1].level + 0.01)
        distance += share * model.dike.distance(middle, at, at)
    return BreachLosses(level.T, damage.T, deaths.T, extrapolated.T, distance.T)
