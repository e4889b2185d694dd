"""Many floods on coarse cells, scaled to a few of them that are repeated on the study's own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ringrisk.arrays import Array
from ringrisk.risk.assessment import weighted
from ringrisk.risk.flood_set import Outcome, Scenario, choose_floods
from ringrisk.risk.land import MAIN_HARMS
from ringrisk.risk.modelled_floods import ModelledFloods

# With fewer cells than this a flood is quick as it is, and coarser ones would blur the land.
_MANY_CELLS = 6000
_REPEATS = 12


def rough_floods(source: ModelledFloods) -> tuple[list[list[Outcome]], dict[str, float]]:
    """Floods that serve for totals alone, and by harm the relative standard error of scaling."""
    fine = source.flooder
    if any(map(fine.is_pooled, source.sites)) or fine.polder.connected.sum() < _MANY_CELLS:
        return source.outcomes, {}
    coarse = replace(fine, size=2 * fine.size)
    on_coarse = {site: coarse.placed(site, site.chainage) for site in source.sites}

    def flood(scenarios: Sequence[Scenario]) -> list[Outcome]:
        return coarse.flood([[(on_coarse[s], level) for s, level in each] for each in scenarios])

    outcomes = choose_floods(source.sites, flood, fine.options.max_floods)
    floods, _ = weighted(source.sites, outcomes, len(fine.model.reaches))
    # Cell size matters most where the water rises fast, which shows in the deaths per loss.
    floods.sort(key=lambda each: each.outcome.totals.deaths / max(each.outcome.totals.loss, 1e-9))
    sizes = _sizes([each.outcome for each in floods])
    parts = sizes * np.array([[each.probability] for each in floods])
    if not parts.any():
        return outcomes, {}
    chosen, weights = _in_proportion(parts / np.maximum(parts.sum(axis=0), 1e-300))
    exact = _sizes(fine.flood([[(floods[i].site, floods[i].outcome.level)] for i in chosen]))
    ratios = np.divide(exact, sizes[chosen], np.ones_like(exact), where=sizes[chosen] > 0)
    mean = np.sum(weights * ratios, axis=0)
    # The error of a sample at even steps shows in how each differs from the next.
    steps = np.diff(weights * (ratios - mean), axis=0)
    error = np.linalg.norm(steps, axis=0) * (len(chosen) / max(2 * len(steps), 1)) ** 0.5
    factors, errors = (
        dict(zip(MAIN_HARMS, each.tolist(), strict=True))
        for each in (mean, error / np.maximum(mean, 1e-300))
    )
    return [[_scaled(one, factors) for one in each] for each in outcomes], errors


def _sizes(outcomes: Sequence[Outcome]) -> Array:
    return np.array([[vars(each.totals)[harm] for harm in MAIN_HARMS] for each in outcomes])


def _scaled(outcome: Outcome, factors: Mapping[str, float]) -> Outcome:
    scaled = {harm: factor * vars(outcome.totals)[harm] for harm, factor in factors.items()}
    return replace(outcome, totals=replace(outcome.totals, **scaled))


def _in_proportion(shares: Array) -> tuple[Array, Array]:
    """Floods at even steps through the harm, and their weights (floods, harms) in its mean."""
    chance = shares.sum(axis=1) / shares.sum()
    picks = np.searchsorted(np.cumsum(chance), (np.arange(_REPEATS) + 0.5) / _REPEATS)
    chosen, counts = np.unique(picks, return_counts=True)
    weights = shares[chosen] * (counts / chance[chosen])[:, None] + 1e-300
    return chosen, weights / weights.sum(axis=0)
