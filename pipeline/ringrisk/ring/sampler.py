"""Draws rings of correlated fields, and finds the load at which each place fails.

Most draws are shifted towards the design point of some place and mode. Each is weighted by the
true density over the density of the whole mixture, which leaves no bias.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ringrisk.arrays import Array
from ringrisk.loads.water_levels import LocalLevel
from ringrisk.probability.distributions import Distribution
from ringrisk.probability.fields import field_basis
from ringrisk.probability.problem import Variables
from ringrisk.ring.cross_sections import CrossSections
from ringrisk.ring.model import RingModel

# The unshifted share caps every weight at its inverse, whatever the design points miss.
_UNSHIFTED = 0.15
_FEWEST_POINTS = 4
_BLOCK = 120_000


@dataclass(frozen=True, eq=False)
class Draw:
    """Some rings. Values broadcast to (rings, columns)."""

    weight: Array
    critical: Array  # the load at which each mechanism fails (mechanisms, rings, columns)
    level_offset: Array
    scores: tuple[Array, ...]  # of the uncertain variables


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

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Draw]:
        """In blocks that are small enough for the processor's cache."""
        most = max(_BLOCK // len(self.chainage), 8)
        return (self._draw(min(most, count - done), rng) for done in range(0, count, most))

    def _draw(self, count: int, rng: np.random.Generator) -> Draw:
        model = self.model
        pick = np.searchsorted(np.cumsum(self.shares), rng.random(count))
        shifted = np.flatnonzero(pick < self.shares.size)
        mode, column = np.unravel_index(pick[shifted], self.shares.shape)
        independent = [
            self._field(basis, count, shifted, column, self.shifts[mode, i, column], rng)
            for i, basis in enumerate(self.bases)
        ]
        present = self._scenarios(count, shifted, column, rng)
        scores = dict(zip(model.axes, self._correlated(independent), strict=False))
        zero = np.zeros((1, 1))
        x = Variables({n: m.from_normal(scores.get(n, zero)) for n, m in self.marginals.items()})
        critical = np.empty((len(model.strength.mechanisms), count, len(self.chainage)))
        for row, mechanism in zip(critical, model.strength.mechanisms, strict=True):
            row[:] = np.where(present, mechanism.critical_level(x) - x.level_offset, np.inf)
        if np.isnan(critical).any():
            reaches = model.reach_ids(self.section[np.isnan(critical).any(axis=(0, 1))])
            raise ArithmeticError(f"a limit state is undefined in reaches {reaches}")
        weight = 1 / self._mixture_ratio(independent, present, count)
        return Draw(weight, critical, x.level_offset, tuple(scores.values()))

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
        factor = self.model.factor
        if factor is None:
            return independent
        terms = ([f * u for f, u in zip(row, independent, strict=True) if f] for row in factor)
        return [np.sum(each, axis=0) for each in terms]

    def failing_score(self, critical: Array) -> Array:
        """The smallest flood in which each ring fails, for critical loads (rings, columns).

        Lowers the flood until just the weakest place stands at its critical level.
        """
        rings, score = np.arange(len(critical)), np.full(len(critical), np.inf)
        tried = np.full(len(critical), 3.0)
        while len(rings):
            weakest = (critical[rings] - self.load.profiles(tried)).argmin(axis=1)
            found = self.load.take(weakest).to_normal(critical[rings, weakest])
            lower = found < score[rings] - 1e-9
            score[rings] = np.minimum(found, score[rings])
            # Under one load for all, the weakest place is the same in every flood.
            lower &= len(self.model.water.lines) > 1
            rings, tried = rings[lower], found[lower]
        return score


def design_shifts(sections: CrossSections) -> Array:
    """(modes, variables, sections). What fails at the origin needs no help to be found."""
    return np.array(
        [np.where(np.isfinite(m.beta) & (m.beta > 0), m.point[:-1], 0.0) for m in sections.modes]
    )


def make_sampler(
    model: RingModel,
    shifts: Array,
    likelihood: Array,
    attention: Mapping[str, float],
    spacing: float,
) -> Sampler:
    """Mechanisms get draws by `attention`, and their modes and sections by `likelihood`."""
    shares = likelihood * model.section_weight
    for name, part in attention.items():
        own = [mode.mechanism.name == name for mode in model.modes]
        shares[own] = part * (shares[own] / max(shares[own].sum(), 1e-300))
    shares *= (1 - _UNSHIFTED) / max(shares.sum(), 1e-300)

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
            chainage - start[0] if variable.residual_correlation < 1 else chainage[:1],
            variable.correlation_length,
            variable.residual_correlation,
            model.dike.period,
        )
        for variable in model.uncertain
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
        (shares / points)[:, section],
    )
