"""How much the expected values depend on which places were chosen to stand for all breaches."""

from collections.abc import Sequence

import numpy as np

from ringrisk.reaches.centreline import Centreline
from ringrisk.risk.flood_set import Outcome, between_floods
from ringrisk.risk.sites import Site

# With fewer sites, a trend with the head would explain their differences away.
_FOR_A_TREND = 8
_EVENLY_SPREAD = 0.25  # how far breaches then stray from their site, over the sites' spacing


def place_error(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]], dike: Centreline, harm: str
) -> float | None:
    """A relative standard error, judged by how neighbours differ.

    It is 1.7 times the true one if harm runs along the dike as a random walk, and 0.7 times if
    it is mere noise. What the head explains is left out, as the sites have the mean head.
    None where no two sites flood the same compartment.
    """
    at, stray, probability = (
        np.array([getattr(site, name) for site in sites])
        for name in ("chainage", "stray", "probability")
    )
    sides = [(site.compartment, site.kind) for site in sites]
    alike = np.array([[side == other for other in sides] for side in sides], bool)
    judged = np.flatnonzero((alike.sum(axis=-1) > 1) & (stray > 0))
    if not len(judged):
        return None
    apart = np.where(alike, dike.distance(at[:, None], at, at), np.inf)
    np.fill_diagonal(apart, np.inf)
    nearest = apart[judged].argmin(axis=1)
    wander = np.where(stray > 0, _EVENLY_SPREAD, 0.0)
    wander[judged] = stray[judged] / np.maximum(apart[judged, nearest], stray[judged])

    pairs = zip(sites, outcomes, strict=True)
    parts = np.array([s.mass_by_level @ between_floods(s.levels, each, harm) for s, each in pairs])
    if not parts[judged].any():
        return 0.0
    own, other = (parts[each] / probability[each] for each in (judged, nearest))
    difference = 2 * (own - other) / np.maximum(own + other, 1e-300)
    weight = parts[judged] / parts[judged].sum()
    if len(judged) >= _FOR_A_TREND:
        head = np.array([s.mass_by_level @ s.levels / s.probability - s.breach.sill for s in sites])
        higher = head[judged] - head[nearest]
        difference -= higher * (weight @ (higher * difference)) / max(weight @ higher**2, 1e-12)
    return float(np.sqrt((weight @ difference**2) * (wander @ (parts / parts.sum()) ** 2)))
