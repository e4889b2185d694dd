"""Draws rings once, and finds in each when every variant of every reach fails."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ringrisk.arrays import Array, random_stream
from ringrisk.compiled import compiled
from ringrisk.planning.variants import Variant, Variants
from ringrisk.probability import normal
from ringrisk.probability.distributions import Distribution
from ringrisk.probability.problem import Variables
from ringrisk.ring.columns import Patch
from ringrisk.ring.sampler import UNSHIFTED, Draw, OnPatch, Sampler, critical_load, make_sampler
from ringrisk.ring.years import Years
from ringrisk.tasks import TaskMap

_BATCH = 500
NEVER = 12.0  # a score
# Within a reach, the weakest place is looked for in the floods of these scores.
_REFERENCES = np.array([2.0, 4.0])
_JOINT_SCORE = 3.0  # of the waves that tell how joint loads go together
_GOLDEN = (5**0.5 - 1) / 2
Wishes = Sequence[Array]  # by variant (modes, sections): how much sampling should look there


@dataclass(frozen=True, eq=False)
class Samples:
    """Of whole rings, or of each reach by itself."""

    weight: Array  # (1 or reaches, samples), adding up to about 1
    score: Array  # (variants, reaches, samples): of the flood in which it fails
    proportion: Array | None  # of a joint load (variants, reaches, samples)

    @cached_property
    def chance(self) -> Array:
        """Yearly. The greatest decides where a ring breaches, and is that ring's."""
        chance = normal.cdf(-self.score)
        return chance if self.proportion is None else chance * self.proportion

    def deciding(self, variants: Array, values: Array) -> tuple[Array, Array]:
        """The chance and value (reaches, samples) of whichever of these variants fails first."""
        chance, value = self.chance[variants[0]], values[variants[0]]
        for variant in variants[1:]:
            value = np.where(self.chance[variant] > chance, values[variant], value)
            chance = np.maximum(chance, self.chance[variant])
        return chance, value


@dataclass(frozen=True, eq=False)
class Drawing:
    variants: Variants
    years: Years | None
    spacing: float
    negligible: float  # a yearly probability. A place that is safer is not looked at again
    purpose: str

    def rings(self, wishes: Wishes, count: int, run: TaskMap) -> Samples:
        sizes = [min(_BATCH, count - done) for done in range(0, count, _BATCH)]
        parts = run(partial(_draw, _Setup.of(self, wishes)), list(enumerate(sizes)))
        weight, score = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return self._finished(weight[None], score)

    def reaches(self, wishes: Wishes, count: int, run: TaskMap) -> Samples:
        """All on one stream, so that equal reaches come out equal."""
        model = self.variants.model
        tasks = [
            (
                replace(self, variants=self.variants.of_reach(i), years=None),
                [wish[:, model.section_reach == i] for wish in wishes],
            )
            for i in range(len(model.reaches))
        ]
        weights, scores = zip(*run(partial(_draw_alone, count=count), tasks), strict=True)
        return self._finished(np.array(weights), np.concatenate(scores, axis=1))

    def _finished(self, weight: Array, score: Array) -> Samples:
        model, count, proportion = self.variants.model, score.shape[-1], None
        rng = random_stream(model.seed, self.purpose, "loads")
        score += 1e-4 * rng.random(score.shape[1:], np.float32)  # reaches that tie take turns
        if self.years:
            first = np.searchsorted(model.section_reach, np.arange(len(model.reaches)))
            point = self.years.point[[v.number for v in self.variants.items]][:, first]
            drawn = self.years.extremes.dependence.proportions(_JOINT_SCORE, count, rng)
            proportion = drawn.astype(np.float32)[point]
        return Samples(weight / count, score, proportion)


