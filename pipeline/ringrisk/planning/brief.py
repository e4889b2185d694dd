"""What a plan starts from: the study, and what its run found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ringrisk.arrays import Array
from ringrisk.loads.joint import JointLoad
from ringrisk.messages import Faults, refuse
from ringrisk.planning.evidence import Evidence, read_evidence
from ringrisk.planning.harms import DAMAGE, DEATHS
from ringrisk.planning.measures import Measures
from ringrisk.planning.standards import Unit, units_of
from ringrisk.planning.study_measures import resolve_measures
from ringrisk.reaches.reach import Reach
from ringrisk.ring.model import RingModel
from ringrisk.ring.slopes import linearise_slopes
from ringrisk.ring.years import Years, with_yearly_loads
from ringrisk.risk.breach_losses import BreachLosses
from ringrisk.risk.land import Land
from ringrisk.study.plan_keys import Objective, Scenario
from ringrisk.study.schema import Settings
from ringrisk.tasks import TaskMap


@dataclass(frozen=True, eq=False)
class Today:
    """Arrays are by loaded reach."""

    totals: Mapping[str, float]  # by harm, from breaches
    standard_error: float  # of the probability
    place_errors: Mapping[str, float]  # relative, by harm
    columns: Mapping[str, Array]  # of the reach table
    losses: BreachLosses | None
    overflow: float  # the yearly chance of a flood without a breach
    remarks: tuple[tuple[str, ...], tuple[str, ...]]  # its warnings and assumptions


@dataclass(frozen=True, eq=False)
class Brief:
    source: str
    settings: Settings
    scenario: Scenario | None
    reaches: tuple[Reach, ...]  # the unloaded ones too
    land: Land | None
    joint: JointLoad | None
    model: RingModel
    raw: RingModel  # before a joint load is made yearly, and slopes are solved
    measures: Measures
    units: tuple[Unit, ...]
    evidence: Evidence
    harms: tuple[str, ...]  # that the study knows of
    objective: Objective | None
    losses: BreachLosses | None = None

    @property
    def allowed(self) -> dict[Unit, float]:
        return {unit: unit.allowed for unit in self.units if unit.standard}

    def completed(self, model: RingModel, losses: BreachLosses | None) -> "Brief":
        """With the model as the run had it."""
        evidence = read_evidence(self.settings.plan.survived, model, self.source)
        return replace(self, model=model, losses=losses, evidence=evidence)

    def reloaded(self, rise: float, run: TaskMap) -> tuple[RingModel, Years | None]:
        model, years = self.raw, None
        if self.joint:
            load = replace(self.joint, rise=rise)
            period = self.settings.reliability.design_return_period
            model, years = with_yearly_loads(model, load, period, run, rough=False)
        return linearise_slopes(model, run)[0], years


def brief_of(
    source: str,
    settings: Settings,
    scenario: Scenario | None,
    reaches: tuple[Reach, ...],
    land: Land | None,
    joint: JointLoad | None,
    model: RingModel,
    raw: RingModel,
) -> Brief:
    """Finds every fault in [plan] that needs no computing."""
    keys, damage, faults = settings.plan, settings.damage, Faults()
    harms: tuple[str, ...] = ()
    if damage and damage.is_priced:
        harms += (DAMAGE,)
    if damage and damage.population:
        harms += (DEATHS,)
    with faults.gather():
        measures = resolve_measures(settings, model, source)
    with faults.gather():
        evidence = read_evidence(keys.survived, model, source)
    with faults.gather():
        units = units_of(model, keys, source)
        objective = _objective(settings, harms, any(unit.standard for unit in units), source)
    faults.raise_any()
    found = (measures, tuple(units), evidence, harms, objective)
    return Brief(source, settings, scenario, reaches, land, joint, model, raw, *found)


def _objective(
    settings: Settings, harms: tuple[str, ...], has_standard: bool, source: str
) -> Objective | None:
    keys, place = settings.plan, f"{source}, [plan]"
    if keys.value_of_life and DEATHS not in harms:
        raise refuse(place, "value_of_life has no lives to count.", "Add population to [damage].")
    priced = DAMAGE in harms or bool(keys.value_of_life)
    if keys.objective == "total-cost" and not priced:
        raise refuse(place, "floods have no price in this study.", "Add [flood] and [damage].")
    if keys.objective == "standard" and not has_standard:
        mend = "Add standard = 10000 here, or name a column of standards in [dike]."
        raise refuse(place, "there is no standard to meet.", mend)
    if keys.objective or keys.budget:
        return keys.objective or "budget"
    if keys.standard or (has_standard and not priced):
        return "standard"
    return "total-cost" if priced else None
