"""The stages of a plan, in order."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ringrisk import limits
from ringrisk.planning import exports
from ringrisk.planning.appraisal import Appraisal, Estimate
from ringrisk.planning.brief import Brief, Today
from ringrisk.planning.choosing import (
    Tried,
    checked_choice,
    chosen,
    first_choice,
    scaled,
    tried_out,
)
from ringrisk.planning.doubts import plan_assumptions, plan_warnings
from ringrisk.planning.evidence import chance_to_stand, survey_values
from ringrisk.planning.harms import PROBABILITY, Harms
from ringrisk.planning.measures import Programme
from ringrisk.planning.optimum import Optimum
from ringrisk.planning.outlook import future_table
from ringrisk.planning.programme import Choice, Options, measures_table, spending_table, steps_table
from ringrisk.planning.reach_table import reaches_today, stakes, with_works
from ringrisk.planning.samples import Drawing, blended, wish_for, wish_for_all
from ringrisk.planning.standards import standards_table
from ringrisk.planning.van_dantzig import van_dantzig
from ringrisk.planning.variants import variants_of
from ringrisk.ring.simulated import choose_spacing
from ringrisk.tasks import TaskMap

Stage = Callable[[str], AbstractContextManager[TaskMap]]
TABLES = (
    *("programme", "measures", "spending", "standards", "reaches", "safety_grades", "surveys"),
    *("optimum", "future", "reach_fragility", "breaches_by_load", "event_losses"),
)
# Without a number from the study: cross-sections to draw in all, and the fewest and most rings.
_CROSS_SECTIONS, _FEWEST, _MOST = 3e7, 4000, 40_000
_VARIANTS_PER_DRAW = 8  # that take as long as drawing the soil does


@dataclass(frozen=True, eq=False)
class Plan:
    brief: Brief
    programme: Programme
    unreached: tuple[str, ...]  # standards
    cost: float
    before: Mapping[str, Estimate]  # by harm
    after: Mapping[str, Estimate]
    grouping_error: float | None  # of the damage after
    prices: Mapping[str, float]
    chance_to_stand: float | None
    uninformed: tuple[Mapping[str, Estimate], ...]  # before and after, without the evidence
    optimum: Optimum | None
    samples: int
    tables: Mapping[str, pd.DataFrame]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def present_value(self, harms: Mapping[str, Estimate]) -> float:
        return sum(price * harms[harm].value for harm, price in self.prices.items())


def make_plan(brief: Brief, today: Today, stage: Stage) -> Plan:
    settings = brief.settings
    with stage("Measures") as run:
        model, years = brief.reloaded(brief.model.water.rise, run)
        brief = brief.completed(model, today.losses)
        designs = [[package] * len(model.reaches) for package in brief.measures.packages]
        variants = variants_of(model, designs, run)
    spacing, _ = choose_spacing(model, settings.simulation)
    drawing = Drawing(variants, years, spacing, _negligible(brief, today), "plan")
    count = _sample_count(brief, drawing)
    with stage("Alternatives") as run:
        appraisal = scaled(_appraisal(brief, drawing, count, run), variants.today, today)
        stood, doubts = chance_to_stand(appraisal, brief.source)
        staying = brief.land.staying if brief.land else 1.0
        options = Options(
            model, brief.measures, variants.members, appraisal, settings.plan, staying
        )
        tables = {"measures": measures_table(options)}
        reaches = reaches_today(brief, options, variants, today)
        tables["surveys"] = survey_values(model, variants.sections, stakes(options))
        systems = {shore.system for shore in years.shores} if years else ()
        optimum = van_dantzig(options, dependent=len(systems) < 2)
        choice = first_choice(brief, options)
    tried = None
    if choice.packages.any() and (brief.harms or brief.joint):
        with stage("Floods after works" if brief.harms else "Loads after works") as run:
            options = replace(options)  # without its ledgers, as new ones need the room
            tried = tried_out(brief, options, choice, variants.today, today, run)
            brief, options = tried.brief, tried.options
    with stage("Programme") as run:
        tried = tried or Tried(brief, options, chosen(brief, options))
        choice, outlook, checked = checked_choice(tried, drawing, count, run)
        tables["programme"] = steps_table(options, choice)
        tables["spending"] = spending_table(options, choice)

    spared, informed = options.spared(choice.evacuation), appraisal.survived is not None
    before = appraisal.risks(variants.today)
    if not informed:  # they are the run's
        relative = today.standard_error / max(today.totals[PROBABILITY], 1e-300)
        before = {h: Estimate(today.totals[h], today.totals[h] * relative) for h in before}
    before = _widened(before, today.place_errors)
    now = appraisal, variants.today
    then = (checked, outlook.mended) if choice.packages.any() else now
    tables["standards"] = standards_table(model, brief.units, {"": now, "_after": then})
    tables["reaches"] = with_works(reaches["reaches"], options, choice, tables["programme"])
    tables["safety_grades"] = reaches["safety_grades"]
    tables["reach_fragility"] = exports.reach_fragility(model, appraisal)
    tables["breaches_by_load"] = exports.breaches_by_load(model, *now)
    tables["event_losses"] = exports.event_losses(model, *now)
    if optimum:
        tables["optimum"] = optimum[0]
    mended = before
    if then is not now:
        errors = tried.trial.flood_errors if tried.trial else today.place_errors
        mended = _after(options, choice, before, _widened(checked.risks(outlook.mended), errors))
    after = _left(mended, spared)
    if settings.scenario:
        with stage("Scenarios") as run:
            tables["future"] = future_table(outlook, checked, before, after, run)
    uninformed = [each.uninformed().risks(design) for each, design in (now, then) if informed]
    return Plan(
        brief,
        outlook.programme,
        choice.unreached,
        options.figures(choice.packages, choice.evacuation)["total_spent"],
        before,
        after,
        tried.trial.grouping_error if tried.trial else None,
        options.prices,
        stood if informed else None,
        (uninformed[0], _left(uninformed[1], spared)) if informed else (),
        optimum[1] if optimum else None,
        count,
        tables,
        tuple(plan_assumptions(brief, options)),
        (
            *plan_warnings(today, options, choice, outlook, checked, tables),
            *tried.warnings,
            *doubts,
        ),
    )


def _after(
    options: Options, choice: Choice, before: Mapping[str, Estimate], fresh: Mapping[str, Estimate]
) -> dict[str, Estimate]:
    """Equal samples tell a small change best, and fresh ones a small remainder.

    Each counts by the inverse square of what its error goes with.
    """
    after = {}
    for harm, ledger in options.by_harm.items():
        left = ledger.at(choice.packages).risk / max(ledger.at(0 * choice.packages).risk, 1e-300)
        weight = left**2 / (left**2 + (1 - left) ** 2)
        paired, other = before[harm].times(left * weight), fresh[harm].times(1 - weight)
        after[harm] = Estimate(
            paired.value + other.value, float(np.hypot(paired.error, other.error))
        )
    return after


def _widened(harms: Mapping[str, Estimate], errors: Mapping[str, float]) -> dict[str, Estimate]:
    return {harm: each.widened(errors.get(harm, 0.0)) for harm, each in harms.items()}


def _left(harms: Mapping[str, Estimate], spared: Mapping[str, float]) -> dict[str, Estimate]:
    return {harm: each.times(spared[harm]) for harm, each in harms.items()}


def _negligible(brief: Brief, today: Today) -> float:
    """Far below any probability that a programme could aim for."""
    aims = [unit.allowed for unit in brief.units if unit.standard]
    return max(min(1e-5, today.totals[PROBABILITY] / 100, *aims) / 300, 1e-14)


def _sample_count(brief: Brief, drawing: Drawing) -> int:
    columns = brief.model.section_length.sum() / drawing.spacing
    columns *= 1 + len(drawing.variants.items) / _VARIANTS_PER_DRAW
    usual = int(np.clip(round(_CROSS_SECTIONS / columns, -3), _FEWEST, _MOST))
    room = limits.ALTERNATIVES.most // brief.measures.cost.size
    count = brief.settings.plan.samples or max(min(usual, room // 3), 1000)
    limits.ALTERNATIVES.enforce(count * brief.measures.cost.size, f"{brief.source}, [plan]")
    return count


def _appraisal(brief: Brief, drawing: Drawing, count: int, run: TaskMap) -> Appraisal:
    model, variants = brief.model, drawing.variants
    everywhere = wish_for_all(variants, drawing.negligible)
    rings = drawing.rings(blended(everywhere, wish_for(variants, variants.today)), count, run)
    singles = drawing.reaches(everywhere, count, run) if len(model.reaches) > 1 else None
    harms = Harms.of(model, brief.losses, brief.harms)
    return Appraisal(rings, singles, harms, brief.evidence.scores(model))
