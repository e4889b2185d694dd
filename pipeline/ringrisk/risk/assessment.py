"""From the simulated breaches to floods, and from those to expected values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.reaches.reach import Reach
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import Simulated
from ringrisk.risk.breach_losses import BreachLosses, breach_losses, site_shares
from ringrisk.risk.checks import flood_warnings, grouping_warnings
from ringrisk.risk.exceedance import DepthChances
from ringrisk.risk.flood_set import (
    Outcome,
    WeightedFlood,
    between_floods,
    level_error,
    level_weights,
)
from ringrisk.risk.land import MAIN_HARMS, Land
from ringrisk.risk.layers import Layers, weigh_layers
from ringrisk.risk.mapped_floods import MappedFloods
from ringrisk.risk.modelled_floods import ModelledFloods
from ringrisk.risk.place_error import place_error
from ringrisk.risk.sites import OVERFLOW, Site
from ringrisk.risk.without_relief import WithoutRelief, without_relief
from ringrisk.study import flood_keys
from ringrisk.tasks import TaskMap

HARMS = ("loss", "deaths", "affected")


@dataclass(frozen=True, eq=False)
class Risk:
    land: Land
    cell_size: float  # of the model
    floods: tuple[WeightedFlood, ...]
    layers: Layers
    by_reach: dict[str, Array]  # expected per year, by harm
    distributions: dict[str, tuple[Array, Array]]  # by harm: its sizes, and the chance of each
    breach_losses: BreachLosses
    typical: tuple[WeightedFlood, ...]  # by reach, after a breach there; none if nothing can fail
    without_relief: WithoutRelief | None
    level_error: float
    place_errors: dict[str, float | None]  # by harm
    warnings: tuple[str, ...]

    def expected(self, harm: str) -> float:
        return float(self.by_reach[harm].sum())


def flood_source(
    model: RingModel,
    reaches: Sequence[Reach],
    simulated: Simulated,
    land: Land,
    options: flood_keys.Flood,
    run: TaskMap,
) -> MappedFloods | ModelledFloods:
    if land.depth_maps:
        return MappedFloods(model, simulated, land, options)
    return ModelledFloods(model, reaches, simulated, land, options, run)


def assess_risk(
    model: RingModel,
    reaches: Sequence[Reach],
    simulated: Simulated,
    land: Land,
    options: flood_keys.Flood,
    wanted: flood_keys.Risk,
    run: TaskMap,
) -> Risk:
    source = flood_source(model, reaches, simulated, land, options, run)
    sites, outcomes, cell = source.sites, source.outcomes, land.terrain.grid.cell
    floods, by_reach = weighted(sites, outcomes, len(model.reaches))
    by_level = level_error(sites, outcomes)
    by_place = {harm: place_error(sites, outcomes, model.dike, harm) for harm in MAIN_HARMS}
    warnings = grouping_warnings(by_level, by_place["loss"], mapped=bool(land.depth_maps))
    if isinstance(source, MappedFloods):
        warnings += source.warnings
    else:
        cell = source.polder.mesh.cell
        warnings += flood_warnings(model, reaches, source.polder, floods, options)
    several, count = None, options.multiple_breach_floods
    if count and any(site.kind != OVERFLOW for site in sites):
        several = without_relief(
            simulated, count, source.sides(simulated.sampler.chainage), source.added_harm, run
        )
    shares = site_shares(model, source)
    losses = breach_losses(model, sites, outcomes, shares, run_on=not land.depth_maps)
    del source  # its mesh is large, and the layers need the room
    [layers] = run(partial(_layers, land, options, wanted), [(sites, outcomes, floods)], here=True)
    return Risk(
        land,
        cell,
        tuple(floods),
        layers,
        by_reach,
        {harm: _distribution(sites, outcomes, harm) for harm in HARMS},
        losses,
        _typical(floods, sites, shares),
        several,
        by_level,
        by_place,
        tuple(warnings),
    )


def _typical(
    floods: Sequence[WeightedFlood], sites: Sequence[Site], shares: Mapping[int, Array]
) -> tuple[WeightedFlood, ...]:
    """The likeliest flood of the site that stands for most of each reach's breaches."""
    likeliest = [
        max((each for each in floods if each.site is sites[i]), key=lambda each: each.probability)
        for i in shares
    ]
    return tuple(likeliest[k] for k in np.argmax(list(shares.values()), axis=0)) if shares else ()


def _layers(
    land: Land,
    options: flood_keys.Flood,
    wanted: flood_keys.Risk,
    task: tuple[Sequence[Site], Sequence[Sequence[Outcome]], Sequence[WeightedFlood]],
) -> Layers:
    sites, outcomes, floods = task
    chances = DepthChances(land.terrain, sites, outcomes) if sites else None
    return weigh_layers(land, floods, chances, options, wanted)


def weighted(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]], reaches: int
) -> tuple[list[WeightedFlood], dict[str, Array]]:
    floods, by_reach = [], {harm: np.zeros(reaches) for harm in HARMS}
    for site, each in zip(sites, outcomes, strict=True):
        for outcome, chances in zip(each, level_weights(site, each) @ site.mass.T, strict=True):
            floods.append(WeightedFlood(site, outcome, float(chances.sum())))
            for harm, expected in by_reach.items():
                expected[site.reaches] += chances * vars(outcome.totals)[harm]
    return floods, by_reach


def _distribution(
    sites: Sequence[Site], outcomes: Sequence[Sequence[Outcome]], harm: str
) -> tuple[Array, Array]:
    sizes = [between_floods(s.levels, each, harm) for s, each in zip(sites, outcomes, strict=True)]
    distinct, index = np.unique(np.concatenate([[], *sizes]), return_inverse=True)
    return distinct, np.bincount(index, np.concatenate([[], *(s.mass_by_level for s in sites)]))
