"""A first programme, run as a study would be.

The run's floods serve today's weak places. Once those are mended, the ring breaches elsewhere and
at higher levels.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from ringrisk.planning.brief import Brief
from ringrisk.planning.harms import DAMAGE, DEATHS, PROBABILITY
from ringrisk.planning.measures import Programme, all_strengthened
from ringrisk.ring.simulated import simulate_ring
from ringrisk.risk.assessment import flood_source, weighted
from ringrisk.risk.breach_losses import BreachLosses, breach_losses, site_shares
from ringrisk.risk.flood_set import level_error, place_error, usual_floods
from ringrisk.risk.modelled_floods import ModelledFloods
from ringrisk.risk.rough_floods import rough_floods
from ringrisk.tasks import TaskMap

_TARGET_ERROR = 0.03
# Under one flood these rings only say where and at what level it breaches, and not how often.
_RINGS_FOR_PLACES = 3000
_NEARER = 250.0  # [m] by which a new flood must be nearer, to replace one of the run's


@dataclass(frozen=True, eq=False)
class Trial:
    totals: Mapping[str, float]  # by harm, without any better evacuation
    losses: BreachLosses | None  # the best of the run's floods and of these
    grouping_error: float | None = None  # relative


def try_out(brief: Brief, programme: Programme, run: TaskMap) -> Trial:
    settings, reaches = brief.settings, all_strengthened(brief.reaches, programme)
    mended = brief.raw.of_reaches(tuple(reach for reach in reaches if reach.subsoils))
    # Another seed, or a rerun would confirm it by repeating it.
    mended = replace(mended, seed=settings.seed + 1)
    model, years = replace(brief, raw=mended).reloaded(brief.model.water.rise, run)
    effort = {"target_error": _TARGET_ERROR}
    if not brief.joint:
        effort["max_samples"] = min(settings.simulation.max_samples, _RINGS_FOR_PLACES)
    simulated = simulate_ring(model, years, settings.simulation.model_copy(update=effort), run)
    totals = {PROBABILITY: simulated.probability}
    if not (brief.land and settings.flood and brief.losses and simulated.probability):
        return Trial(totals, brief.losses)

    keys = settings.flood
    # As many as a run has: with fewer levels, the steep rise of deaths would be overstated.
    most = keys.max_floods or usual_floods(keys.breach_places)
    keys = keys.model_copy(update={"max_floods": most, "overflow": False})
    source = flood_source(model, reaches, simulated, brief.land, keys, run)
    by_scaling = 0.0
    if isinstance(source, ModelledFloods):
        source, by_scaling = rough_floods(source, len(model.reaches))
    _, by_reach = weighted(source.sites, source.outcomes, len(model.reaches))
    sums = {DAMAGE: by_reach["loss"].sum(), DEATHS: by_reach["deaths"].sum()}
    by_place = place_error(source.sites, source.outcomes, model.dike) or 0.0
    error = np.linalg.norm([level_error(source.sites, source.outcomes), by_place, by_scaling])
    new = breach_losses(model, source, site_shares(model, source), run_on=not brief.land.depth_maps)
    return Trial(
        totals | {harm: float(sums[harm]) for harm in brief.harms},
        _best(brief.losses, new),
        float(error),
    )


def _best(old: BreachLosses, new: BreachLosses) -> BreachLosses:
    better = (new.distance < old.distance - _NEARER) | (new.extrapolated < old.extrapolated - 0.5)
    names = (field.name for field in fields(old))
    return BreachLosses(*(np.where(better, vars(new)[name], vars(old)[name]) for name in names))
