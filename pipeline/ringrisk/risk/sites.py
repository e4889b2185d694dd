"""Groups the simulated breaches by place, so that a few breach sites can stand for all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.breach import Breach, breach_at, sills_and_compartments
from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.flood.mesh import Polder
from ringrisk.probability import normal
from ringrisk.ring.breaches import Breaches
from ringrisk.ring.model import RingModel

_MOST_BINS = 600
LEVEL_BINS = 300
FAR = 3000.0  # [m] from the place whose floods stand for a breach, beyond which it is remarked on
OVERFLOW = -1  # the kind of a site where water tops the crest without a breach
# A site is worth its floods only if it brings the breaches this much [m] nearer, on average.
_WORTHWHILE = 20.0
# A breach onto high ground lets far less in than its neighbours. An assumption: one metre of head
# counts as much as this share of the dike's length.
_PER_METRE_OF_HEAD, _HIGH_FLOOD, _ROUNDS = 0.05, 3.0, 4
_HEAD_TOLERANCE, _MOST_HEAD_APART = 0.01, 1.0  # [m] from the mean of all breaches, and of a group
# From a site's breaches, its place and its sill: the edges of the
# bins of peak levels, the yearly probability (reaches, bins), and the course of those floods.
Peaks = Callable[[Array, float, float], tuple[Array, Array, Hydrograph]]


@dataclass(frozen=True, eq=False)
class Site:
    """A place where floods are simulated, with the breaches of the stretch that it stands for."""

    chainage: float
    breach: Breach
    hydrograph: Hydrograph
    stray: float  # mean distance of those breaches along the dike
    levels: Array  # peak levels here
    reaches: Array  # places among the model's reaches
    mass: Array  # yearly probability (reaches, levels)
    compartment: int = 0
    misplaced: float = 0.0  # yearly probability of its breaches that open into another compartment
    kind: int = 0  # sites of one kind have the same water system, and floods that last alike
    span: tuple[float, float] = (0.0, 0.0)  # of its breaches

    @property
    def probability(self) -> float:
        return float(self.mass.sum())

    @cached_property
    def mass_by_level(self) -> Array:
        return np.asarray(self.mass.sum(axis=0))

    def exceeded(self, level: Array) -> Array:
        mass = self.mass_by_level
        above = np.cumsum(mass[::-1])[::-1] - mass / 2
        return np.asarray(np.interp(level, self.levels, above, self.probability, 0.0))

    def level_at(self, share: float) -> float:
        """The peak level that this share of the site's floods stays under."""
        index = np.searchsorted(np.cumsum(self.mass_by_level), share * self.probability)
        return float(self.levels[min(int(index), len(self.levels) - 1)])


