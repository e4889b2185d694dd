"""Flow through the openings in a dike, the growth of a breach, and the drawdown of the river."""

from typing import NamedTuple

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled, inlined
from ringrisk.mechanisms.mechanism import GRAVITY

# Verheij and van der Knaap (2003), with their values for sand.
_F1, _F2, _CRITICAL_VELOCITY = 1.3, 0.04, 0.2
# Assumptions: the width [m] at which a breach starts to grow, and the widest that it gets.
INITIAL_WIDTH = 10.0
WIDEST = 2000.0
_HALVINGS, _TURNS = 20, 4
NET, SPILLED, PEAK_DISCHARGE = range(3)


class Openings(NamedTuple):
    """The slots of the breaches, and pieces of crest. Each lies at one source of water."""

    cell: Array
    source: Array
    sill: Array
    width: Array
    opens_at: Array  # the width of its breach; far below zero for a piece of crest
    offset: Array  # of the outside level here, from that of its source
    lets_in: Array
    on_river: Array  # whether the drawdown of its source reaches it


class Sources(NamedTuple):
    breach_width: Array  # changes
    grows: Array
    first: Array  # its opening in the middle of the breach
    conveyance: Array  # of the river, B C sqrt(I); zero where the water is boundless
    river_bed: Array


@compiled
def weir_discharge(upstream: float, downstream: float) -> float:
    """Per metre of width, for levels above the sill (TNO B-87-404, eqs 4.2.9-4.2.10).

    Holding the downstream level at two thirds of the head turns the submerged formula into the
    free one.
    """
    depth = max(downstream, 2 / 3 * upstream)
    return float(depth * np.sqrt(2 * GRAVITY * (upstream - depth))) if upstream > 0 else 0.0


@compiled
def widening(head: float, start: float, end: float) -> float:
    """Growth [m] between two times [s] under a difference in level (Verheij and van der Knaap)."""
    rate = _F2 * GRAVITY / _CRITICAL_VELOCITY / 3600
    scale = _F1 * np.sqrt(GRAVITY * head**3) / _CRITICAL_VELOCITY
    return float(scale * np.log10((1 + rate * end) / (1 + rate * start)))


@inlined
def stored_level(bed: Array, inverse_area: Array, cell: int, volume: float) -> tuple[float, float]:
    """The level in a cell, and its wet area."""
    level, inverse = 1e9, 1.0
    for step in range(len(bed)):
        candidate = bed[step, cell] + volume * inverse_area[step, cell]
        if candidate <= level:
            level, inverse = candidate, inverse_area[step, cell]
    return level, 1 / inverse


@inlined
def _inflow(o: Openings, k: int, breach: float, outside: float, inside: float, bed: float) -> float:
    """[m³/s] through one opening; negative outwards."""
    width, floor = min(breach - o.opens_at[k], o.width[k]), max(o.sill[k], bed)
    if outside <= inside:
        return float(-width * weir_discharge(inside - floor, outside - floor))
    return float(width * weir_discharge(outside - floor, inside - floor)) if o.lets_in[k] else 0.0


@inlined
def _passed(
    o: Openings,
    k: int,
    breach: float,
    outside: float,
    inside: float,
    bed: float,
    rise: float,
    most: float,
    step: float,
) -> float:
    """The volume that flows at the level which it brings about, by false position up to `most`.

    `rise` is per m³. At the level before, a drowned breach would let in more in a longer step.
    """
    low, short = 0.0, step * _inflow(o, k, breach, outside, inside, bed)
    if short * most <= 0:
        return 0.0
    tried = short if abs(short) < abs(most) else most
    high, over = tried, 0.0
    for turn in range(_TURNS):
        miss = step * _inflow(o, k, breach, outside, inside + tried * rise, bed) - tried
        if abs(miss) < 1e-3 * abs(tried) or (turn == 0 and miss * most > 0):
            break
        if miss * most > 0:
            low, short = tried, miss
        else:
            high, over = tried, miss
        tried = low + (high - low) * short / (short - over)
    return tried


@compiled
def drawdown(
    o: Openings, s: Sources, source: int, outside: float, inside: Array, bed: Array
) -> float:
    """How far the river falls until it has lost what flows in (TNO eq. 4.2.13)."""
    if s.conveyance[source] == 0:
        return 0.0
    depth, breach = max(outside - s.river_bed[source], 0.0), s.breach_width[source]
    # Past a sill below its bed, the river can give no more than all it has: the head falls further.
    low, high = 0.0, max(depth, outside - o.sill.min()) if len(o.sill) else 0.0
    for _ in range(_HALVINGS):
        fall, taken = (low + high) / 2, 0.0
        for k in range(len(o.cell)):
            if o.source[k] == source and o.on_river[k] and breach > o.opens_at[k]:
                flow = _inflow(
                    o, k, breach, outside + o.offset[k] - fall, inside[k], bed[o.cell[k]]
                )
                taken += flow if o.opens_at[k] >= 0 else max(flow, 0.0)
        left = max(depth - fall, 0.0)
        if taken > s.conveyance[source] * (depth * np.sqrt(depth) - left * np.sqrt(left)):
            low = fall
        else:
            high = fall
    return float(low)


@compiled
def exchange(
    o: Openings,
    s: Sources,
    outside: Array,
    time: float,
    step: float,
    bed: Array,
    inverse_area: Array,
    level: Array,
    volume: Array,
    tally: Array,
) -> None:
    """One time step at all openings, for the outside level of each source."""
    entered, before = 0.0, np.zeros(len(o.cell) if s.conveyance.any() else 0)
    for k in range(len(before)):
        if s.breach_width[o.source[k]] > o.opens_at[k]:
            before[k] = stored_level(bed, inverse_area, o.cell[k], volume[o.cell[k]])[0]
    for source in range(len(outside)):
        fall = drawdown(o, s, source, outside[source], before, bed[0]) if len(before) else 0.0
        for k in range(len(o.cell)):
            if o.source[k] != source or s.breach_width[source] <= o.opens_at[k]:
                continue
            i, here = o.cell[k], outside[source] + o.offset[k] - fall * o.on_river[k]
            inside, area = stored_level(bed, inverse_area, i, volume[i])
            if max(inside, here) <= o.sill[k]:
                continue
            # Never past equal levels, nor down past the sill.
            most = max((here - inside) * area, -min(max(inside - o.sill[k], 0.0) * area, volume[i]))
            # A river's fall was found for the level as it is, and holds the flow back itself.
            breach, rise = s.breach_width[source], 0.0 if fall and o.on_river[k] else 1 / area
            passed = _passed(o, k, breach, here, inside, bed[0, i], rise, most, step)
            volume[i] += passed
            tally[NET] += passed
            entered += passed if o.opens_at[k] >= 0 else max(passed, 0.0)
            tally[SPILLED] -= min(passed, 0.0) if o.opens_at[k] < 0 else 0.0
        if s.grows[source]:
            k = s.first[source]
            head = max(outside[source] - fall - max(level[o.cell[k]], o.sill[k]), 0.0)
            grown = s.breach_width[source] + widening(head, time, time + step)
            s.breach_width[source] = min(grown, WIDEST)
    tally[PEAK_DISCHARGE] = max(tally[PEAK_DISCHARGE], entered / step)
