"""Chooses the water levels at which each site is flooded, adding more where the outcome jumps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array, Numbers
from ringrisk.flood.flooding import Flood
from ringrisk.flood.hazard import Inundation
from ringrisk.risk.land import Totals
from ringrisk.risk.sites import Site

# The levels of a site's first floods, as shares of its probability. The last is the highest
# level of all, so that high ground gets its rare floods.
_FIRST_LEVELS = (0.01, 0.6, 0.95, 1.0)
_FEWEST_LEVELS = (0.03, 0.75, 1.0)
_MAJOR_SITE = 0.03
TOLERANCE = 0.015
# Without a limit from the study: the usual number of floods, tripled while the error is rough.
_FLOODS_PER_SITE, _SPARE_FLOODS, _ROUGH = 4, 8, 0.05
_FLOODS_PER_ROUND = 6
# How much a doubt counts in loss, area and deaths. Mortality itself is far less sure than damage.
_CARE = np.array([1, 1, 1 / 3])
_CLOSEST_LEVELS = 0.02


@dataclass(frozen=True, eq=False)
class Outcome:
    level: float
    inundation: Inundation
    totals: Totals
    flood: Flood | None = None  # where it was simulated

    @property
    def is_pooled(self) -> bool:
        return self.flood is not None and self.flood.velocity is None


@dataclass(frozen=True, eq=False)
class WeightedFlood:
    site: Site
    outcome: Outcome
    probability: float


Scenario = Sequence[tuple[Site, float]]  # breaches with their levels, the first one first
FloodRunner = Callable[[Sequence[Scenario]], list[Outcome]]


def level_weights(site: Site, outcomes: Sequence[Outcome]) -> Array:
    """(floods, levels): every level is shared between the floods just below and above it."""
    nodes = [outcome.level for outcome in outcomes]
    return np.array([np.interp(site.levels, nodes, row) for row in np.eye(len(nodes))])


def between_floods(level: Numbers, outcomes: Sequence[Outcome], harm: str) -> Array:
    known = [vars(outcome.totals)[harm] for outcome in outcomes]
    return np.asarray(np.interp(level, [outcome.level for outcome in outcomes], known))


def sites_served_by(floods: int) -> int:
    """With the usual number for each."""
    return (floods - _SPARE_FLOODS) // _FLOODS_PER_SITE


def choose_floods(
    sites: Sequence[Site], run: FloodRunner, limit: int | None
) -> list[list[Outcome]]:
    """Each site's floods by rising level."""
    outcomes: list[list[Outcome]] = [[] for _ in sites]
    major = _MAJOR_SITE * sum(site.probability for site in sites)
    usual = _FLOODS_PER_SITE * len(sites) + _SPARE_FLOODS
    roomy = (limit or usual) >= len(_FIRST_LEVELS) * len(sites)

    def first_levels(site: Site) -> set[float]:
        shares = _FIRST_LEVELS if roomy and site.probability > major else _FEWEST_LEVELS
        return set(map(site.level_at, shares))

    wanted = [(i, level) for i, site in enumerate(sites) for level in first_levels(site)]
    while True:
        wanted.sort()
        for (i, _), outcome in zip(
            wanted, run([[(sites[i], level)] for i, level in wanted]), strict=True
        ):
            outcomes[i] = sorted([*outcomes[i], outcome], key=lambda each: each.level)
        # Not by the loss, so that another damage curve needs no other floods.
        by = "exposed"
        # But a study that allows more floods gets them where its own curves leave a rough error.
        if limit and level_error(sites, outcomes, by) < TOLERANCE:
            by = "loss" if level_error(sites, outcomes) > _ROUGH else by
        doubts, error = _doubts(sites, outcomes, by), level_error(sites, outcomes, by)
        worst = sorted((each for each in doubts if not np.isnan(each[2])), reverse=True)
        most = limit or (1 if error < _ROUGH else 3) * usual
        room = min(most - sum(map(len, outcomes)), _FLOODS_PER_ROUND)
        wanted = [
            (i, level) for doubt, i, level in worst[: max(room, 0)] if doubt > 0.1 * worst[0][0]
        ]
        if error < TOLERANCE or not wanted:
            return outcomes


def level_error(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]], harm: str = "loss"
) -> float:
    """Relative. The sites flood the same land, so their errors tend to point the same way."""
    doubts = _doubts(sites, outcomes, harm)
    by_site = np.bincount([i for _, i, _ in doubts], [doubt**2 for doubt, _, _ in doubts])
    return float(np.sqrt(by_site).sum())


def _doubts(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]], harm: str
) -> list[tuple[float, int, float]]:
    """For each gap between two floods: its doubt, its site, and the level to try next.

    The part of the rise between two floods that the slopes on either side do not explain may be
    a step at any level. The doubt is the standard error from that, in the expected values.
    """
    measures = [
        np.array([[vars(o.totals)[harm], o.totals.area, o.totals.deaths] for o in each])
        for each in outcomes
    ]
    expected = np.sum(
        [
            site.mass_by_level @ level_weights(site, each).T @ measure
            for site, each, measure in zip(sites, outcomes, measures, strict=True)
        ],
        axis=0,
    )
    doubts = []
    for i, (site, each, measure) in enumerate(zip(sites, outcomes, measures, strict=True)):
        gaps = np.diff([outcome.level for outcome in each])[:, None]
        slopes = np.diff(measure, axis=0) / gaps
        bends = np.pad(np.abs(np.diff(slopes, axis=0)), ((1, 1), (0, 0)))
        unexplained = np.abs(slopes)
        if len(gaps) > 1:
            unexplained = np.minimum(unexplained, np.maximum(bends[:-1], bends[1:]))
        jumps = (unexplained * gaps / np.maximum(expected, 1e-300) * _CARE).max(axis=1)
        for low, high, jump in zip(each, each[1:], jumps, strict=False):
            within = (site.levels >= low.level) & (site.levels < high.level)
            mass = site.mass_by_level[within]
            if mass.sum() > 0:
                centre = float(np.average(site.levels[within], weights=mass))
                split = (centre + (low.level + high.level) / 2) / 2
                room = high.level - low.level > _CLOSEST_LEVELS
                doubts.append((float(np.cumsum(mass).std() * jump), i, split if room else np.nan))
    return doubts
