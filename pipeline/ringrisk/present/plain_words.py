"""The first page of the report: what a run found, for those who read no further."""

from collections.abc import Iterable, Iterator

import numpy as np

from ringrisk.present.figures import count, money, one_in, percent, stretch, words
from ringrisk.present.view import View

_YEARS = 50
_WEAKEST = 5
_CLEAR_LEAD = 0.015  # in a share, whose standard error is up to a third of that
# What the mechanisms are, by the start of their names.
_MEANINGS = {
    "overflow": "water runs over the crest",
    "overtopping": "waves run over the crest and wear the back away",
    "piping": "water seeps under the dike and washes the sand out",
    "inner_stability": "the slope on the land side slides",
    "outer_stability": "the slope on the water side slides",
    "micro_instability": "water seeps through the dike and loosens its back",
    "structure_closure": "a gate fails to close",
    "structure": "a sluice or other structure fails",
    "generic": "judged from its type and condition alone",
}


def _and(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _explained(name: str) -> str:
    meaning = next((text for key, text in _MEANINGS.items() if name.startswith(key)), None)
    return f"{words(name)} ({meaning})" if meaning else words(name)


def _how_likely(view: View) -> Iterator[str]:
    ring = view.summary["ring"]
    chance = ring["probability"]
    yield f"Each year the chance that the {view.subject} fails somewhere is {one_in(chance)}."
    # At most, as a dike that stands one flood is likelier to stand the next.
    if (in_all := 1 - (1 - chance) ** _YEARS) >= 0.001:
        most = "can come to over 99%" if in_all > 0.99 else f"comes to at most {percent(in_all)}"
        yield f"Over {_YEARS} years like these, that {most}."
    if overflow := view.summary.get("risk", {}).get("overflow_probability"):
        yield (
            f"The land also floods when water runs over a {view.subject} that holds: the yearly "
            f"chance of that is {one_in(overflow)}."
        )
    verdicts = [each["verdict"] for each in ring["standards"]]
    says = {"fails": "does not meet", "meets": "meets", "on the limit": "is on the limit of"}
    if len(verdicts) == 1:
        [only] = ring["standards"]
        who = f"Trajectory {only['trajectory']}" if only["trajectory"] else "It"
        yield f"{who} {says[only['verdict']]} its standard of {one_in(1 / only['standard'])}."
    elif set(verdicts) == {"fails"}:
        yield f"None of the {len(verdicts)} trajectories with a standard meets it."
    elif short := verdicts.count("fails"):
        verb = "does" if short == 1 else "do"
        yield f"Of the {len(verdicts)} trajectories with a standard, {short} {verb} not meet it."
    elif verdicts:
        close = ", or are on its limit" * ("on the limit" in verdicts)
        yield f"All {len(verdicts)} trajectories with a standard meet it{close}."


def _where(view: View) -> Iterator[str]:
    table, shares = view.reaches.query("loaded"), view.summary["ring"]["first_breach_share"]
    if not table.first_breach_share.any():
        yield "No simulated dike failed."
        return
    first = table.nlargest(_WEAKEST, "first_breach_share")
    worst, lengths = first.iloc[0], table.to_m - table.from_m
    if len(table) > 1:
        place = f"reach {worst.reach_id}, km {stretch(worst.from_m, worst.to_m)}"
        share = percent(worst.first_breach_share)
        if worst.first_breach_share - first.first_breach_share.iloc[1] > _CLEAR_LEAD:
            yield f"The likeliest place is {place}: {share} of failures start there."
        else:
            yield f"No one place stands out: in no reach do more than {share} of failures start."
    if len(table) > 2 * _WEAKEST:
        km = f"{lengths[first.index].sum() / 1000:.1f} of the {lengths.sum() / 1000:.1f} km"
        yield f"Five reaches, {km}, account for {percent(min(first.first_breach_share.sum(), 1))}."
    name, share = max(shares.items(), key=lambda each: each[1])
    if len(shares) > 1:
        yield f"The main cause, in {percent(share)} of failures, is {_explained(name)}."
    else:
        yield f"The only cause that was looked at is {_explained(name)}."


def _harm(view: View) -> Iterator[str]:
    risk, floods = view.summary.get("risk"), view.tables.get("floods")
    if risk is None or floods is None:
        yield "The study has no floods, so it says nothing of damage or deaths."
        return
    if (breaches := floods[floods.kind == "breach"]).probability.any():
        mean = {
            key: np.average(breaches[key], weights=breaches.probability)
            for key in ("flooded_area", "damage", "deaths")
            if key in breaches
        }
        whole = view.summary["protected"]["area_km2"]
        parts = [f"floods {count(mean['flooded_area'] / 1e6)} of the {count(whole)} km²"]
        parts += (
            [f"does {money(mean['damage'], view.currency)} of damage"]
            if "expected_annual_damage" in risk
            else []
        )
        parts += [f"costs {count(mean['deaths'])} lives"] if "deaths" in mean else []
        yield f"On average a breach {_and(parts)}."
    yearly = [
        f"{money(risk[key], view.currency)} of damage"
        for key in ["expected_annual_damage"]
        if key in risk
    ]
    yearly += [f"{count(risk[key])} deaths" for key in ["expected_annual_deaths"] if key in risk]
    if yearly:
        yield f"Spread over all years, floods come to {_and(yearly)} a year."
    individual = risk["individual_risk"]
    limit = f"the limit of {one_in(individual['limit'])}"
    if area := individual["area_km2_over_limit"]:
        people = individual.get("people_over_limit")
        living = "" if people is None else f", where {count(people)} people live"
        yield f"The yearly chance of drowning is over {limit} on {count(area)} km²{living}."
    else:
        yield f"Nowhere is the yearly chance of drowning over {limit}."


def _how_sure(view: View) -> Iterator[str]:
    ring, table = view.summary["ring"], view.reaches.query("loaded")
    yield f"Only these ways of failing count: {_and(map(words, ring['first_breach_share']))}."
    lengths, gaps = table.to_m - table.from_m, table.unsurveyed | (table.measured_variables == "")
    if gaps.any():
        share = percent(table.first_breach_share[gaps].sum())
        yield (
            f"On {lengths[gaps].sum() / 1000:.1f} km surveys are lacking and values are assumed; "
            f"{share} of failures start there."
        )
    risk = view.summary.get("risk", {})
    of_harms = "".join(
        f", that of the {key.removeprefix('expected_annual_')} {error / risk[key]:.1%}"
        for key, error in risk.get("sampling_error", {}).items()
        if risk[key]
    )
    yield (
        f"The sampling error of the probability is {ring['relative_standard_error']:.1%}"
        f"{of_harms}. The errors of the data and the models are far larger, so read the figures "
        "as orders of size. This is no statutory assessment."
    )


def plain_words(view: View) -> dict[str, str]:
    parts = {"likely": _how_likely, "where": _where, "harm": _harm, "sure": _how_sure}
    return {key: " ".join(sentences(view)) for key, sentences in parts.items()}
