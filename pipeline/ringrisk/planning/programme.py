"""What each measure brings, which to build, and in what order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ringrisk.arrays import Array
from ringrisk.planning.appraisal import Appraisal
from ringrisk.planning.harms import DAMAGE, DEATHS, PROBABILITY
from ringrisk.planning.ledger import Ledger
from ringrisk.planning.measures import Measures, Programme, Work, described
from ringrisk.planning.search import Frontier, Goal, order_of
from ringrisk.planning.standards import Unit
from ringrisk.ring.model import RingModel
from ringrisk.study import plan_keys

# Where a limit is out of reach, nothing is spent on the last tenth of what could be gained.
_NEARLY = 1.1
# The goal that does not count still decides between choices that are equal.
_SLIGHT = 1e-4
COLUMNS = {
    PROBABILITY: "probability",
    DAMAGE: "expected_annual_damage",
    DEATHS: "expected_annual_deaths",
}


@dataclass(frozen=True, eq=False)
class Choice:
    packages: Array  # by reach
    evacuation: Work | None = None
    unreached: tuple[str, ...] = ()  # units whose standard no choice meets


@dataclass(frozen=True, eq=False)
class Options:
    model: RingModel
    measures: Measures
    members: Array
    appraisal: Appraisal
    keys: plan_keys.Plan
    staying: float  # the share of the people that is not evacuated today
    _ledgers: dict[str, Ledger] = field(default_factory=dict, init=False)

    def spared(self, evacuation: Work | None) -> dict[str, float]:
        """The factor on each harm."""
        left = 1 - evacuation.size / self.staying if evacuation else 1.0
        return {h: max(left, 0.0) if h == DEATHS else 1.0 for h in self.appraisal.harms.kinds}

    @cached_property
    def prices(self) -> dict[str, float]:
        """The present value of a unit of harm in every year; empty if nothing is priced."""
        yearly = {DAMAGE: 1.0, DEATHS: self.keys.value_of_life}
        kinds = (harm for harm in self.appraisal.harms.kinds if yearly.get(harm))
        return {harm: yearly[harm] * self.keys.present_value_factor for harm in kinds}

    def ledger(self, harm: str) -> Ledger:
        if harm not in self._ledgers:
            cost = self.measures.cost
            self._ledgers[harm] = self.appraisal.ledger(self.members, {harm: 1.0}, cost)
        return self._ledgers[harm]

    @property
    def by_harm(self) -> dict[str, Ledger]:
        return {harm: self.ledger(harm) for harm in self.appraisal.harms.kinds}

    def weighed(self, evacuation: Work | None = None) -> Ledger:
        """The risk that a programme is to cut: money if there is any, else the probability."""
        if not self.prices:
            return self.ledger(PROBABILITY)
        spared = self.spared(evacuation)
        return Ledger.summed([(p * spared[h], self.ledger(h)) for h, p in self.prices.items()])

    @cached_property
    def safety(self) -> Array:
        return self.appraisal.safety(self.members)

    @cached_property
    def frontiers(self) -> dict[Work | None, tuple[Array, Array, Array]]:
        """Choices, costs and risks. The ledgers are too large to keep."""
        evacuations = self.measures.evacuations if DEATHS in self.prices else ()
        found = ((e, Frontier.of(self.weighed(e), self.safety)) for e in (None, *evacuations))
        return {evacuation: (f.choices, f.cost, f.risk) for evacuation, f in found}

    def most_gain(self, budget: float | None, *, thorough: bool) -> Choice:
        """The least risk within the budget; without one, the least cost plus risk."""
        found = []
        for evacuation, points in self.frontiers.items():
            frontier, spent = Frontier(self.weighed(evacuation), *points), _cost(evacuation)
            goal = Goal(1.0, 1.0)
            if budget is not None:
                if spent > budget:
                    continue
                left = np.min(frontier.risk[frontier.cost <= budget - spent])
                goal = Goal(_SLIGHT * left / budget, 1.0, max_cost=max(budget - spent, 1e-9))
            best = frontier.best(goal, thorough=thorough)
            found.append((float(goal.value(best.cost + spent, best.risk)), best.choice, evacuation))
        return Choice(*min(found, key=lambda each: each[0])[1:])

    def least_cost(self, allowed: Mapping[Unit, float], *, thorough: bool) -> Choice:
        packages, unreached = np.zeros(len(self.model.reaches), int), []
        for unit, limit in allowed.items():
            ledger = self.ledger(PROBABILITY).of_reaches(unit.reaches)
            frontier = Frontier.of(ledger, self.safety[unit.reaches])
            if frontier.risk[-1] > limit:
                limit = _NEARLY * frontier.risk[-1]
                unreached.append(unit.name)
            slight = _SLIGHT * frontier.cost[np.argmax(frontier.risk <= limit)] / limit
            goal = Goal(1.0, slight, max_risk=limit)
            packages[unit.reaches] = frontier.best(goal, thorough=thorough).choice
        return Choice(packages, None, tuple(unreached))

    def programme(self, choice: Choice) -> Programme:
        packages = tuple(self.measures.packages[number] for number in choice.packages)
        return Programme(packages, choice.evacuation)

    def figures(self, packages: Array, evacuation: Work | None) -> dict[str, float]:
        """The cost, what risk is left, and the sum of both."""
        left = {h: self.ledger(h).at(packages).risk * f for h, f in self.spared(evacuation).items()}
        cost = self.ledger(PROBABILITY).at(packages).cost + _cost(evacuation)
        row = {"total_spent": cost} | {COLUMNS[harm]: value for harm, value in left.items()}
        return row | ({"cost_plus_risk": cost + self.present_value(left)} if self.prices else {})

    def present_value(self, harms: Mapping[str, float]) -> float:
        return sum(price * harms[harm] for harm, price in self.prices.items())


def _cost(evacuation: Work | None) -> float:
    return evacuation.cost if evacuation else 0.0


def _where(model: RingModel, reach: int | None) -> dict[str, object]:
    if reach is None:
        return {"reach_id": None, "from_m": np.nan, "to_m": np.nan}
    own = model.reaches[reach]
    return {"reach_id": own.id, "from_m": round(own.start, 2), "to_m": round(own.end, 2)}


def _table(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(rows or None, columns=None if rows else columns).astype(
        {"reach_id": "Int64"}
    )


def measures_table(options: Options) -> pd.DataFrame:
    """Each package on each reach, with the rest of the dike as it is."""
    model, nothing = options.model, np.zeros(len(options.model.reaches), int)
    today = {harm: ledger.at(nothing) for harm, ledger in options.by_harm.items()}
    risks = {harm: standing.risks() for harm, standing in today.items()}
    gains = {harm: each[:, :1] - each for harm, each in risks.items()}
    weighed, rows = options.weighed().at(nothing), []

    def add(
        reach: int | None, works: str, cost: float, gain: Mapping[str, float], *more: float
    ) -> None:
        row = _where(model, reach) | {"works": works, "cost": cost}
        row |= {f"{harm}_reduction": value for harm, value in gain.items()}
        if options.prices:
            benefit = options.present_value(gain)
            row |= {"benefit": benefit, "benefit_cost_ratio": benefit / cost}
        rows.append(row | dict(zip(("standard_error", "if_alone"), more, strict=True)))

    for reach in range(len(model.reaches)):
        errors, alone = weighed.errors_of(reach), weighed.ledger.alone[reach]
        for number in np.flatnonzero(np.isfinite(options.measures.cost[reach]))[1:]:
            works, cost = options.measures.packages[number], options.measures.cost[reach, number]
            gain = {harm: each[reach, number] for harm, each in gains.items()}
            add(reach, described(works), cost, gain, errors[number], alone[0] - alone[number])
    for work in options.measures.evacuations:
        saved = {harm: 1 - factor for harm, factor in options.spared(work).items()}
        error = options.present_value({harm: today[harm].error * saved[harm] for harm in saved})
        gain = {harm: today[harm].risk * saved[harm] for harm in saved}
        add(None, str(work), work.cost, gain, error, options.present_value(gain))
    table = _table(rows, [*_where(model, None), "works", "cost", "probability_reduction"])
    worth = table.get("benefit", table.probability_reduction) / table.cost
    return table.iloc[np.argsort(-worth.to_numpy(float), kind="stable")]


def steps_table(options: Options, choice: Choice) -> pd.DataFrame:
    """A row for each work, with the ring as it is after that step. Evacuation needs no building."""
    order = order_of(options.weighed(choice.evacuation).at(choice.packages))
    built, rows = np.zeros_like(choice.packages), list[dict[str, object]]()
    for step, reach in enumerate([*([None] if choice.evacuation else []), *order], start=1):
        works, length = tuple(filter(None, [choice.evacuation])), 1.0
        if reach is not None:
            built[reach] = choice.packages[reach]
            works = options.measures.packages[built[reach]]
            length = options.model.reach_length[reach]
        after = options.figures(built, choice.evacuation)
        for work in works:
            own = {"measure": work.measure.name, "size": work.size, "cost": work.cost_on(length)}
            rows.append({"step": step} | _where(options.model, reach) | own | after)
    columns = ["step", *_where(options.model, None), "measure", "size", "cost"]
    return _table(rows, [*columns, *options.figures(built, None)])


def spending_table(options: Options, choice: Choice) -> pd.DataFrame:
    """The least risk that was found for each sum. Its programmes need not build on each other."""
    points = [
        (cost + _cost(evacuation), risk, packages, evacuation)
        for evacuation, (choices, costs, risks) in options.frontiers.items()
        for packages, cost, risk in zip(choices, costs, risks, strict=True)
    ]
    own = options.weighed(choice.evacuation).at(choice.packages)
    points.append((own.cost + _cost(choice.evacuation), own.risk, own.choice, choice.evacuation))
    rows, least = [], np.inf
    for _, risk, packages, evacuation in sorted(points, key=lambda point: point[:2]):
        if risk < least:
            least = risk
            rows.append(
                options.figures(packages, evacuation) | {"reaches": np.count_nonzero(packages)}
            )
    return pd.DataFrame(rows)
