"""A ring's breach sites, with floods from our own models."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.breach import sills_and_compartments
from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.flood.solver import block_size
from ringrisk.reaches.reach import Reach
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import Simulated
from ringrisk.risk.event_kinds import sites_of_events
from ringrisk.risk.flood_set import Outcome, between_floods, choose_floods, sites_served_by
from ringrisk.risk.flooder import Flooder
from ringrisk.risk.land import MAIN_HARMS, Land
from ringrisk.risk.sites import OVERFLOW, Site, choose_sites, peaks_of_one_flood
from ringrisk.study import flood_keys
from ringrisk.tasks import TaskMap

# Basins are traced on no more cells than this, unless the study sets their size.
_MOST_POOL_CELLS = 40_000
_MOST_PROBES = 600
_FEWEST_FLOODS = 3  # of a site


def _most_places(options: flood_keys.Flood, *, thrifty: bool) -> int:
    """Unless the study limits them, a long dike may have twice the usual number."""
    floods = options.max_floods or 10**9
    more = min(2 * options.breach_places, sites_served_by(floods)) if thrifty else 0
    return max(min(options.breach_places, floods // _FEWEST_FLOODS), more)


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
        terrain, hydrograph = land.with_dikes or land.terrain, Hydrograph.from_options(options)
        size = block_size(terrain, hydrograph, options.cell_size)
        if options.model == "level-pool" and not options.cell_size:
            size = int(np.ceil(np.sqrt(terrain.count / _MOST_POOL_CELLS)))
        self._model = model
        self.flooder = Flooder(model, reaches, simulated, land, options, run, size)
        self.polder = self.flooder.polder

        thrifty = "breach_places" not in options.model_fields_set
        places = _most_places(options, thrifty=thrifty)
        if simulated.events:
            sites = sites_of_events(simulated.events, self.polder, options, places, thrifty=thrifty)
        else:
            peaks = partial(peaks_of_one_flood, model, simulated.breaches, hydrograph)
            sites = choose_sites(
                model, simulated.breaches, self.polder, peaks, places, thrifty=thrifty
            )
        self.sites: list[Site] = sites + self.flooder.outside.overflow_sites()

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
            later = (self.flooder.placed(site, at) for at in chainage[1:])
            levels = self._model.level_at(np.append(site.chainage, chainage[1:]), score).tolist()
            scenarios.append(list(zip([site, *later], levels, strict=True)))
        return np.array(
            [
                [
                    vars(all_of.totals)[h] - between_floods(all_of.level, self.outcomes[first], h)
                    for h in MAIN_HARMS
                ]
                for first, all_of in zip(firsts, self.flooder.flood(scenarios), strict=True)
            ]
        )

    @cached_property
    def outcomes(self) -> list[list[Outcome]]:
        return choose_floods(self.sites, self.flooder.flood, self.flooder.options.max_floods)
