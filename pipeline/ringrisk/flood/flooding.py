"""A flood as it goes on, in any model: its cells' water, and what is recorded of it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled
from ringrisk.flood.case import Case
from ringrisk.flood.weirs import NET, PEAK_DISCHARGE, SPILLED
from ringrisk.mechanisms.mechanism import HOUR

# Depths [m] above a cell's bed. The time at which the water first passes each is kept.
RUNGS = np.array([0.02, 0.15, 0.3, 0.6, 1, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 20], dtype=np.float32)
_CHECK_EVERY = 3 * HOUR
# The flood is over when its highest levels, rising on at their pace to the end of the wave or
# for two more days, would add less than this share.
_SETTLED = 0.003
SPREADING_TIME = 240 * HOUR  # the most that is simulated after the outside water has fallen


@dataclass(frozen=True, eq=False)
class Flood:
    """Arrays are over the model's cells, and levels count from its datum."""

    peak: Array
    peak_time: Array
    passed: Array  # (rungs, cells): the time [s] at which the water got there; else infinity
    velocity: Array | None  # the highest
    breach_width: float
    peak_discharge: float
    spilled: float  # [m³] out over the crest
    still_rising: float  # the share that the depths were set to gain when the solver stopped


@compiled
def _record(
    level: Array,
    before: Array,
    bed: Array,
    start: float,
    end: float,
    reached: Array,
    passed: Array,
    peak_time: Array,
) -> None:
    """`before` holds the highest levels that were recorded so far, and `reached` their rungs."""
    for i in range(len(level)):
        if level[i] > before[i]:
            while reached[i] < len(RUNGS) and bed[i] + RUNGS[reached[i]] <= level[i]:
                share = (bed[i] + RUNGS[reached[i]] - before[i]) / (level[i] - before[i])
                passed[reached[i], i] = start + (end - start) * share
                reached[i] += 1
            if level[i] > before[i] + 1e-4:
                peak_time[i] = end
            before[i] = level[i]


class Flooding(ABC):
    def __init__(self, case: Case, bed: Array, datum: float) -> None:
        self.case, self.time, self._bed, self._datum = case, 0.0, bed, datum
        self.openings, self.sources = case.openings(datum)
        self.volume, self.tally = np.zeros(len(bed)), np.zeros(3)
        self.level, self.peak, self._recorded = bed.copy(), bed.copy(), bed.copy()
        self.velocity: Array | None = None
        self._passed = np.full((len(RUNGS), len(bed)), np.inf, dtype=np.float32)
        self._reached = np.zeros(len(bed), dtype=np.uint8)
        self._peak_time = np.zeros(len(bed), dtype=np.float32)

    @abstractmethod
    def _advance(self, most: float) -> float:
        """Takes some time steps, over no more than that many seconds. Says how long they were."""

    def outside(self, step: float, count: int) -> Array:
        return self.case.outside(self.time + step * (np.arange(count) + 0.5)) - self._datum

    def run_to(self, end: float) -> None:
        while self.time < end - 1e-6:
            start = self.time
            self.time += self._advance(end - start)
            _record(
                self.peak,
                self._recorded,
                self._bed,
                start,
                self.time,
                self._reached,
                self._passed,
                self._peak_time,
            )
        if not abs(self.volume.sum() - self.tally[NET]) <= 1e-6 * np.abs(self.volume).sum() + 1.0:
            raise ArithmeticError("the flood solver lost track of its water")

    def run_out(self) -> Flood:
        """Until the water has stopped rising."""
        rising = self.case.inflows[0].hydrograph.rising
        while True:
            before = self.peak.copy()
            self.run_to(self.time + _CHECK_EVERY)
            pace = float((self.peak - before).sum()) / _CHECK_EVERY
            to_come = pace * max(self.case.end - self.time, 48 * HOUR)
            to_come /= max(float((self.peak - self._bed).sum()), 1e-9)
            settled = to_come < _SETTLED and self.time > rising
            if settled or self.time > self.case.end + SPREADING_TIME:
                break
        # There are no losses in bores, so surges that pass the outside level are overrated.
        lid = np.maximum(self._bed, np.float32(self.case.highest - self._datum))
        return Flood(
            np.minimum(self.peak, lid),
            self._peak_time,
            self._passed,
            self.velocity,
            float(self.sources.breach_width[0]),
            self.tally[PEAK_DISCHARGE],
            self.tally[SPILLED],
            to_come,
        )
