"""Floods the land on one mesh, by the dynamic solver or by level pools."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ringrisk.flood.breach import breach_at
from ringrisk.flood.case import Case, Inflow
from ringrisk.flood.flooding import Flood
from ringrisk.flood.hazard import Footing, Modelled
from ringrisk.flood.mesh import Mesh, Polder, coarsen
from ringrisk.flood.pools import LevelPool, Pools, pools_of
from ringrisk.flood.solver import Dynamic
from ringrisk.reaches.reach import Reach
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import Simulated
from ringrisk.risk.flood_set import Outcome, Scenario
from ringrisk.risk.land import Land
from ringrisk.risk.outside import Outside
from ringrisk.risk.sites import Site
from ringrisk.study import flood_keys
from ringrisk.study.mechanism_keys import HIGH
from ringrisk.tasks import TaskMap

# A site gets level pools if this share of its probability lies on the high tier.
_NEARLY_ALL = 0.95


def _flood(model: Mesh | Pools, case: Case) -> Flood:
    return (Dynamic(model, case) if isinstance(model, Mesh) else LevelPool(model, case)).run_out()


@dataclass(frozen=True, eq=False)
class Flooder:
    model: RingModel
    reaches: Sequence[Reach]
    simulated: Simulated
    land: Land
    options: flood_keys.Flood
    run: TaskMap
    size: int  # terrain cells to the side of a mesh cell
    _grounds: dict[bool, tuple[Mesh | Pools, Footing]] = field(default_factory=dict, init=False)

    @cached_property
    def polder(self) -> Polder:
        land = self.land
        manning = self.options.manning if land.manning is None else land.manning
        return coarsen(land.with_dikes or land.terrain, self.size, manning)

    @cached_property
    def outside(self) -> Outside:
        return Outside(self.model, self.reaches, self.simulated, self.polder, self.options)

    def placed(self, site: Site, chainage: float) -> Site:
        """With a breach there, on this mesh."""
        breach = breach_at(self.polder, self.model.dike, chainage)
        return replace(site, chainage=chainage, breach=breach)

    def flood(self, scenarios: Sequence[Scenario]) -> list[Outcome]:
        """Each by the model of its first breach."""
        pooled, outcomes = [self.is_pooled(scenario[0][0]) for scenario in scenarios], {}
        for pools in sorted(set(pooled)):
            solved_on, footing = self._ground(pools)
            own = [i for i, each in enumerate(pooled) if each == pools]
            floods = self.run(partial(_flood, solved_on), [self._case(scenarios[i]) for i in own])
            found = [Modelled(flood, footing) for flood in floods]
            totals = self.run(self.land.totals, found, here=True)
            for i, each, harm in zip(own, found, totals, strict=True):
                outcomes[i] = Outcome(scenarios[i][0][1], each, harm, each.flood)
        return [outcomes[i] for i in range(len(scenarios))]

    def is_pooled(self, site: Site) -> bool:
        if self.options.model != "by-tier":
            return self.options.model == "level-pool"
        high = np.array([reach.tier == HIGH for reach in self.model.reaches])[site.reaches]
        return bool(site.mass[high].sum() > _NEARLY_ALL * site.probability)

    def _ground(self, pools: bool) -> tuple[Mesh | Pools, Footing]:
        """What a model is solved on, and how the terrain lies on that."""
        if pools not in self._grounds:
            land, mesh = self.land, self.polder.mesh
            solved_on = pools_of(mesh) if pools else mesh
            basins = solved_on.of_cell if isinstance(solved_on, Pools) else None
            natural = land.with_dikes and land.terrain
            footing = Footing.of(self.polder, solved_on.bed[0], basins, natural)
            self._grounds[pools] = solved_on, footing
        return self._grounds[pools]

    def _case(self, scenario: Scenario) -> Case:
        width = self.options.breach_width
        inflows = (
            Inflow(site.breach, level, site.hydrograph, width, self.outside.river_at(site.chainage))
            for site, level in scenario
        )
        site, level = scenario[0]
        return Case(tuple(inflows), self.outside.rim(site.chainage, level))
