"""A first programme, run as a study would be.

The run's floods serve today's weak places. Once those are mended, the ring breaches elsewhere and
at higher levels.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ringrisk.arrays import Array
from ringrisk.planning.brief import Brief
from ringrisk.planning.harms import DAMAGE, DEATHS, PROBABILITY, Harms
from ringrisk.planning.measures import Programme, all_strengthened
from ringrisk.ring.breaches import Breaches
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import simulate_ring
from ringrisk.risk.assessment import flood_source, weighted
from ringrisk.risk.breach_losses import BreachLosses, breach_losses, site_shares
from ringrisk.risk.flood_set import level_error
from ringrisk.risk.modelled_floods import ModelledFloods
from ringrisk.risk.place_error import place_error
from ringrisk.risk.rough_floods import rough_floods
from ringrisk.tasks import TaskMap

_AMONG_TOTALS = {DAMAGE: "loss", DEATHS: "deaths"}
_TARGET_ERROR = 0.03
# Under one flood these rings only say where and at what level it breaches, and not how often.
_RINGS_FOR_PLACES = 3000
_LOWEST_FLOODS = 0.001  # a share of its probability
_NEARER = 250.0  # [m] by which a new flood must be nearer, to replace one of the run's


@dataclass(frozen=True, eq=False)
class Trial:
    totals: Mapping[str, float]  # by harm, without any better evacuation
    losses: BreachLosses | None  # the nearest of the run's floods and of these
    losses_after: BreachLosses | None  # these wherever they can tell, as their levels suit best
    breaches: Breaches
    reach: Array  # of each of those
    # Relative: the standard error from the choice of floods by harm, and all error of the damage.
    flood_errors: Mapping[str, float] = field(default_factory=dict)
    grouping_error: float | None = None

    def totals_by(self, harms: Harms) -> dict[str, float]:
        """What those tables make of the same breaches."""
        chance, score = self.breaches.probability, self.breaches.score
        return {h: float(chance @ harms.at({h: 1.0}, score, self.reach)) for h in self.totals}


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
    totals, breaches = {PROBABILITY: simulated.probability}, simulated.breaches
    trial = Trial(
        totals, brief.losses, brief.losses, breaches, model.section_reach[breaches.section]
    )
    if not (brief.land and settings.flood and brief.losses and simulated.probability):
        return trial

    keys = settings.flood.model_copy(update={"overflow": False})
    source = flood_source(model, reaches, simulated, brief.land, keys, run)
    sites, run_on = source.sites, not brief.land.depth_maps
    outcomes, by_scaling = (
        rough_floods(source) if isinstance(source, ModelledFloods) else (source.outcomes, {})
    )
    errors = {
        harm: math.hypot(place_error(sites, outcomes, model.dike, own) or 0, by_scaling.get(own, 0))
        for harm, own in _AMONG_TOTALS.items()
    }
    _, by_reach = weighted(sites, outcomes, len(model.reaches))
    new = breach_losses(model, sites, outcomes, site_shares(model, source), run_on=run_on)
    nearest = _merged(brief.losses, new, _is_nearer(new, brief.losses))
    return replace(
        trial,
        totals=totals | {harm: float(by_reach[_AMONG_TOTALS[harm]].sum()) for harm in brief.harms},
        losses=nearest,
        losses_after=_merged(nearest, new, _is_seen(model, trial, new.level)),
        flood_errors={} if brief.land.depth_maps else errors,
        grouping_error=math.hypot(level_error(sites, outcomes), errors[DAMAGE]),
    )


def _is_nearer(new: BreachLosses, old: BreachLosses) -> Array:
    return np.asarray(
        (new.distance < old.distance - _NEARER) | (new.extrapolated < old.extrapolated - 0.5)
    )


def _is_seen(model: RingModel, trial: Trial, level: Array) -> Array:
    """(reaches, levels): where the trial's rings breach, from about its lowest floods up."""
    score, share = trial.breaches.score, trial.breaches.share
    lowest = np.quantile(score, _LOWEST_FLOODS, weights=share, method="inverted_cdf")
    breached = np.bincount(trial.reach, share, len(model.reaches)) > 0
    levels = model.level_at(model.reach_middle, np.array(max(lowest, -4.0)))
    return np.asarray(breached[:, None] & (level > levels[:, None]))


def _merged(old: BreachLosses, new: BreachLosses, take_new: Array) -> BreachLosses:
    names = (each.name for each in fields(old))
    return BreachLosses(*(np.where(take_new, vars(new)[name], vars(old)[name]) for name in names))
