"""Draws whole rings of correlated fields, and finds where and at what load each first fails.

Most draws are shifted towards the design point of some place and mode. Each is weighted by the
true density over the density of the whole mixture, which leaves no bias.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from ringrisk.arrays import Array, random_stream
from ringrisk.loads.water_levels import LocalLevel
from ringrisk.probability import normal
from ringrisk.probability.distributions import Distribution
from ringrisk.probability.fields import field_basis
from ringrisk.probability.problem import Variables, correlation_factor
from ringrisk.ring.classic import Classic
from ringrisk.ring.cross_sections import CrossSections
from ringrisk.ring.model import RingModel

# The unshifted share caps every weight at its inverse, whatever the design points miss.
_UNSHIFTED = 0.15
_FEWEST_POINTS = 4
_BLOCK = 120_000


@dataclass(frozen=True, eq=False)
class Breaches:
    """One simulated ring per entry: it fails in every flood whose score exceeds `score`."""

    weight: Array
    score: Array
    chainage: Array
    section: Array
    mechanism: Array
    level_offset: Array
    variable_scores: Array  # (variables, rings), at the breach

    @property
    def probability(self) -> Array:
        """Each ring's part of the yearly probability."""
        return np.asarray(self.weight * normal.cdf(-self.score) / len(self.weight))

    @classmethod
    def joined(cls, parts: Sequence["Breaches"]) -> "Breaches":
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(p, name) for p in parts], axis=-1) for name in names))


