"""What a plan assumes, and where it may mislead."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ringrisk.mechanisms.generic import GRADE
from ringrisk.messages import InputError, listing, number_ranges
from ringrisk.planning.appraisal import Appraisal
from ringrisk.planning.brief import Brief, Today
from ringrisk.planning.harms import BORROWED, DEATHS, EXTRAPOLATED, PROBABILITY
from ringrisk.planning.measures import all_strengthened
from ringrisk.planning.outlook import Outlook, doubtful_shares
from ringrisk.planning.programme import Choice, Options
from ringrisk.planning.standards import ALL
from ringrisk.ring.checks import check_model
from ringrisk.risk.sites import FAR

_NOTABLE = 0.1
_RERUN = "Confirm it with ringrisk run --programme."


def plan_assumptions(brief: Brief, options: Options) -> Iterator[str]:
    keys = brief.settings.plan
    given = keys.model_fields_set
    yield from brief.measures.assumptions
    yield "All works are built and paid for at once, and need no upkeep."
    if options.prices:
        if "discount_rate" not in given:
            yield "The real discount rate is 2%, as in TNO's example (set discount_rate)."
        if not keys.horizon_years:
            yield "Benefits count for ever (assumption; set horizon_years)."
        if "growth_rate" not in given:
            yield "The yearly risk does not grow (assumption; set growth_rate)."
    if DEATHS in brief.harms and "value_of_life" not in given:
        yield "Lives have no price, so deaths do not steer the programme (set value_of_life)."
    if any(
        u.standard and len(u.budget) > 1 and u.budget.keys() - keys.failure_budget
        for u in brief.units
    ):
        yield "Mechanisms get equal parts of a standard (assumption; set failure_budget)."
    yield from brief.evidence.assumptions


def plan_warnings(
    today: Today,
    options: Options,
    choice: Choice,
    outlook: Outlook,
    checked: Appraisal,
    tables: Mapping[str, pd.DataFrame],
) -> Iterator[str]:
    brief = outlook.brief
    if brief.objective is None:
        yield "There is no programme, as the study has no damage, standard or budget to go by."
    if options.prices and not options.weighed().at(0 * choice.packages).risk:
        yield "The floods do no harm that has a price, so no work can pay. Check [damage]."
    if choice.unreached:
        yield (
            f"No choice of these measures meets the standard of {listing(choice.unreached)}. The "
            "programme comes within a tenth of the best there. Add larger sizes or other measures."
        )
    whole = tables["standards"].query(
        "mechanism == @ALL and verdict_after == 'fails'", local_dict={"ALL": ALL}
    )
    if failing := [name for name in whole.trajectory if name not in choice.unreached]:
        aim = "" if brief.objective == "standard" else ' To meet it, set objective = "standard".'
        yield f"After the programme, the standard is still not met by {listing(failing)}.{aim}"
    yield from brief.measures.warnings
    yield from brief.evidence.warnings
    yield from _largest_sizes(brief, outlook)
    yield from _estimates(options, choice, outlook, checked)
    yield from _floods(today, outlook, checked, tables.get("future"))
    yield from outlook.drawing.variants.warnings
    yield from _mended_dike(brief, outlook)


def _largest_sizes(brief: Brief, outlook: Outlook) -> Iterator[str]:
    for measure in (
        m for m in brief.measures.on_dike if len(m.sizes) > 1 and GRADE not in m.changes
    ):
        ids = [
            reach.id
            for reach, package in zip(brief.model.reaches, outlook.programme.packages, strict=True)
            if any(w.measure is measure and w.size == measure.sizes[-1] for w in package)
        ]
        if ids:
            yield (
                f"Reaches {number_ranges(ids)} take the largest size of {measure.name}. A larger "
                "one may be better still."
            )


def _estimates(
    options: Options, choice: Choice, outlook: Outlook, checked: Appraisal
) -> Iterator[str]:
    for harm, factor in options.appraisal.scale.items():
        if abs(factor - 1) > 1.5 * _NOTABLE:
            yield (
                f"For today's {harm}, the run gives {factor:.2g} times what the plan's own samples "
                f"do. The plan is scaled to the run. {_RERUN}"
            )
    fresh = checked.risk(outlook.mended, PROBABILITY)
    thought = options.ledger(PROBABILITY).at(choice.packages).risk
    if (
        choice.packages.any()
        and abs(thought - fresh.value) > _NOTABLE * fresh.value + 2 * fresh.error
    ):
        yield (
            f"Fresh samples give the programme {fresh.value / thought:.2g} times the probability "
            "of its last step. The summary has theirs. Raise samples in [plan]."
        )
    if outlook.brief.joint:
        yield (
            "Under a joint load, the measures and steps keep today's design tides, and take the "
            "loads to go together in all floods as in that of 750 years. Only the totals before "
            "and after the programme are free of that."
        )


def _floods(
    today: Today, outlook: Outlook, checked: Appraisal, future: pd.DataFrame | None
) -> Iterator[str]:
    causes = {
        EXTRAPOLATED: "levels above those of the simulated floods",
        BORROWED: f"breaches over {FAR / 1000:g} km from those that were simulated",
    }
    for name, share in doubtful_shares(checked, outlook.mended).items():
        if share > _NOTABLE:
            yield f"{share:.0%} of the loss after the programme comes from {causes[name]}. {_RERUN}"
    later = None if future is None else future[future.after_years != 0]
    if later is not None and len(far := later[later.extrapolated_share > _NOTABLE]):
        yield (
            f"Extrapolation: under {listing(dict.fromkeys(far.scenario))}, up to "
            f"{far.extrapolated_share.max():.0%} of the loss comes from {causes[EXTRAPOLATED]}. "
            "Confirm it with ringrisk run --scenario."
        )
    if today.overflow:
        yield "The plan leaves out the floods in which water tops a dike that holds."


def _mended_dike(brief: Brief, outlook: Outlook) -> Iterator[str]:
    """What the run would newly remark on."""
    model = brief.model
    if np.any([len(package) for package in outlook.programme.packages]):
        mended = all_strengthened(model.reaches, outlook.programme)
        known = check_model(model, brief.source)
        try:
            found = check_model(model.of_reaches(mended), brief.source)
        except InputError as error:
            found = [fault.cause for fault in error.faults]
        yield from (f"After the programme: {each}" for each in found if each not in known)
