"""Chooses the programme: tries it out on new floods, and checks it on fresh samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ringrisk.arrays import Array
from ringrisk.planning.appraisal import Appraisal
from ringrisk.planning.brief import Brief, Today
from ringrisk.planning.harms import PROBABILITY, Harms
from ringrisk.planning.outlook import Outlook
from ringrisk.planning.programme import Choice, Options
from ringrisk.planning.samples import Drawing
from ringrisk.planning.standards import Unit, verdict
from ringrisk.planning.trial import Trial, try_out
from ringrisk.tasks import TaskMap

_TRIES = 3  # at a programme that its floods suit, or that meets the standards on fresh samples
# Floods serve reaches up to this many times as likely as they were, and may miss this share.
_LIKELIER, _MOST_UNSERVED = 4, 0.1


@dataclass(frozen=True, eq=False)
class Tried:
    """The best choice so far, and what it was judged by."""

    brief: Brief
    options: Options
    choice: Choice
    trial: Trial | None = None
    correction: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def tried_out(
    brief: Brief, options: Options, choice: Choice, variants: Array, today: Today, run: TaskMap
) -> Tried:
    """Searches again with the floods of that choice, until the best breaches where they lie."""
    warnings: tuple[str, ...] = ()
    for _ in range(_TRIES):
        tried, trial = choice, try_out(brief, options.programme(choice), run)
        brief = replace(brief, losses=trial.losses)
        better = replace(options.appraisal, harms=Harms.of(brief.model, brief.losses, brief.harms))
        options = replace(options, appraisal=scaled(better, variants, today))
        choice = chosen(brief, options)
        if (
            not choice.packages.any()
            or (share := _unserved(options, tried, choice)) < _MOST_UNSERVED
        ):
            break
    else:
        warnings = (
            f"After the programme, {share:.0%} of the breaches lie where the plan's floods were "
            "not aimed, so the harm may be far off. Confirm it with ringrisk run --programme.",
        )
    brief = replace(brief, losses=trial.losses_after)
    return Tried(brief, options, choice, trial, _correction(brief, options, tried, trial), warnings)


def _unserved(options: Options, tried: Choice, choice: Choice) -> float:
    """The share of the breaches that come on top of what the trial's floods serve."""
    then, now = (options.ledger(PROBABILITY).at(each.packages).by_reach for each in (tried, choice))
    then, now = (each / max(each.sum(), 1e-300) for each in (then, now))
    return float(np.maximum(now - _LIKELIER * then, 0).sum())


def scaled(appraisal: Appraisal, variants: Array, today: Today) -> Appraisal:
    """So that it gives the dike as it is the risk that the run gave it."""
    own = replace(appraisal, survived=None, scale={}).risks(variants)
    scale = {harm: today.totals[harm] / each.value for harm, each in own.items() if each.value}
    return replace(appraisal, scale=scale)


def _correction(brief: Brief, options: Options, choice: Choice, trial: Trial) -> dict[str, float]:
    """On what fresh samples give.

    Under one flood only the harm of a breach needs any, which the trial's own rings tell best.
    """
    harms = Harms.of(brief.model, brief.losses, brief.harms)
    if brief.joint:
        plain = replace(options.appraisal, harms=harms, survived=None, scale={})
        ledgers = ((h, plain.ledger(options.members, {h: 1.0})) for h in trial.totals)
        thought = {harm: ledger.at(choice.packages).risk for harm, ledger in ledgers}
    else:
        thought = trial.totals_by(harms)
    return {harm: trial.totals[harm] / own if own else 1.0 for harm, own in thought.items()}


def chosen(
    brief: Brief,
    options: Options,
    aims: Mapping[Unit, float] | None = None,
    *,
    thorough: bool = True,
) -> Choice:
    if brief.objective == "standard":
        return options.least_cost(aims or brief.allowed, thorough=thorough)
    if brief.objective:
        return options.most_gain(brief.settings.plan.budget, thorough=thorough)
    return Choice(np.zeros(len(brief.model.reaches), int))


def first_choice(brief: Brief, options: Options) -> Choice:
    """Just to aim the new floods. A reach left weak by mistake would draw most of them."""
    if brief.losses:
        wary = replace(options.appraisal, harms=options.appraisal.harms.wary(brief.losses))
        options = replace(options, appraisal=wary)
    return chosen(brief, options, thorough=False)


def checked_choice(
    tried: Tried, drawing: Drawing, count: int, run: TaskMap
) -> tuple[Choice, Outlook, Appraisal]:
    brief, options, correction = tried.brief, tried.options, tried.correction
    aims = brief.allowed
    for turn in range(_TRIES):
        choice = chosen(brief, options, aims) if turn else tried.choice
        outlook = Outlook.of(brief, options.programme(choice), drawing, count, correction, run)
        checked, missed = outlook.appraisal(run), False
        for unit in aims if brief.objective == "standard" else ():
            found = checked.risk(outlook.mended, PROBABILITY, unit.reaches)
            if verdict(found, unit.allowed) == "fails" and unit.name not in choice.unreached:
                ledger = options.ledger(PROBABILITY).of_reaches(unit.reaches)
                thought = ledger.at(choice.packages[unit.reaches]).risk
                aims[unit], missed = thought * unit.allowed / found.value, True
        if not missed:
            break
    return choice, outlook, checked