@dataclass(frozen=True, eq=False)
class Sampler:
    """A column is a point on the dike under one of its subsoil scenarios."""

    model: RingModel
    chainage: Array
    width: Array
    section: Array
    scenario_set: Array  # -1 for none
    set_thresholds: tuple[Array, ...]
    marginals: Mapping[str, Distribution]
    load: LocalLevel
    bases: tuple[sparse.csr_array, ...]  # one per uncertain variable
    shifts: Array  # (modes, variables, columns)
    shares: Array  # (modes, columns)

    def draw(self, batch: tuple[int, int]) -> Breaches:
        """The batch with this number and size."""
        number, size = batch
        rng = random_stream(self.model.seed, "ring", number)
        blocks = np.array_split(np.arange(size), -(-size // max(_BLOCK // len(self.chainage), 8)))
        return Breaches.joined([self._draw_block(len(block), rng) for block in blocks])

    def _draw_block(self, count: int, rng: np.random.Generator) -> Breaches:
        model, rings = self.model, np.arange(count)
        pick = np.searchsorted(np.cumsum(self.shares), rng.random(count))
        shifted = np.flatnonzero(pick < self.shares.size)
        mode, column = np.unravel_index(pick[shifted], self.shares.shape)
        independent = [
            self._field(basis, count, shifted, column, self.shifts[mode, i, column], rng)
            for i, basis in enumerate(self.bases)
        ]
        present = self._scenarios(count, shifted, column, rng)
        weight = 1 / self._mixture_ratio(independent, present, count)

        scores = dict(zip(model.axes, self._correlated(independent), strict=False))
        zero = np.zeros((1, 1))
        x = Variables({n: m.from_normal(scores.get(n, zero)) for n, m in self.marginals.items()})
        shape = (count, len(self.chainage))
        levels = [np.broadcast_to(m.critical_level(x), shape) for m in model.strength.mechanisms]
        critical = np.where(present, np.minimum.reduce(levels) - x.level_offset, np.inf)
        if np.isnan(critical).any():
            reaches = model.reach_ids(self.section[np.isnan(critical).any(axis=0)])
            raise ArithmeticError(f"a limit state is undefined in reaches {reaches}")
        score, first = self._first_failure(critical, rng)

        def at_breach(values: Array) -> Array:
            return np.asarray(np.broadcast_to(values, shape)[rings, first])

        return Breaches(
            weight,
            score,
            self.chainage[first],
            self.section[first],
            np.argmin([at_breach(level) for level in levels], axis=0),
            at_breach(x.level_offset),
            np.reshape([at_breach(u) for u in scores.values()], (-1, count)),
        )

    @staticmethod
    def _field(
        basis: sparse.csr_array,
        count: int,
        shifted: Array,
        column: Array,
        shift: Array,
        rng: np.random.Generator,
    ) -> Array:
        """(rings, columns), or (rings, 1) for a variable that the whole ring shares."""
        noise = rng.standard_normal((basis.shape[1], count))
        if basis.shape[0] == 1:
            noise[0, shifted] += shift
            return noise.T
        start, entries = basis.indptr[column], np.diff(basis.indptr)[column]
        ring = np.repeat(np.arange(len(column)), entries)
        entry = np.arange(entries.sum()) + np.repeat(start - np.cumsum(entries) + entries, entries)
        noise[basis.indices[entry], shifted[ring]] += shift[ring] * basis.data[entry]
        return np.ascontiguousarray((basis @ noise).T)

    def _scenarios(
        self, count: int, shifted: Array, column: Array, rng: np.random.Generator
    ) -> Array:
        """Which columns exist in each ring. A shifted ring gets the scenario it is shifted to."""
        if not self.set_thresholds:
            return np.ones((1, 1), dtype=bool)
        scenario = self.model.section_scenario[self.section]
        drawn = [np.searchsorted(limits, rng.random(count)) for limits in self.set_thresholds]
        chosen = np.column_stack([*drawn, np.zeros(count, dtype=int)])
        chosen[shifted, self.scenario_set[column]] = scenario[column]
        return np.asarray(chosen[:, self.scenario_set] == scenario)

    def _mixture_ratio(self, independent: list[Array], present: Array, count: int) -> Array:
        """The mixture's density over the true one. It needs the fields at the columns alone."""
        ratio = np.full(count, 1 - self.shares.sum())
        prior = self.model.section_weight[self.section]
        for shifts, shares in zip(self.shifts, self.shares, strict=True):
            exponent = np.tile(-0.5 * np.sum(shifts**2, axis=0), (count, 1))
            for shift, u in zip(shifts, independent, strict=True):
                if shift.any():
                    exponent += shift * u
            ratio += (np.exp(np.minimum(exponent, 700.0)) * present) @ (shares / prior)
        return ratio

    def _correlated(self, independent: list[Array]) -> list[Array]:
        factor = correlation_factor(self.model.axes[:-1], self.model.strength.correlations)
        if factor is None:
            return independent
        return [sum(f * u for f, u in zip(row, independent, strict=True) if f) for row in factor]

    def _first_failure(self, critical: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Lowers the flood until just one place, the weakest, stands at its critical level."""
        rings = np.arange(len(critical))
        score, first = np.full(len(critical), np.inf), np.zeros(len(critical), dtype=int)
        tried = np.full(len(critical), 3.0)
        while len(rings):
            spare = critical[rings] - self.load.profiles(tried)
            weakest = spare.argmin(axis=1)
            found = self.load.take(weakest).to_normal(critical[rings, weakest])
            lower = found < score[rings] - 1e-9
            # Places that fail at the very same level each get their share, by length.
            for i in np.flatnonzero(~lower):
                tied = np.flatnonzero(spare[i] <= spare[i, weakest[i]] + 1e-12)
                if len(tied) > 1:
                    weakest[i] = rng.choice(tied, p=self.width[tied] / self.width[tied].sum())
            score[rings], first[rings] = np.minimum(found, score[rings]), weakest
            rings, tried = rings[lower], found[lower]
        return score, first


def make_sampler(
    model: RingModel, sections: CrossSections, classic: Classic, spacing: float
) -> Sampler:
    points = np.maximum(np.ceil(model.section_length / spacing - 1e-6), _FEWEST_POINTS).astype(int)
    section = np.repeat(np.arange(len(points)), points)
    width = (model.section_length / points)[section]
    start = np.array([reach.start for reach in model.reaches])[model.section_reach[section]]
    chainage = start + width * (np.concatenate([np.arange(n) for n in points]) + 0.5)

    sets = {r.scenario_set: r.subsoils for r in model.reaches if r.scenario_set is not None}
    number = {key: i for i, key in enumerate(sets)}
    reach_set = np.array(
        [-1 if r.scenario_set is None else number[r.scenario_set] for r in model.reaches]
    )
    thresholds = tuple(np.cumsum([s.probability for s in each])[:-1] for each in sets.values())

    bases = tuple(
        field_basis(
            chainage if variable.residual_correlation < 1 else chainage[:1],
            variable.correlation_length,
            variable.residual_correlation,
            model.dike.period,
        )
        for variable in (model.strength.variables[name] for name in model.axes[:-1])
    )
    # A cross-section that fails at the origin needs no help to be found.
    shifts = np.array(
        [np.where(np.isfinite(m.beta) & (m.beta > 0), m.point[:-1], 0.0) for m in sections.modes]
    )
    return Sampler(
        model,
        chainage,
        width,
        section,
        reach_set[model.section_reach[section]],
        thresholds,
        model.marginals(section),
        model.water.along(chainage, model.dike),
        bases,
        shifts[..., section],
        (_section_shares(model, classic) / points)[:, section],
    )


def _section_shares(model: RingModel, classic: Classic) -> Array:
    """Mechanisms by their ring probability, and within each the sections by theirs."""
    shares = classic.section_by_mode * model.section_weight
    for name, probability in classic.ring_by_mechanism.items():
        own = [mode.mechanism.name == name for mode in model.modes]
        shares[own] *= probability / max(shares[own].sum(), 1e-300)
    return np.asarray((1 - _UNSHIFTED) * shares / max(shares.sum(), 1e-300))