def _aimed(sampler: Sampler, variants: Sequence[Variant], wishes: Wishes) -> Sampler:
    """Each column serves one variant of a mode, so that more variants cost no more."""
    shifts, shares = np.zeros_like(sampler.shifts), np.zeros_like(sampler.shares)
    for patch in sampler.patches:
        columns = np.arange(len(sampler.section))[patch.columns]
        section, turn = sampler.section[columns], (0.5 + _GOLDEN * np.arange(len(columns))) % 1
        for number in patch.mechanisms:
            own = [i for i, variant in enumerate(variants) if variant.number == number]
            mechanism = sampler.model.strength.mechanisms[number]
            modes = [i for i, mode in enumerate(sampler.model.modes) if mode.mechanism is mechanism]
            for k, mode in enumerate(modes):
                running = np.cumsum([wishes[i][k, section] for i in own], axis=0)
                chosen = (running >= turn * running[-1]).argmax(axis=0)
                points = np.array([variants[i].shifts[k] for i in own])
                shifts[mode][:, columns] = points[chosen, :, section].T
                shares[mode, columns] = running[-1] / np.bincount(section)[section]
    shares *= (1 - UNSHIFTED) / max(shares.sum(), 1e-300)
    return replace(sampler, shifts=shifts, shares=shares)


@dataclass(frozen=True, eq=False)
class _Setup:
    sampler: Sampler
    variants: tuple[Variant, ...]
    marginals: tuple[dict[str, Distribution], ...]  # by variant, of what it changes
    harmless: Array  # per column, the critical load beyond which no more is asked
    references: Array  # (floods, columns)
    purpose: str

    @classmethod
    def of(cls, drawing: Drawing, wishes: Wishes) -> "_Setup":
        model, variants = drawing.variants.model, drawing.variants.items
        shifts = np.zeros((len(model.modes), len(model.uncertain), len(model.section_id)))
        plain = make_sampler(model, shifts, shifts.sum(axis=1), {}, drawing.spacing)
        scores = np.append(-normal.quantile(drawing.negligible), _REFERENCES)
        levels = plain.load.profiles(scores) + np.zeros(len(plain.section))
        return cls(
            _aimed(plain, variants, wishes),
            variants,
            tuple({name: v.model.marginal(name) for name in v.added} for v in variants),
            levels[0],
            levels[1:] if len(model.water.lines) > 1 else levels[1:2],
            drawing.purpose,
        )

    def critical(self, draw: Draw) -> list[Array]:
        """By variant (rings, columns)."""
        found: list[Array] = []
        for number, variant in enumerate(self.variants):
            level = draw.critical[variant.number]
            if variant.added:
                level = (level if variant.weaker is None else found[variant.weaker]).copy()
                for patch, drawn in zip(self.sampler.patches, draw.patches, strict=True):
                    if variant.number in patch.mechanisms:
                        self._mend(number, patch, drawn, level)
            found.append(level)
        return found

    def _mend(self, number: int, patch: Patch, drawn: OnPatch, level: Array) -> None:
        variant, columns = self.variants[number], np.arange(level.shape[1])[patch.columns]
        values, span, shape = vars(drawn.x), patch.span, (len(level), len(columns))
        scores = {name: drawn.scores.get(name, np.zeros((1, 1))) for name in variant.added}
        ring: Array | slice = slice(None)
        if variant.weaker is not None:
            flat = np.flatnonzero(level[:, patch.columns] < self.harmless[patch.columns])
            if not len(flat):
                return
            ring = flat // len(columns)
            place = flat - ring * len(columns)
            used = {*variant.mechanism.variables, *patch.place, "level_offset"} - scores.keys()
            values, scores = (
                {name: _picked(each[name], shape, ring, place, flat) for name in names}
                for each, names in ((values, used), (scores, list(scores)))
            )
            columns, span = columns[place], span.take(place, axis=1)
        section = self.sampler.section[columns]
        new = {n: m.take(section).from_normal(scores[n]) for n, m in self.marginals[number].items()}
        found = critical_load(variant.mechanism, Variables(values | new), span)
        if np.isnan(found).any():
            raise ArithmeticError(f"{variant.mechanism.name} is undefined under a measure")
        present = drawn.present if variant.weaker is None else True
        level[ring, columns] = np.where(present, found, np.inf)


