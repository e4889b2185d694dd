"""Each mechanism as the measures would leave it. Designs share what they leave alike."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.mechanisms.mechanism import Mechanism
from ringrisk.planning.measures import Package, changes_of, strengthened
from ringrisk.ring.cross_sections import CrossSections, solve_cross_sections
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import GUIDING
from ringrisk.ring.slopes import has_slopes, linearise_slopes
from ringrisk.tasks import TaskMap, in_sequence

Design = Sequence[Package]  # by reach
_CHUNK = 4096
_INDEPENDENT_LENGTH = 300.0  # [m], only to guide the sampling


@dataclass(frozen=True, eq=False)
class Variant:
    number: int  # of its mechanism
    model: RingModel  # with that mechanism alone
    added: Mapping[str, Array]  # by reach, to the means that it uses
    shifts: Array  # (modes, variables, sections)
    likelihood: Array  # (modes, sections): roughly, their part in the reach's probability
    weaker: int | None = None  # an earlier variant that is nowhere stronger

    @property
    def mechanism(self) -> Mechanism:
        return self.model.strength.mechanisms[0]

    def of_reach(self, reach: int) -> "Variant":
        own = self.model.section_reach == reach
        model = self.model.of_reaches(self.model.reaches[reach : reach + 1])
        return replace(
            self, model=model, shifts=self.shifts[..., own], likelihood=self.likelihood[:, own]
        )

    def is_at_least(self, other: "Variant") -> bool:
        """More of the same works, and no cross-section the worse for them."""
        return (
            self.number == other.number
            and all(
                name in self.added and np.all(less * (self.added[name] - less) >= 0)
                for name, less in other.added.items()
            )
            and bool(np.all(self.likelihood.sum(0) <= 1.01 * other.likelihood.sum(0) + 1e-12))
        )


@dataclass(frozen=True, eq=False)
class Variants:
    """The first are the mechanisms as they are today."""

    model: RingModel
    items: tuple[Variant, ...]
    members: Array  # (designs, mechanisms)
    sections: CrossSections  # of today
    warnings: tuple[str, ...]

    @cached_property
    def today(self) -> Array:
        return np.arange(len(self.model.strength.mechanisms))

    def of_reach(self, reach: int) -> "Variants":
        model = self.model.of_reaches(self.model.reaches[reach : reach + 1])
        return replace(self, model=model, items=tuple(v.of_reach(reach) for v in self.items))


def _added(design: Design, mechanism: Mechanism) -> dict[str, Array]:
    changes = [
        changes_of(package) | {n: x for w in package for n, x in w.measure.brings.items()}
        for package in design
    ]
    added = {n: np.array([each.get(n, 0.0) for each in changes]) for n in mechanism.variables}
    return {name: amounts for name, amounts in added.items() if amounts.any()}


def _is_pointwise(alone: RingModel) -> bool:
    """Planes and annual margins give a level only as they were solved, for whole sections."""
    return not (has_slopes(alone) or alone.strength.mechanisms[0].is_annual)


def _solved(models: Sequence[RingModel], run: TaskMap) -> list[CrossSections]:
    """A mechanism's variants go in one batch if they can, so that slow searches share steps."""
    batches: dict[object, list[int]] = {}
    for i, alone in enumerate(models):
        key = alone.strength.mechanisms[0].name if _is_pointwise(alone) else i
        batches.setdefault(key, []).append(i)
    stacked = [
        models[own[0]].of_reaches(tuple(reach for i in own for reach in models[i].reaches))
        for own in batches.values()
    ]
    solve = partial(solve_cross_sections, options=GUIDING, chunk_size=_CHUNK, run=in_sequence)
    whole = run(operator.call, [partial(solve, each) for each in stacked])
    solved = {
        i: part
        for own, sections in zip(batches.values(), whole, strict=True)
        for i, part in zip(own, sections.split(len(own)), strict=True)
    }
    return [solved[i] for i in range(len(models))]


def variants_of(model: RingModel, designs: Sequence[Design], run: TaskMap) -> Variants:
    """`model` has its slopes solved already."""
    mechanisms, warnings = model.strength.mechanisms, list[str]()
    known: dict[object, int] = {}
    wanted: list[tuple[int, RingModel, dict[str, Array]]] = []
    members = np.zeros((1 + len(designs), len(mechanisms)), int)
    for row, design in zip(members, [[()] * len(model.reaches), *designs], strict=True):
        for number, mechanism in enumerate(mechanisms):
            added = _added(design, mechanism)
            key = (number, *((name, each.tobytes()) for name, each in added.items()))
            if key not in known:
                known[key] = len(wanted)
                alone = replace(model, strength=replace(model.strength, mechanisms=(mechanism,)))
                if added:
                    mended = tuple(map(strengthened, model.reaches, design))
                    alone, slopes = linearise_slopes(alone.of_reaches(mended), run)
                    warnings += slopes.warnings
                wanted.append((number, alone, added))
            row[number] = known[key]

    solved = _solved([alone for _, alone, _ in wanted], run)
    items: list[Variant] = []
    for (number, alone, added), sections in zip(wanted, solved, strict=True):
        parts = 1 + mechanisms[number].length_effect * model.section_length / _INDEPENDENT_LENGTH
        chance = np.array([mode.probability for mode in sections.modes]) * parts
        variant = Variant(
            number, alone, added, sections.shifts, np.minimum(chance, 1) * model.section_weight
        )
        pointwise = _is_pointwise(alone)
        weaker = [i for i, other in enumerate(items) if pointwise and variant.is_at_least(other)]
        nearest = min(weaker, key=lambda i: items[i].likelihood.sum(), default=None)
        items.append(replace(variant, weaker=nearest))
    today = tuple(mode for each in solved[: len(mechanisms)] for mode in each.modes)
    return Variants(model, tuple(items), members[1:], CrossSections(today, ()), tuple(warnings))
