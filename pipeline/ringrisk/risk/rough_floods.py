"""Many floods on coarse cells, scaled to a few of them that are repeated on the study's own."""

from dataclasses import replace

import numpy as np

from ringrisk.arrays import Array
from ringrisk.risk.assessment import weighted
from ringrisk.risk.flood_set import Outcome
from ringrisk.risk.modelled_floods import ModelledFloods

# With fewer cells than this a flood is quick as it is, and coarser ones would blur the land.
_MANY_CELLS = 6000
_REPEATS = 8
_HARMS = ("loss", "deaths")


def rough_floods(source: ModelledFloods, reaches: int) -> tuple[ModelledFloods, float]:
    """Floods that serve for totals alone, and the relative standard error of their scaled loss."""
    if not source.is_dynamic or source.polder.connected.sum() < _MANY_CELLS:
        return source, 0.0
    rough = source.coarser()
    floods, _ = weighted(rough.sites, rough.outcomes, reaches)
    sizes = np.array([[vars(each.outcome.totals)[h] for h in _HARMS] for each in floods])
    parts = sizes * np.array([[each.probability] for each in floods])
    if not parts[:, 0].any():
        return source, 0.0
    shares = parts / np.maximum(parts.sum(axis=0), 1e-300)
    chosen, weights = _in_proportion(shares)
    own_site = dict(zip(map(id, rough.sites), source.sites, strict=True))
    repeated = source.flood(
        [[(own_site[id(floods[i].site)], floods[i].outcome.level)] for i in chosen]
    )
    exact = np.array([[vars(each.totals)[h] for h in _HARMS] for each in repeated])
    ratios = np.divide(exact, sizes[chosen], np.ones_like(exact), where=sizes[chosen] > 0)
    loss, deaths = np.sum(weights * ratios, axis=0)
    rough.outcomes = [[_scaled(one, loss, deaths) for one in each] for each in rough.outcomes]
    return rough, float(np.linalg.norm(weights[:, 0] * (ratios[:, 0] - loss)) / max(loss, 1e-300))


def _scaled(outcome: Outcome, loss: float, deaths: float) -> Outcome:
    own = outcome.totals
    return replace(outcome, totals=replace(own, loss=own.loss * loss, deaths=own.deaths * deaths))


def _in_proportion(shares: Array) -> tuple[Array, Array]:
    """Floods at even steps through the harm, and their weights (floods, harms) in its mean."""
    chance = shares.sum(axis=1) / shares.sum()
    picks = np.searchsorted(np.cumsum(chance), (np.arange(_REPEATS) + 0.5) / _REPEATS)
    chosen, counts = np.unique(picks, return_counts=True)
    weights = shares[chosen] * (counts / chance[chosen])[:, None] + 1e-300
    return chosen, weights / weights.sum(axis=0)
