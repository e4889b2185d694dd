"""Weighs the floods into flood probability and expected annual damage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.breach import Breach, land_behind
from ringrisk.flood.hydrograph import HOUR, Hydrograph
from ringrisk.flood.mesh import Mesh, Polder, coarsen
from ringrisk.flood.solver import SPREADING_TIME, Flood, block_size, simulate
from ringrisk.flood.terrain import Terrain
from ringrisk.messages import number_ranges
from ringrisk.ring.breaches import Breaches
from ringrisk.ring.model import RingModel
from ringrisk.risk.damage import Exposure, damage
from ringrisk.risk.flood_set import Outcome, choose_floods, level_weights, place_error
from ringrisk.risk.sites import Site, choose_sites
from ringrisk.study import schema
from ringrisk.tasks import TaskMap

_FLOODS_PER_SITE = 4
_SPARE_FLOODS = 16
# A grouping error above this is a warning, and not just a figure in the summary.
_NOTABLE = 0.05


@dataclass(frozen=True, eq=False)
class WeightedFlood:
    site: Site
    outcome: Outcome
    probability: float


@dataclass(frozen=True, eq=False)
class Risk:
    terrain: Terrain
    cell_size: float  # of the solver
    floods: tuple[WeightedFlood, ...]
    flood_probability: Array  # per inside cell
    damage: Array | None  # expected per year, per inside cell
    reach_damage: Array | None
    level_error: float
    place_error: float | None
    warnings: tuple[str, ...]


def _flood(task: tuple[Breach, float], mesh: Mesh, options: schema.Flood) -> Flood:
    hydrograph = Hydrograph.from_options(options)
    return simulate(
        mesh, *task, hydrograph, manning=options.manning, breach_width=options.breach_width
    )


def assess_risk(
    model: RingModel,
    breaches: Breaches,
    terrain: Terrain,
    exposures: tuple[Exposure, ...] | None,
    options: schema.Flood,
    run: TaskMap,
) -> Risk:
    polder = coarsen(
        terrain, block_size(terrain, Hydrograph.from_options(options), options.cell_size)
    )
    places = min(options.breach_places, (options.max_floods or 10**9) // 3)
    sites = choose_sites(model, breaches, polder, places)

    def flood_all(cases: Sequence[tuple[Site, float]]) -> list[Outcome]:
        work = partial(_flood, mesh=polder.mesh, options=options)
        floods = run(work, [(site.breach, level) for site, level in cases])
        outcomes = []
        for (_, level), flood in zip(cases, floods, strict=True):
            depth, area = polder.depths(flood.peak), terrain.grid.cell**2
            loss = depth * area if exposures is None else damage(depth, exposures)
            outcomes.append(
                Outcome(level, flood, np.count_nonzero(depth) * area, float(loss.sum(dtype=float)))
            )
        return outcomes

    most = options.max_floods or _FLOODS_PER_SITE * len(sites) + _SPARE_FLOODS
    outcomes, level_error = choose_floods(sites, flood_all, most)
    flood_probability, expected = np.zeros((2, int(terrain.inside.sum())))
    reach_damage, floods = np.zeros(len(model.reaches)), []
    for site, each in zip(sites, outcomes, strict=True):
        for outcome, by_reach in zip(each, level_weights(site, each) @ site.mass.T, strict=True):
            depth, probability = polder.depths(outcome.flood.peak), float(by_reach.sum())
            floods.append(WeightedFlood(site, outcome, probability))
            flood_probability += probability * (depth > 0)
            expected += probability * damage(depth, exposures or ())
            reach_damage[site.reaches] += by_reach * outcome.loss

    by_place = place_error(sites, outcomes, model.dike)
    warnings = _solver_warnings(floods) + _overfilled(model, polder, floods)
    for error, what, key in (
        (level_error, "water level", "max_floods"),
        (by_place, "place", "breach_places"),
    ):
        if error and error > _NOTABLE:
            warnings.append(
                f"Grouping the floods by {what} leaves an error of about {error:.0%} in the "
                f"expected values. Raise {key} in [flood]."
            )
    return Risk(
        terrain,
        polder.mesh.cell,
        tuple(floods),
        np.minimum(flood_probability, 1.0),
        None if exposures is None else expected,
        None if exposures is None else reach_damage,
        level_error,
        by_place,
        tuple(warnings),
    )


def _share(floods: Sequence[WeightedFlood], chosen: Sequence[bool]) -> float:
    return float(np.average(chosen, weights=[f.probability for f in floods])) if floods else 0.0


def _solver_warnings(floods: Sequence[WeightedFlood]) -> list[str]:
    warnings = []
    if (share := _share(floods, [f.outcome.flood.still_rising > 0.02 for f in floods])) > 0.01:
        warnings.append(
            f"In {share:.0%} of the floods, by probability, the water was still spreading when the "
            f"solver stopped, {SPREADING_TIME / HOUR:.0f} hours after the outside level had fallen."
        )
    if (share := _share(floods, [f.outcome.area == 0 for f in floods])) > _NOTABLE:
        warnings.append(
            f"{share:.0%} of the breaches, by probability, flood nothing: the land behind the dike "
            "lies above the water. Check that terrain and water levels share one datum and unit."
        )
    return warnings


def _overfilled(model: RingModel, polder: Polder, floods: Sequence[WeightedFlood]) -> list[str]:
    """The ring is a wall to the solver. Says so where water would really run out over it."""
    if "crest_level" not in model.means or not floods:
        return []
    middle = np.array([reach.middle for reach in model.reaches])[model.section_reach]
    cells = [land_behind(polder, xy)[1] for xy in model.dike.position(middle)]
    outside, offset = model.water.along(middle, model.dike), model.means["level_offset"]
    over = []
    for each in floods:
        at_site = np.abs(middle - each.site.chainage).argmin()
        score = outside.take(np.array([at_site])).to_normal(
            np.array([each.outcome.level - offset[at_site]])
        )
        lid = np.maximum(model.means["crest_level"], outside.from_normal(score) + offset)
        peak = each.outcome.flood.peak[cells]
        over.append((peak > polder.mesh.bed[0, cells]) & (peak + polder.mesh.datum > lid + 0.25))
    share = _share(floods, [sections.any() for sections in over])
    if share <= 0.01:
        return []
    reaches = number_ranges(model.reaches[i].id for i in model.section_reach[np.any(over, axis=0)])
    return [
        f"In {share:.0%} of the floods, by probability, the water inside rises above the crest of "
        f"reaches {reaches}. The solver lets none spill out, so those depths are too great."
    ]


def check_datum(model: RingModel, terrain: Terrain, source: str) -> list[str]:
    """A dike stands some metres above its polder. If not, a datum or a unit is likely to differ."""
    ground = float(np.nanmedian(terrain.ground))
    load = model.load_at_middle().from_normal(np.full(len(model.section_reach), 3.0))
    height = (
        float(np.median(model.means.get("crest_level", load + model.means["level_offset"])))
        - ground
    )
    low, high = np.nanquantile(terrain.ground, [0.01, 0.99])
    if -1 < height < 20 and high - low < 100:
        return []
    return [
        f"{source}: the ground inside the ring runs from {low:.1f} to {high:.1f} m, and the dike "
        f"stands {height:.1f} m above its median. Check that both have one datum, in metres."
    ]
