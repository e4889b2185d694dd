"""Draws rings of correlated fields, and finds the load at which each place fails.

Most draws are shifted towards the design point of some place and mode. Each is weighted by the
true density over the density of the whole mixture, which leaves no bias.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ringrisk.arrays import Array
from ringrisk.compiled import compiled
from ringrisk.loads.water_levels import LocalLevel
from ringrisk.mechanisms.mechanism import Mechanism
from ringrisk.probability.problem import Variables
from ringrisk.ring.columns import Patch, lay_columns
from ringrisk.ring.model import RingModel

# The unshifted share caps every weight at its inverse, whatever the design points miss.
UNSHIFTED = 0.15
_BLOCK = 120_000


@dataclass(frozen=True, eq=False)
class OnPatch:
    """What was drawn on one patch, as (rings, columns) or what broadcasts to that."""

    x: Variables
    scores: Mapping[str, Array]
    present: Array


@dataclass(frozen=True, eq=False)
class Draw:
    """Some rings."""

    weight: Array
    critical: Array  # the load at which each mechanism fails (mechanisms, rings, columns)
    noise: tuple[Array, ...]  # behind each uncertain variable (knots, rings)
    patches: tuple[OnPatch, ...]


@dataclass(frozen=True, eq=False)
class Sampler:
    """A column is a point on the dike under one of its subsoil scenarios."""

    model: RingModel
    chainage: Array
    width: Array
    section: Array
    bases: tuple[sparse.csr_array, ...]  # one per uncertain variable
    patches: tuple[Patch, ...]
    scenario_set: Array  # -1 for none
    set_thresholds: tuple[Array, ...]
    load: LocalLevel
    shifts: Array  # (modes, variables, columns)
    shares: Array  # (modes, columns)

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Draw]:
        """In blocks that are small enough for the processor's cache."""
        most = max(_BLOCK // len(self.chainage), 8)
        return (self._draw(min(most, count - done), rng) for done in range(0, count, most))

    def _draw(self, count: int, rng: np.random.Generator) -> Draw:
        model, mechanisms = self.model, self.model.strength.mechanisms
        pick = np.searchsorted(np.cumsum(self.shares), rng.random(count))
        shifted = np.flatnonzero(pick < self.shares.size)
        mode, column = np.unravel_index(pick[shifted], self.shares.shape)
        noise = tuple(
            _noise(basis, count, shifted, column, self.shifts[mode, i, column], rng)
            for i, basis in enumerate(self.bases)
        )
        present = self._scenarios(count, shifted, column, rng)
        critical = np.full((len(mechanisms), count, len(self.chainage)), np.inf)
        ratio, drawn = np.full(count, 1 - self.shares.sum()), []
        for patch in self.patches:
            here = present[:, patch.columns] if present.size > 1 else present
            independent = {
                i: np.ascontiguousarray((b @ noise[i]).T) for i, b in patch.bases.items()
            }
            scores, zero = model.correlated(independent), np.zeros((1, 1))
            values = {n: m.from_normal(scores.get(n, zero)) for n, m in patch.marginals.items()}
            x = Variables(values | patch.place)
            drawn.append(OnPatch(x, scores, here))
            for number in patch.mechanisms:
                level = critical_load(mechanisms[number], x, patch.span)
                critical[number][:, patch.columns] = np.where(here, level, np.inf)
            ratio += self._shifted_density(patch, independent, here, count)
        if np.isnan(critical).any():
            which, _, column = np.nonzero(np.isnan(critical))
            reaches = model.reach_ids(self.section[column[which == which[0]]])
            raise ArithmeticError(f"{mechanisms[which[0]].name} is undefined in reaches {reaches}")
        return Draw(1 / ratio, critical, noise, tuple(drawn))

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

    def _shifted_density(
        self, patch: Patch, independent: Mapping[int, Array], present: Array, count: int
    ) -> Array:
        """That of the draws aimed at this patch, over the true one. The columns alone decide it."""
        ratio, section = np.zeros(count), self.section[patch.columns]
        for mode in patch.modes:
            shares, shifts = self.shares[mode, patch.columns], self.shifts[mode][:, patch.columns]
            if shares.any():
                exponent = np.tile(-0.5 * np.sum(shifts**2, axis=0), (count, 1))
                for axis in np.flatnonzero(shifts.any(axis=1)).tolist():
                    _add_product(exponent, shifts[axis].copy(), independent[axis])
                density = np.exp(np.minimum(exponent, 700.0)) * present
                ratio += density @ (shares / self.model.section_weight[section])
        return ratio

    def scores_at(self, draw: Draw, column: Array) -> dict[str, Array]:
        """Of the uncertain variables in one column of each ring; zero where they have no effect."""
        independent = {
            axis: noise[0] if basis.shape[0] == 1 else basis[column].multiply(noise.T).sum(axis=1)
            for axis, (basis, noise) in enumerate(zip(self.bases, draw.noise, strict=True))
        }
        return self.model.correlated(independent)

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


@compiled
def _add_product(total: Array, by_column: Array, scores: Array) -> None:
    """Scores are (rings, columns), or (rings, 1) for a variable that all columns share."""
    for ring in range(len(total)):
        if scores.shape[1] == 1:
            for i in range(len(by_column)):
                total[ring, i] += by_column[i] * scores[ring, 0]
        else:
            for i in range(len(by_column)):
                total[ring, i] += by_column[i] * scores[ring, i]


def critical_load(mechanism: Mechanism, x: Variables, span: Array) -> Array:
    """Searched for between the two rows of `span`."""
    low, high = (level + x.level_offset for level in span)
    return np.asarray(mechanism.critical_level(x, low, high) - mechanism.offset(x))


def _noise(
    basis: sparse.csr_array,
    count: int,
    shifted: Array,
    column: Array,
    shift: Array,
    rng: np.random.Generator,
) -> Array:
    """Moved so that each shifted ring's field has that shift for its mean, at its column."""
    noise = rng.standard_normal((basis.shape[1], count))
    if basis.shape[0] == 1:
        noise[0, shifted] += shift
        return noise
    start, entries = basis.indptr[column], np.diff(basis.indptr)[column]
    ring = np.repeat(np.arange(len(column)), entries)
    entry = np.arange(entries.sum()) + np.repeat(start - np.cumsum(entries) + entries, entries)
    noise[basis.indices[entry], shifted[ring]] += shift[ring] * basis.data[entry]
    return noise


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
    shares *= (1 - UNSHIFTED) / max(shares.sum(), 1e-300)

    chainage, width, section, bases, patches = lay_columns(model, spacing)
    by_column = np.zeros((len(shares), len(section)))
    for patch in patches:
        at = section[patch.columns]
        for mode in patch.modes:
            by_column[mode, patch.columns] = shares[mode, at] / np.bincount(at)[at]

    sets = {r.scenario_set: r.subsoils for r in model.reaches if r.scenario_set is not None}
    number = {key: i for i, key in enumerate(sets)}
    reach_set = np.array(
        [-1 if r.scenario_set is None else number[r.scenario_set] for r in model.reaches]
    )
    return Sampler(
        model,
        chainage,
        width,
        section,
        bases,
        patches,
        reach_set[model.section_reach[section]],
        tuple(np.cumsum([s.probability for s in each])[:-1] for each in sets.values()),
        model.water.along(chainage, model.dike),
        shifts[..., section],
        by_column,
    )