def choose_sites(
    model: RingModel, breaches: Breaches, polder: Polder, peaks: Peaks, most: int, *, thrifty: bool
) -> list[Site]:
    """With `thrifty`, fewer than `most` where more would bring little."""
    probability, dike = breaches.probability, model.dike
    if not probability.any():
        return []
    bin_length = max(dike.length / _MOST_BINS, polder.mesh.cell)
    real = np.flatnonzero(probability > 0)
    _, bin_of = np.unique(breaches.chainage[real] // bin_length, return_inverse=True)
    mass = np.bincount(bin_of, probability[real])
    # Each bin is held by its likeliest breach, which lies on a reach that really can fail.
    by_weight = np.lexsort((probability[real], bin_of))
    holder = real[by_weight[np.cumsum(np.bincount(bin_of)) - 1]]
    place = breaches.chainage[holder]
    sill, compartment = sills_and_compartments(polder, dike, place)
    known = np.maximum.accumulate(np.where(compartment >= 0, np.arange(len(place)), 0))
    compartment = compartment[known]
    # Breaches on either side of an inner dike flood different land, however near they are.
    apart = np.cumsum(np.append(0, np.diff(compartment) != 0)) * dike.length / 4
    # The root gives unlikely stretches some sites too: they decide the map in their corner.
    groups = _groups(place + apart, np.sqrt(mass), most, _WORTHWHILE if thrifty else 1e-3)
    head = model.level_at(place, np.array(_HIGH_FLOOD)) - sill
    unlike = dike.distance(place[:, None], place, place)
    unlike += dike.length * (compartment[:, None] != compartment)
    unlike += _PER_METRE_OF_HEAD * dike.length * np.abs(head[:, None] - head)
    sites = []
    for middle, own in _balanced(_regrouped(groups, unlike, mass), unlike, mass, head.clip(0)):
        members = real[own[bin_of]]
        elsewhere = mass[own & (compartment != compartment[middle])].sum()
        at = float(place[middle])
        site = site_of(model, breaches, members, at, breach_at(polder, dike, at), peaks)
        sites.append(
            replace(site, compartment=int(compartment[middle]), misplaced=float(elsewhere))
        )
    return sites


def _groups(position: Array, weight: Array, most: int, worthwhile: float) -> list[tuple[int, int]]:
    """Runs (first, last) with the least weighted distance to their medians."""
    count = len(position)
    total, moment = np.append(0, np.cumsum(weight)), np.append(0, np.cumsum(weight * position))
    first, stop = np.triu_indices(count + 1, 1)
    median = np.clip(np.searchsorted(total, (total[first] + total[stop]) / 2) - 1, first, stop - 1)
    cost = np.full((count + 1, count + 1), np.inf)
    cost[first, stop] = (moment[stop] + moment[first] - 2 * moment[median]) - position[median] * (
        total[stop] + total[first] - 2 * total[median]
    )
    best, starts = cost[0], [np.zeros(count + 1, dtype=int)]
    while len(starts) < min(most, count):
        options = best[:, None] + cost
        if best[-1] - options[:, -1].min() < worthwhile * total[-1]:
            break
        best = options.min(axis=0)
        starts.append(options.argmin(axis=0))
    groups, end = [], count
    for start in reversed(starts):
        groups.append((int(start[end]), end - 1))
        end = int(start[end])
    return groups[::-1]


def _regrouped(
    groups: list[tuple[int, int]], unlike: Array, mass: Array
) -> list[tuple[int, Array]]:
    """Each group's most typical place, and the places that are more like it than like another's."""
    group = np.repeat(np.arange(len(groups)), [last - first + 1 for first, last in groups])
    for _ in range(_ROUNDS):
        members = group == np.unique(group)[:, None]
        middles = np.where(members, (members * mass) @ unlike, np.inf).argmin(axis=1)
        group = unlike[middles].argmin(axis=0)
    return [(int(middle), group == k) for k, middle in enumerate(middles)]


def _balanced(
    groups: list[tuple[int, Array]], unlike: Array, mass: Array, head: Array
) -> list[tuple[int, Array]]:
    """Moves sites within their groups, until they have on average the head of all breaches.

    The most typical places have more, as the odd ones mostly lie on high ground. The moves that
    make a site least untypical come first.
    """
    sites, members = (np.array(each) for each in zip(*groups, strict=True))
    shares, rows = members * mass / mass.sum(), np.arange(len(groups))
    weight, untypical = shares.sum(axis=1), shares @ unlike
    fit = members & (np.abs(head - (shares @ head / weight)[:, None]) < _MOST_HEAD_APART)
    while abs(excess := weight @ head[sites] - shares.sum(axis=0) @ head) > _HEAD_TOLERANCE:
        gain = abs(excess) - np.abs(excess + weight[:, None] * (head - head[sites, None]))
        price = np.maximum(untypical - untypical[rows, sites, None], 1e-9)
        worth = np.where(fit & (gain > _HEAD_TOLERANCE / 10), gain / price, 0.0)
        if not worth.any():
            break
        group, place = np.unravel_index(worth.argmax(), worth.shape)
        sites[group] = place
    return sorted(zip(sites.tolist(), members, strict=True), key=lambda each: each[0])


def site_of(
    model: RingModel,
    breaches: Breaches,
    members: Array,
    chainage: float,
    breach: Breach,
    peaks: Peaks,
) -> Site:
    edges, mass, hydrograph = peaks(members, chainage, breach.sill)
    along, turns = breaches.chainage[members], model.dike.turns
    distance = model.dike.distance(along, chainage, chainage)
    # On a ring, a stretch may run across chainage zero.
    along = along + turns[np.abs(along + turns[:, None] - chainage).argmin(axis=0)]
    return Site(
        chainage,
        breach,
        hydrograph,
        float(np.average(distance, weights=breaches.probability[members])),
        (edges[1:] + edges[:-1]) / 2,
        np.unique(model.section_reach[breaches.section[members]]),
        mass,
        span=(float(along.min()), float(along.max())),
    )


def peaks_of_one_flood(
    model: RingModel,
    breaches: Breaches,
    hydrograph: Hydrograph,
    members: Array,
    chainage: float,
    sill: float,
) -> tuple[Array, Array, Hydrograph]:
    """Each breach keeps its flood's probability, and takes that flood's level at the site."""
    offsets = model.means["level_offset"]
    scores = model.water.scores
    profile = model.water.along(np.array([chainage]), model.dike).profiles(scores)[:, 0]
    profile = profile + model.offset_at(np.array([chainage]))
    score, section = breaches.score[members], breaches.section[members]
    surplus = breaches.level_offset[members] - offsets[section]
    probability = breaches.probability[members]

    lowest = np.interp(np.maximum(score, -4.0), scores, profile) + surplus
    highest = np.interp(-normal.quantile(1e-4 * normal.cdf(-score)), scores, profile) + surplus
    low, high = (
        np.quantile(each, share, weights=probability / probability.max(), method="inverted_cdf")
        for each, share in ((lowest, 1e-3), (highest, 0.9))
    )
    edges = np.linspace(low, max(high, low + 1e-3), LEVEL_BINS + 1)
    reaches, reach_of = np.unique(model.section_reach[section], return_inverse=True)
    exceeded = np.zeros((len(reaches), len(edges)))
    exceeded[:, 0] = np.bincount(reach_of, probability)
    weight = breaches.weight[members] / len(breaches.weight)
    for k in range(1, LEVEL_BINS):
        needed = np.maximum(score, np.interp(edges[k] - surplus, profile, scores))
        exceeded[:, k] = np.bincount(reach_of, weight * normal.cdf(-needed))
    return edges, np.maximum(-np.diff(exceeded, axis=1), 0.0), hydrograph
