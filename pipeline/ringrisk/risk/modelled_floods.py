"""Floods from our own models: the dynamic solver, or level pools."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.breach import breach_at, sills_and_compartments
from ringrisk.flood.case import Case, Inflow
from ringrisk.flood.flooding import Flood
from ringrisk.flood.hazard import Footing, Modelled
from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.flood.mesh import Mesh, coarsen
from ringrisk.flood.pools import LevelPool, Pools, pools_of
from ringrisk.flood.solver import Dynamic, block_size
from ringrisk.flood.terrain import Terrain
from ringrisk.reaches.reach import Reach
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import Simulated
from ringrisk.risk.event_kinds import sites_of_events
from ringrisk.risk.flood_set import Outcome, Scenario, between_floods, choose_floods
from ringrisk.risk.land import Land
from ringrisk.risk.outside import Outside
from ringrisk.risk.sites import OVERFLOW, Site, choose_sites, peaks_of_one_flood
from ringrisk.risk.without_relief import ADDED_HARMS
from ringrisk.study import flood_keys
from ringrisk.study.mechanism_keys import HIGH
from ringrisk.tasks import TaskMap

# Basins are traced on no more cells than this, unless the study sets their size.
_MOST_POOL_CELLS = 40_000
_MOST_PROBES = 600
# A site gets level pools if this share of its probability lies on the high tier.
_NEARLY_ALL = 0.95


def _flood(model: Mesh | Pools, case: Case) -> Flood:
    return (Dynamic(model, case) if isinstance(model, Mesh) else LevelPool(model, case)).run_out()


class ModelledFloods:
    def __init__(
        self,
        model: RingModel,
        reaches: Sequence[Reach],
        simulated: Simulated,
        land: Land,
        options: flood_keys.Flood,
        run: TaskMap,
    ) -> None:
        self._model, self._land, self._options, self._run = model, land, options, run
        terrain, hydrograph = land.with_dikes or land.terrain, Hydrograph.from_options(options)
        size = block_size(terrain, hydrograph, options.cell_size)
        if options.model == "level-pool" and not options.cell_size:
            size = int(np.ceil(np.sqrt(terrain.count / _MOST_POOL_CELLS)))
        self._reaches, self._simulated = reaches, simulated
        self._lay_mesh(terrain, size)

        places = min(options.breach_places, (options.max_floods or 10**9) // 3)
        thrifty = "breach_places" not in options.model_fields_set
        if simulated.events:
            sites = sites_of_events(simulated.events, self.polder, options, places, thrifty=thrifty)
        else:
            peaks = partial(peaks_of_one_flood, model, simulated.breaches, hydrograph)
            sites = choose_sites(
                model, simulated.breaches, self.polder, peaks, places, thrifty=thrifty
            )
        self.sites: list[Site] = sites + self.outside.overflow_sites()

    def _lay_mesh(self, terrain: Terrain, size: int) -> None:
        manning = self._options.manning if self._land.manning is None else self._land.manning
        self.polder = coarsen(terrain, size, manning)
        self._grounds: dict[bool, tuple[Mesh | Pools, Footing]] = {}
        self.outside = Outside(
            self._model, self._reaches, self._simulated, self.polder, self._options
        )

    def coarser(self) -> "ModelledFloods":
        """The same sites on cells of twice the size, where a flood takes an eighth of the time."""
        other, terrain = copy(self), self.polder.terrain
        vars(other).pop("outcomes", None)
        other._lay_mesh(terrain, 2 * round(self.polder.mesh.cell / terrain.grid.cell))
        other.sites = [
            replace(site, breach=breach_at(other.polder, self._model.dike, site.chainage))
            for site in self.sites
        ]
        return other

    def flood(self, scenarios: Sequence[Scenario]) -> list[Outcome]:
        """Each by the model of its first breach."""
        pooled, outcomes = [self._is_pooled(scenario[0][0]) for scenario in scenarios], {}
        for pools in sorted(set(pooled)):
            solved_on, footing = self._ground(pools)
            own = [i for i, each in enumerate(pooled) if each == pools]
            floods = self._run(partial(_flood, solved_on), [self._case(scenarios[i]) for i in own])
            found = [Modelled(flood, footing) for flood in floods]
            totals = self._run(self._land.totals, found, here=True)
            for i, each, harm in zip(own, found, totals, strict=True):
                outcomes[i] = Outcome(scenarios[i][0][1], each, harm, each.flood)
        return [outcomes[i] for i in range(len(scenarios))]

    @property
    def is_dynamic(self) -> bool:
        return not any(map(self._is_pooled, self.sites))

    def _is_pooled(self, site: Site) -> bool:
        if self._options.model != "by-tier":
            return self._options.model == "level-pool"
        high = np.array([reach.tier == HIGH for reach in self._model.reaches])[site.reaches]
        return bool(site.mass[high].sum() > _NEARLY_ALL * site.probability)

    def _ground(self, pools: bool) -> tuple[Mesh | Pools, Footing]:
        """What a model is solved on, and how the terrain lies on that."""
        if pools not in self._grounds:
            land, mesh = self._land, self.polder.mesh
            solved_on = pools_of(mesh) if pools else mesh
            basins = solved_on.of_cell if isinstance(solved_on, Pools) else None
            natural = land.with_dikes and land.terrain
            footing = Footing.of(self.polder, solved_on.bed[0], basins, natural)
            self._grounds[pools] = solved_on, footing
        return self._grounds[pools]

    def sides(self, chainage: Array) -> Array:
        """The same for places whose breaches flood the same land."""
        step = max(self._model.dike.length / _MOST_PROBES, self.polder.terrain.grid.cell)
        _, first, index = np.unique(chainage // step, return_index=True, return_inverse=True)
        _, sides = sills_and_compartments(self.polder, self._model.dike, chainage[first])
        return np.asarray(sides[index])

    def added_harm(self, floods: Sequence[tuple[Array, Array]]) -> Array:
        """The first breach moves to its site, whose floods tell what it does alone."""
        own = [i for i, site in enumerate(self.sites) if site.kind != OVERFLOW]
        dike, spans = self._model.dike, np.array([self.sites[i].span for i in own]).T
        firsts = [own[dike.distance(chainage[0], *spans).argmin()] for chainage, _ in floods]
        scenarios = []
        for first, (chainage, score) in zip(firsts, floods, strict=True):
            site = self.sites[first]
            later = (
                replace(site, chainage=at, breach=breach_at(self.polder, dike, at))
                for at in chainage[1:]
            )
            levels = self._model.level_at(np.append(site.chainage, chainage[1:]), score).tolist()
            scenarios.append(list(zip([site, *later], levels, strict=True)))
        return np.array(
            [
                [
                    vars(all_of.totals)[h] - between_floods(all_of.level, self.outcomes[first], h)
                    for h in ADDED_HARMS
                ]
                for first, all_of in zip(firsts, self.flood(scenarios), strict=True)
            ]
        )

    @cached_property
    def outcomes(self) -> list[list[Outcome]]:
        return choose_floods(self.sites, self.flood, self._options.max_floods)

    def _case(self, scenario: Scenario) -> Case:
        width = self._options.breach_width
        inflows = (
            Inflow(site.breach, level, site.hydrograph, width, self.outside.river_at(site.chainage))
            for site, level in scenario
        )
        site, level = scenario[0]
        return Case(tuple(inflows), self.outside.rim(site.chainage, level))
