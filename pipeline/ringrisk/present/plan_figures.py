"""A plan in words, and in tables that are rounded for reading."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ringrisk.messages import listing
from ringrisk.planning.appraisal import Estimate
from ringrisk.planning.harms import DAMAGE, DEATHS, PROBABILITY
from ringrisk.planning.plan import Plan
from ringrisk.planning.standards import ALL
from ringrisk.present.figures import Cell, Shown, count, money, one_in, shown, stretch, words

_TOP = 10
AIMS = {
    "total-cost": "makes cost plus risk least",
    "standard": "meets the standards at least cost",
    "budget": "cuts most risk within the budget",
}


def _reach(row: Any) -> str:
    return "all" if pd.isna(row.reach_id) else str(row.reach_id)


def _km(row: Any) -> str:
    return "" if np.isnan(row.from_m) else stretch(row.from_m, row.to_m)


def _with_error(text: Callable[[float], str], found: Estimate) -> str:
    return text(found.value) + (f" ± {found.error / found.value:.1%}" if found.value else "")


class PlanFigures:
    def __init__(self, plan: Plan, currency: str) -> None:
        self._plan, self._tables, self._currency = plan, plan.tables, currency
        self._has_damage, self._priced = DAMAGE in plan.before, bool(plan.prices)

    def money(self, amount: float) -> str:
        return "-" * (amount <= -0.5) + money(abs(amount), self._currency)

    def _risk(self, amount: float) -> str:
        return self.money(amount) if self._priced else f"{amount:.1e}"

    def outcome(self) -> Shown:
        plan = self._plan
        labels: dict[str, tuple[str, Callable[[float], str]]] = {
            PROBABILITY: ("Probability per year", one_in),
            DAMAGE: ("Expected annual damage", self.money),
            DEATHS: ("Expected annual deaths", count),
        }
        states = (plan.before, plan.after) if plan.cost else (plan.before,)
        rows = [
            [label, *(_with_error(text, state[harm]) for state in states)]
            for harm, (label, text) in labels.items()
            if harm in plan.before
        ]
        if self._priced:
            rows.append(
                ["Present value of the risk", *(self.money(plan.present_value(s)) for s in states)]
            )
        return Shown(
            ["± sampling error", "As it is", "After the programme"][: 1 + len(states)], rows
        )

    def advice(self) -> str:
        plan, reaches = self._plan, self._tables["reaches"].dropna(subset="step")
        if plan.brief.objective is None:
            return "The study gives no aim to choose works by."
        aim = AIMS[plan.brief.objective]
        aim = "comes nearest to the standards" if plan.unreached else aim
        if not plan.cost:
            return f"Of these measures, building none {aim}."
        length = (reaches.to_m - reaches.from_m).sum() / 1000
        parts = [
            f"mends {length:.1f} km in {len(reaches)} reach{'es' * (len(reaches) > 1)}"
        ] * bool(length)
        parts += ["improves evacuation"] * bool(plan.programme.evacuation)
        text = f"The programme that {aim} {' and '.join(parts)}, for {self.money(plan.cost)}."
        if self._priced:
            benefit = plan.present_value(plan.before) - plan.present_value(plan.after)
            text += f" The risk that it removes is worth {count(benefit / plan.cost)} times that."
        short = self._tables["standards"].query("verdict_after == 'fails'")
        if len(short := short.trajectory[short.mechanism == ALL]):
            text += f" After it, the standard is still not met by {listing(short, 5)}."
        listed = plan.brief.settings.plan.measure
        if not listed or not all(each.is_priced for each in listed):
            text += " These costs rest on assumed round figures."
        return text

    def standards(self, *, by_mechanism: bool) -> Shown:
        table = self._tables["standards"].dropna(subset="standard")
        table = table[(table.mechanism != ALL) == by_mechanism]

        def judged(ending: str) -> Cell:
            return lambda r: (
                f"{one_in(getattr(r, f'probability{ending}'))}: {getattr(r, f'verdict{ending}')}"
            )

        cells: dict[str, Cell | None] = {
            "Trajectory": lambda r: r.trajectory,
            "Mechanism": (lambda r: words(r.mechanism)) if by_mechanism else None,
            "Allowed": lambda r: one_in(r.allowed),
            "As it is": judged(""),
            "After the programme": judged("_after") if self._plan.cost else None,
        }
        return shown(table, cells)

    def steps(self, most: int | None = None) -> Shown:
        table, works = (
            self._tables["programme"],
            self._tables["reaches"].set_index("reach_id").works,
        )
        table = table.assign(cost=table.groupby("step").cost.transform("sum")).drop_duplicates(
            "step"
        )
        cells: dict[str, Cell | None] = {
            "Step": lambda r: r.step,
            "Reach": _reach,
            "km": _km,
            "Works": lambda r: (
                self._plan.programme.evacuation if pd.isna(r.reach_id) else works[r.reach_id]
            ),
            "Cost": lambda r: self.money(r.cost),
            "Ring, after it": lambda r: one_in(r.probability),
            "Damage per year": (lambda r: self.money(r.expected_annual_damage))
            if self._has_damage and not most
            else None,
        }
        return shown(table.iloc[:most], cells)

    def measures(self) -> Shown:
        table, worth = (
            self._tables["measures"],
            "benefit" if self._priced else "probability_reduction",
        )
        cells: dict[str, Cell | None] = {
            "Reach": _reach,
            "Works": lambda r: r.works,
            "Cost": lambda r: self.money(r.cost),
            "Benefit": lambda r: self._risk(getattr(r, worth)),
            "Over cost": (lambda r: count(max(r.benefit_cost_ratio, 0))) if self._priced else None,
            "If no other reach could fail": lambda r: self._risk(r.if_alone),
        }
        return shown(table.drop_duplicates("reach_id").head(_TOP), cells)

    def breach_places(self) -> Shown:
        table = self._tables["reaches"]
        by_risk = "rank_by_risk" in table
        ranks = table.filter(like="rank_by").min(axis=1)
        cells: dict[str, Cell | None] = {
            "Reach": _reach,
            "km": _km,
            "Per year": lambda r: one_in(r.probability),
            "Rank": lambda r: r.rank_by_probability,
            "Breaches first": lambda r: f"{r.first_breach_share:.0%}",
            "Damage per year": (lambda r: self.money(r.expected_annual_damage))
            if self._has_damage
            else None,
            "Rank by risk": (lambda r: r.rank_by_risk) if by_risk else None,
            "Grade": lambda r: r.grade,
        }
        return shown(table[ranks <= _TOP].sort_values("rank_by_probability"), cells)

    def grades(self) -> Shown:
        rows = []
        for (mechanism, index), own in self._tables["safety_grades"].groupby(
            ["mechanism", "index"], sort=False
        ):
            lengths = (f"{r.length_m / 1000:.1f} km ({r.share:.0%})" for r in own.itertuples())
            rows.append([words(mechanism), "the worst" if index == ALL else words(index), *lengths])
        return Shown(["Mechanism", "By", "A: safe", "B: basically safe", "C: unsafe"], rows)

    def surveys(self) -> Shown:
        cells: dict[str, Cell | None] = {
            "Reach": _reach,
            "km": _km,
            "What to survey": lambda r: words(r.variable),
            "Now from": lambda r: r.source,
            "Expected change in the risk": lambda r: self._risk(r.expected_change),
        }
        return shown(self._tables["surveys"].head(_TOP), cells)

    def future(self) -> Shown:
        table = self._tables.get("future", pd.DataFrame({"with_programme": np.zeros(0, bool)}))
        without, built = (table[table.with_programme == x].reset_index() for x in (False, True))
        table = pd.concat([without, built.add_suffix("_after")], axis=1)
        mended, damage = bool(self._plan.cost), self._has_damage
        cells: dict[str, Cell | None] = {
            "Scenario": lambda r: r.scenario,
            "After years": lambda r: "" if np.isnan(r.after_years) else f"{r.after_years:g}",
            "Per year": lambda r: one_in(r.probability),
            "with the programme": (lambda r: one_in(r.probability_after)) if mended else None,
            "Damage per year": (lambda r: self.money(r.expected_annual_damage)) if damage else None,
            "with it": (lambda r: self.money(r.expected_annual_damage_after))
            if damage and mended
            else None,
        }
        return shown(table, cells)

    def optimum(self) -> Shown:
        cells: dict[str, Cell | None] = {
            "Trajectory": lambda r: r.trajectory,
            "Lowest reach": _reach,
            "Crest [m]": lambda r: f"{r.crest_level:.2f}",
            "Best crest [m]": lambda r: f"{r.optimal_crest_level:.2f}",
            "Overflow per year, then": lambda r: one_in(r.optimal_probability),
        }
        return shown(self._tables.get("optimum", pd.DataFrame()), cells)
