"""The ring as arrays. A section is one loaded reach under one of its subsoil scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringrisk.arrays import Array, Numbers
from ringrisk.loads.water_levels import WaterLevels
from ringrisk.mechanisms.mechanism import CriticalLevel, Mechanism
from ringrisk.messages import number_ranges, refuse
from ringrisk.probability import normal
from ringrisk.probability.distributions import Distribution
from ringrisk.probability.planes import Plane, any_fails, mixture
from ringrisk.probability.problem import Problem, Variables, correlation_factor
from ringrisk.probability.trees import cut_sets
from ringrisk.reaches.centreline import Centreline
from ringrisk.reaches.cutting import Reach
from ringrisk.study.strength import Strength
from ringrisk.study.variables import Variable

LOAD = "water_level"
SCENARIO = "subsoil_scenario"


@dataclass(frozen=True)
class Mode:
    """Events that make a mechanism fail when they all happen. Each mode has one design point."""

    mechanism: Mechanism
    events: tuple[str, ...]


@dataclass(frozen=True)
class _Margin:
    critical_level: CriticalLevel

    def __call__(self, x: Variables) -> Array:
        return np.asarray(self.critical_level(x) - x.level_offset - x.water_level)


@dataclass(frozen=True, eq=False)
class RingModel:
    dike: Centreline
    reaches: tuple[Reach, ...]  # the loaded ones
    strength: Strength
    water: WaterLevels
    seed: int

    def of_reaches(self, reaches: tuple[Reach, ...]) -> "RingModel":
        return replace(self, reaches=reaches)

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        mechanisms = self.strength.mechanisms
        return tuple(Mode(m, events) for m in mechanisms for events in cut_sets(m.tree))

    @cached_property
    def uncertain(self) -> tuple[Variable, ...]:
        return tuple(v for v in self.strength.variables.values() if not v.is_fixed)

    @cached_property
    def factor(self) -> Array | None:
        """Turns the uncertain variables' independent scores into their correlated ones."""
        return correlation_factor(self.axes[:-1], self.strength.correlations)

    @cached_property
    def axes(self) -> tuple[str, ...]:
        """The uncertain variables, and last the load."""
        return (*(variable.name for variable in self.uncertain), LOAD)

    @cached_property
    def section_reach(self) -> Array:
        return np.repeat(np.arange(len(self.reaches)), [len(r.subsoils) for r in self.reaches])

    @cached_property
    def section_scenario(self) -> Array:
        return np.concatenate([np.arange(len(reach.subsoils)) for reach in self.reaches])

    @cached_property
    def section_weight(self) -> Array:
        return np.array([s.probability for reach in self.reaches for s in reach.subsoils])

    @cached_property
    def section_length(self) -> Array:
        return np.array([reach.length for reach in self.reaches])[self.section_reach]

    @cached_property
    def section_middle(self) -> Array:
        return np.array([reach.middle for reach in self.reaches])[self.section_reach]

    @cached_property
    def means(self) -> dict[str, Array]:
        subsoils = [subsoil for reach in self.reaches for subsoil in reach.subsoils]
        return {n: np.array([s.means[n] for s in subsoils]) for n in self.strength.variables}

    def section_keys(self) -> list[tuple[int, int]]:
        """What a section is, whichever chunk it is worked in."""
        return [(reach.id, i) for reach in self.reaches for i in range(len(reach.subsoils))]

    def marginals(
        self, sections: Array, multipliers: Mapping[str, float] | None = None
    ) -> dict[str, Distribution]:
        return {
            name: variable.marginal(self.means[name] * (multipliers or {}).get(name, 1.0)).take(
                sections
            )
            for name, variable in self.strength.variables.items()
        }

    def load_at_middle(self) -> Distribution:
        return self.water.along(self.section_middle, self.dike)

    def problem(self, mode: Mode, variables: Mapping[str, Distribution | Numbers]) -> Problem:
        # Correlated partners come along, so that an axis means the same in every mode.
        names = {*mode.mechanism.variables, "level_offset", LOAD}
        pairs = self.strength.correlations
        for _ in pairs:
            names.update(*(pair for pair in pairs if names & set(pair)))
        return Problem(
            [_Margin(mode.mechanism.events[event]) for event in mode.events],
            {name: value for name, value in variables.items() if name in names},
            correlations={pair: rho for pair, rho in pairs.items() if pair[0] in names},
        )

    def on_axes(self, problem: Problem, rows: Array) -> Array:
        """A problem's rows, one for each of its variables, spread over all the axes."""
        spread = np.zeros((len(self.axes), problem.size))
        spread[[self.axes.index(name) for name in problem.names]] = rows
        return spread

    def by_mechanism(self, modes: list[Plane]) -> dict[str, Plane]:
        return {
            mechanism.name: any_fails(
                [
                    p
                    for p, mode in zip(modes, self.modes, strict=True)
                    if mode.mechanism is mechanism
                ]
            )
            for mechanism in self.strength.mechanisms
        }

    def by_reach(self, sections: Plane) -> Plane:
        """Weighs the scenarios. Alpha gains a last row for them."""
        return mixture(sections, self.section_weight, self.section_reach, len(self.reaches))

    def reach_ids(self, sections: Array) -> str:
        return number_ranges(self.reaches[i].id for i in self.section_reach[sections])


def check_marginals(model: RingModel, source: str) -> list[str]:
    """Every reach's distributions must exist. Warns of those that surprise."""
    warnings = []
    for name, variable in model.strength.variables.items():
        try:
            marginal = variable.marginal(model.means[name])
        except ValueError as error:
            means = model.means[name]
            cause = f"with reach means from {means.min():g} to {means.max():g}, {error}."
            raise refuse(f'{source}, [variables], key "{name}"', cause, "Mend its keys.") from None
        if not variable.is_fixed and not variable.entry.is_level:
            at_zero = normal.cdf(marginal.to_normal(np.full(len(model.means[name]), 1e-15)))
            chance = np.where(model.means[name] > 0, at_zero, 0.0)
            if chance.max() > 1e-6:
                warnings.append(
                    f"The {variable.family} distribution of {name} goes below zero with a chance "
                    f"of up to {chance.max():.0e}; such values count as zero."
                )
    if "damping_factor" in model.means:
        sealed = (model.means["damping_factor"] == 0) & (model.means["cover_thickness"] > 0)
        if sealed.any():
            warnings.append(
                "A damping_factor of 0 rules out piping, in some or all scenarios of reaches "
                f"{model.reach_ids(sealed)}."
            )
    return warnings
