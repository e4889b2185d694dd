"""Chooses the water levels at which each site is flooded, adding more where the outcome jumps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.solver import Flood
from ringrisk.reaches.centreline import Centreline
from ringrisk.risk.sites import Site

# The lowest, middle and highest level of a site's first floods, as shares of its probability.
_FIRST_LEVELS = (0.01, 0.6, 0.997)
TOLERANCE = 0.01
_FLOODS_PER_ROUND = 6
_CLOSEST_LEVELS = 0.02


@dataclass(frozen=True, eq=False)
class Outcome:
    level: float
    flood: Flood
    area: float
    loss: float  # damage, or without land use the volume of water


FloodRunner = Callable[[Sequence[tuple[Site, float]]], list[Outcome]]


def level_weights(site: Site, outcomes: Sequence[Outcome]) -> Array:
    """(floods, levels): every level is shared between the floods just below and above it."""
    nodes = [outcome.level for outcome in outcomes]
    return np.array([np.interp(site.levels, nodes, row) for row in np.eye(len(nodes))])


def choose_floods(
    sites: Sequence[Site], run: FloodRunner, most: int
) -> tuple[list[list[Outcome]], float]:
    """Each site's floods by rising level, and the estimated relative error that is left."""
    outcomes: list[list[Outcome]] = [[] for _ in sites]
    wanted = [
        (i, level)
        for i, site in enumerate(sites)
        for level in {site.level_at(s) for s in _FIRST_LEVELS}
    ]
    while True:
        wanted.sort()
        for (i, _), outcome in zip(
            wanted, run([(sites[i], level) for i, level in wanted]), strict=True
        ):
            outcomes[i] = sorted([*outcomes[i], outcome], key=lambda each: each.level)
        doubts = _doubts(sites, outcomes)
        error = float(np.sqrt(sum(doubt**2 for doubt, _, _ in doubts)))
        worst = sorted((each for each in doubts if not np.isnan(each[2])), reverse=True)
        room = min(most - sum(map(len, outcomes)), _FLOODS_PER_ROUND)
        wanted = [
            (i, level) for doubt, i, level in worst[: max(room, 0)] if doubt > 0.2 * TOLERANCE
        ]
        if error < TOLERANCE or not wanted:
            return outcomes, error


def _doubts(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]]
) -> list[tuple[float, int, float]]:
    """For each gap between two floods: its doubt, its site, and the level to try next.

    Between two floods the outcome only rises, by a step at worst. The doubt is the standard
    error of a straight line against a step at any level, in expected loss or flooded area.
    """
    measures = [np.array([[o.loss, o.area] for o in each]) for each in outcomes]
    expected = np.sum(
        [
            site.mass.sum(axis=0) @ level_weights(site, each).T @ measure
            for site, each, measure in zip(sites, outcomes, measures, strict=True)
        ],
        axis=0,
    )
    doubts = []
    for i, (site, each, measure) in enumerate(zip(sites, outcomes, measures, strict=True)):
        jumps = (np.abs(np.diff(measure, axis=0)) / np.maximum(expected, 1e-300)).max(axis=1)
        for low, high, jump in zip(each, each[1:], jumps, strict=False):
            within = (site.levels >= low.level) & (site.levels < high.level)
            mass = site.mass.sum(axis=0)[within]
            if mass.sum() > 0:
                centre = float(np.average(site.levels[within], weights=mass))
                split = (centre + (low.level + high.level) / 2) / 2
                room = high.level - low.level > _CLOSEST_LEVELS
                doubts.append((float(mass.sum() * jump / 12**0.5), i, split if room else np.nan))
    return doubts


def place_error(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]], dike: Centreline
) -> float | None:
    """The relative error from moving breaches to their sites, judged by how neighbours differ.

    None where no two sites flood the same compartment, so that there is nothing to judge by.
    """
    losses = [
        np.interp(site.levels, [o.level for o in each], [o.loss for o in each])
        for site, each in zip(sites, outcomes, strict=True)
    ]
    parts = np.array(
        [site.mass.sum(axis=0) @ loss for site, loss in zip(sites, losses, strict=True)]
    )
    mean = parts / [site.probability for site in sites]
    errors = []
    for i, site in enumerate(sites):
        others = [
            j for j, other in enumerate(sites) if j != i and other.compartment == site.compartment
        ]
        if others:
            apart = [
                float(dike.distance(site.chainage, sites[j].chainage, sites[j].chainage))
                for j in others
            ]
            difference = abs(mean[i] - mean[others[int(np.argmin(apart))]])
            errors.append(site.probability * difference * min(site.stray / min(apart), 1.0))
    return float(np.linalg.norm(errors) / max(parts.sum(), 1e-300)) if errors else None
