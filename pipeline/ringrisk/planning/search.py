"""Searches for the best choice of packages.

Reaches that fail in the same flood gain nothing one by one. So the search starts from choices that
bring all reaches to one level of safety, and from those that treat each by itself.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array, random_stream
from ringrisk.planning.ledger import Ledger, Standing

_RUNGS, _PRICES = 150, 24
_STARTS = 4
# How many entries of the ledger the random restarts may read, and how many there are at most.
_EFFORT, _KICKS = 3e9, 400
_BETTER = 1 - 1e-6


@dataclass(frozen=True)
class Goal:
    """The least of a weighted sum of cost and risk, with a limit on one of them."""

    cost_weight: float
    risk_weight: float
    max_cost: float = np.inf
    max_risk: float = np.inf

    def value(self, cost: Array | float, risk: Array | float) -> Array:
        return np.asarray(self.cost_weight * cost + self.risk_weight * risk)

    def excess(self, cost: Array | float, risk: Array | float) -> Array:
        over = risk / self.max_risk if self.max_cost == np.inf else cost / self.max_cost
        return np.asarray(np.maximum(over - 1 - 1e-9, 0.0))

    def rank(self, standing: Standing) -> tuple[float, float]:
        both = standing.cost, standing.risk
        return float(self.excess(*both)), float(self.value(*both))


def _simple_choices(ledger: Ledger, safety: Array) -> Iterable[Array]:
    """`safety` is the probability of each reach alone (reaches, packages)."""
    possible = np.isfinite(ledger.cost)
    yield np.zeros(len(safety), int)
    lowest = np.where(possible, safety, np.inf).min(axis=1, keepdims=True)
    rungs = np.unique(safety[possible])
    rungs = rungs[rungs >= lowest.max() / 1000]
    for rung in rungs[np.unique(np.linspace(0, len(rungs) - 1, _RUNGS).astype(int))]:
        yield np.where(
            safety <= np.maximum(1.001 * rung, 1.02 * lowest), ledger.cost, np.inf
        ).argmin(1)
    for price in _prices(ledger, 4 * _PRICES):
        yield (ledger.cost + price * ledger.alone).argmin(axis=1)


def _prices(ledger: Ledger, count: int) -> Array:
    """Of risk, from where the first work pays to where the ring can gain next to nothing."""
    possible = np.isfinite(ledger.cost) & (ledger.cost > 0)
    gain = (ledger.alone[:, :1] - ledger.alone)[possible]
    if not (gain > 0).any():
        return np.zeros(0)
    low = float((ledger.cost[possible][gain > 0] / gain[gain > 0]).min())
    left = np.where(np.isfinite(ledger.cost), ledger.alone, np.inf).min(axis=1).max()
    most = np.where(possible, ledger.cost, 0).max(axis=1).sum()
    high = 20 * most / max(left, 1e-7 * ledger.alone[:, 0].max())
    return np.geomspace(low, max(high, 10 * low), count)


def _descended(standing: Standing, price: float) -> Standing:
    """Each reach in turn takes its best package, until none changes."""
    count, quiet, reach = len(standing.choice), 0, 0
    while quiet < count:
        totals = standing.ledger.cost[reach] + price * standing.risks_of(reach)
        best = int(totals.argmin())
        quiet += 1
        if totals[best] < _BETTER * totals[standing.choice[reach]]:
            standing, quiet = standing.switched(reach, best), 1
        reach = (reach + 1) % count
    return standing


@dataclass(frozen=True, eq=False)
class Frontier:
    """Choices by rising cost, each with less risk than all cheaper ones."""

    ledger: Ledger
    choices: Array
    cost: Array
    risk: Array

    @classmethod
    def through(cls, ledger: Ledger, choices: Iterable[Array]) -> "Frontier":
        distinct = np.unique(list(choices), axis=0)
        cost, risk = np.array([(s.cost, s.risk) for s in map(ledger.at, distinct)]).T
        order = np.lexsort((risk, cost))
        before = np.append(np.inf, np.minimum.accumulate(risk[order])[:-1])
        kept = order[risk[order] < _BETTER * before]
        return cls(ledger, distinct[kept], cost[kept], risk[kept])

    @classmethod
    def of(cls, ledger: Ledger, safety: Array) -> "Frontier":
        simple = cls.through(ledger, _simple_choices(ledger, safety))
        better = [
            _descended(
                ledger.at(simple.choices[np.argmin(simple.cost + p * simple.risk)]), p
            ).choice
            for p in _prices(ledger, _PRICES)
        ]
        return cls.through(ledger, [*simple.choices, *better])

    def best(self, goal: Goal, *, thorough: bool = True) -> Standing:
        """If no choice keeps the goal's limit, one that comes near."""
        ledger, rng = self.ledger, random_stream("search")
        excess, value = goal.excess(self.cost, self.risk), goal.value(self.cost, self.risk)
        first = int(np.lexsort((value, excess))[0])
        near = np.argsort(np.abs(np.arange(len(value)) - first), kind="stable")[
            : _STARTS if thorough else 1
        ]
        search = _Search(goal)
        best = min((search.settled(ledger.at(c)) for c in self.choices[near]), key=goal.rank)
        search.effort, count = 0.0, len(best.choice)
        for _ in range(_KICKS if thorough else 0):
            if search.effort > _EFFORT:
                break
            run = (rng.integers(count) + np.arange(rng.integers(1, 4))) % count
            choice = best.choice.copy()
            if rng.random() < 0.5:
                choice[run] = self.choices[rng.integers(len(self.choices)), run]
            else:
                run = rng.permutation(count)[: rng.integers(1, 3)]
                choice[run] = [rng.choice(np.flatnonzero(np.isfinite(c))) for c in ledger.cost[run]]
            tried = search.settled(search.settled(ledger.at(choice), held=run))
            best = min(best, tried, key=goal.rank)
        return best


@dataclass
class _Search:
    goal: Goal
    effort: float = 0.0

    def settled(self, standing: Standing, held: Array | None = None) -> Standing:
        """Changes one reach at a time: first to get within the limit, and then to do better."""
        goal = self.goal
        while True:
            self.effort += standing.ledger.chance.size
            cost, risk = standing.costs(), standing.risks()
            usable = np.isfinite(cost)
            usable[held if held is not None else []] = False
            cost = np.where(usable, cost, 0.0)
            (over, now), value, excess = (
                goal.rank(standing),
                goal.value(cost, risk),
                goal.excess(cost, risk),
            )
            if over:
                usable &= excess < 0.999 * over
                value = (value - now) / np.maximum(over - excess, 1e-300)
            else:
                usable &= (excess == 0) & (value < _BETTER * now)
            if not usable.any():
                return standing
            reach, package = np.unravel_index(np.where(usable, value, np.inf).argmin(), cost.shape)
            standing = standing.switched(int(reach), int(package))


def order_of(standing: Standing) -> list[int]:
    """The reaches with works, most urgent first. The last is that which can be missed best."""
    order = []
    while len(left := np.flatnonzero(standing.choice)):
        lost = np.array([standing.risks_of(reach)[0] for reach in left.tolist()]) - standing.risk
        last = int(left[np.argmin(lost / standing.chosen(standing.ledger.cost)[left])])
        order.append(last)
        standing = standing.switched(last, 0)
    return order[::-1]