def _picked(values: Array, shape: tuple[int, int], ring: Array, place: Array, flat: Array) -> Array:
    if values.size == 1 < shape[1]:
        return values.reshape(1)
    if values.shape == shape:
        return np.asarray(values.ravel().take(flat))
    if values.shape == (shape[0], 1):
        return np.asarray(values.take(ring))
    return np.asarray(values.take(place))


@compiled
def _weakest(critical: Array, references: Array, reach: Array, level: Array, column: Array) -> None:
    """Fills (references, reaches, rings) with each reach's weakest column and its critical load."""
    least = np.empty(level.shape[1])
    for k in range(len(references)):
        for ring in range(len(critical)):
            for i in range(len(least)):
                least[i] = np.inf
            for i in range(len(reach)):
                spare = critical[ring, i] - references[k, i]
                if spare < least[reach[i]]:
                    least[reach[i]] = spare
                    level[k, reach[i], ring], column[k, reach[i], ring] = critical[ring, i], i


def _draw(setup: _Setup, batch: tuple[int, int]) -> tuple[Array, Array]:
    """Weights, and failing scores (variants, reaches, rings)."""
    sampler, (number, size) = setup.sampler, batch
    model, done = sampler.model, 0
    shape = (len(setup.variants), len(setup.references), len(model.reaches), size)
    weight, level, column = np.zeros(size), np.full(shape, np.inf), np.zeros(shape, np.int32)
    reach = model.section_reach[sampler.section]
    for draw in sampler.draws(size, random_stream(model.seed, setup.purpose, number)):
        rings = slice(done, done + len(draw.weight))
        done = rings.stop
        weight[rings] = draw.weight
        for i, critical in enumerate(setup.critical(draw)):
            references = setup.references * (not setup.variants[i].mechanism.is_annual)
            _weakest(critical, references, reach, level[i, ..., rings], column[i, ..., rings])
    score = np.zeros((shape[0], *shape[2:]), np.float32)
    for i, variant in enumerate(setup.variants):
        found = level[i]
        if not variant.mechanism.is_annual:
            # Most places hold in any flood, and the second reference mostly finds the same one.
            new = np.isfinite(found) | (found < 0)
            new[1:] &= column[i, 1:] != column[i, :1]
            scores = sampler.load.take(column[i][new]).to_normal(found[new])
            found = np.full(found.shape, NEVER)
            found[new] = scores
        score[i] = found.min(axis=0).clip(-8.0, NEVER)
    return weight, score


def _draw_alone(task: tuple[Drawing, Wishes], count: int) -> tuple[Array, Array]:
    drawing, wishes = task
    if not drawing.variants.model.reaches[0].mechanisms:
        return np.ones(count), np.full((len(wishes), 1, count), NEVER, np.float32)
    return _draw(_Setup.of(drawing, wishes), (-1, count))


def wish_for_all(variants: Variants, negligible: float) -> list[Array]:
    """The same for each variant of each reach, unless that next to never fails."""
    reach, wishes = variants.model.section_reach, []
    for variant in variants.items:
        total = np.bincount(reach, variant.likelihood.sum(axis=0))
        wishes.append(variant.likelihood / np.maximum(total, 10 * negligible)[reach])
    return wishes


def wish_for(variants: Variants, chosen: Array, unit: Array | None = None) -> list[Array]:
    """By the likelihood of these variants, and the same in all for each unit of reaches."""
    own = [v.likelihood * (i in chosen) for i, v in enumerate(variants.items)]
    reach = variants.model.section_reach
    unit = np.zeros(len(reach), int) if unit is None else unit[reach]
    total = np.bincount(unit, sum(each.sum(axis=0) for each in own))
    return [each / np.maximum(total * np.count_nonzero(total), 1e-300)[unit] for each in own]


def blended(*wishes: Wishes) -> list[Array]:
    """In equal parts."""
    totals = [max(sum(float(each.sum()) for each in wish), 1e-300) for wish in wishes]
    return [
        np.sum([each / total for each, total in zip(same, totals, strict=True)], axis=0)
        for same in zip(*wishes, strict=True)
    ]
