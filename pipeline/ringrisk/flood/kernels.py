"""One time step of the local-inertial scheme (Bates et al. 2010, de Almeida et al. 2012).

Each pass goes over `blocks`, the first cells of the lanes to visit.
"""

from typing import NamedTuple

from ringrisk.arrays import Array
from ringrisk.compiled import compiled, inlined, kernel_part
from ringrisk.flood.lanes import (
    Lanes,
    bits_of,
    double,
    from_bits,
    greater,
    greatest,
    lesser,
    load,
    root,
    single,
    store,
    where,
)
from ringrisk.flood.weirs import Openings, Sources, exchange
from ringrisk.flood.wet_land import STEPS_AHEAD, Blocks, blocks_to_visit
from ringrisk.mechanisms.mechanism import GRAVITY

# Looking this share of a step ahead damps waves a few cells long, and leaves steady flow alone.
DAMPING = 0.1
_FREE_WEIR = (2 / 3) ** 1.5 * GRAVITY**0.5
_SHALLOW = 0.1  # a mean depth [m] under which a velocity means little
_FILM = 1e-4  # a depth [m] too thin to flow
_SPARE_DEPTH = 0.5  # [m], so that a film of water does not set the pace


class Ground(NamedTuple):
    """The mesh, as kernels can take it."""

    cell: float
    columns: int
    bed: Array
    inverse_area: Array
    sill: Array
    width: Array
    drag: Array


class Water(NamedTuple):
    volume: Array
    level: Array
    peak: Array
    velocity: Array  # the highest
    surface: Array  # the level that drives the flow
    wet_area: Array
    flow: Array  # (east and south, cells) [m³/s]
    wanted: Array  # the flow, if each cell had the water for it
    share: Array  # the part of its outflow that each cell can supply


@inlined
def _inverse_cube_root(x: Lanes) -> Lanes:
    """Within 0.002%: a third of the exponent bits, then two Newton steps."""
    y, third = from_bits(0x54A2FA8C - bits_of(x) * (1 / 3)), x * (1 / 3)
    y = y * (4 / 3 - (third * y) * (y * y))
    return y * (4 / 3 - (third * y) * (y * y))


@kernel_part
def _momentum(blocks: Array, ground: Ground, water: Water, d: int, step: float) -> None:
    """Over every edge in one direction."""
    ahead, aside = (ground.columns, 1) if d else (1, ground.columns)
    push = GRAVITY * step / ground.cell
    steadiest = 0.45 * ground.cell / (GRAVITY * step**2 * (1 + 2 * DAMPING))
    sill, width, drag = ground.sill[d], ground.width[d], ground.drag[d]
    flows, cross, wanted = water.flow[d], water.flow[1 - d], water.wanted[d]
    level, surface, wet_area = water.level, water.surface, water.wet_area
    for i in blocks:
        j = i + ahead
        top = greater(load(level, i), load(level, j))
        area = wet = single(0)
        for k in range(len(sill)):
            depth = top - load(sill, (k, i))
            lanes = where(depth > _FILM, load(width, (k, i)), 0)
            area, wet = area + lanes * depth, wet + lanes
        safe_area = greater(area, 1e-4)
        depth = greater(safe_area / greater(wet, 0.1), _FILM)
        # Beside a cell with little wet area, more inertia keeps the step stable. It leaves
        # the balance of slope and friction as it is.
        moving = lesser(area, steadiest * lesser(load(wet_area, i), load(wet_area, j)))
        flow = load(flows, i)
        driven = flow + push * moving * (load(surface, i) - load(surface, j))
        inverse = _inverse_cube_root(depth)
        inverse = inverse * inverse
        friction = load(drag, i) * step * moving / (safe_area * safe_area) * (inverse * inverse)
        # Friction is implicit, and acts on the magnitude of the flow in both directions.
        across = 0.25 * (
            load(cross, i) + load(cross, j) + load(cross, i - aside) + load(cross, j - aside)
        )
        across = across * (1 + lesser(friction * root(flow * flow + across * across), 1e6))
        magnitude = root(driven * driven + across * across)
        discharge = 2 * driven / (1 + root(1 + 4 * friction * magnitude))
        critical = _FREE_WEIR * area * root(depth)
        discharge = lesser(greater(discharge, 0 - critical), critical)
        store(wanted, i, where(discharge * discharge > 1e-18, discharge, 0))


@inlined
def _outflow(flow: Array, i: int, row: int) -> Lanes:
    onward = greater(load(flow, (0, i)), 0) + greater(load(flow, (1, i)), 0)
    return onward - lesser(load(flow, (0, i - 1)), 0) - lesser(load(flow, (1, i - row)), 0)


@kernel_part
def _move_water(blocks: Array, row: int, water: Water, step: float) -> None:
    wanted, share, flow, volume = water.wanted, water.share, water.flow, water.volume
    for i in blocks:
        asked = greater(_outflow(wanted, i, row) * step, 1e-12)
        store(share, i, lesser(0.999 * single(load(volume, i)) / asked, 1))
    for i in blocks:
        own, east, south = load(share, i), load(wanted, (0, i)), load(wanted, (1, i))
        store(flow, (0, i), east * where(east > 0, own, load(share, i + 1)))
        store(flow, (1, i), south * where(south > 0, own, load(share, i + row)))
    for i in blocks:
        net = double(load(flow, (0, i - 1))) - load(flow, (0, i))
        net = net + load(flow, (1, i - row)) - load(flow, (1, i))
        store(volume, i, load(volume, i) + step * net)


@kernel_part
def _levels(blocks: Array, bed: Array, inverse_area: Array, water: Water) -> None:
    for i in blocks:
        stored, lowest, inverse = single(load(water.volume, i)), single(1e9), single(1)
        for k in range(len(bed)):
            slope = load(inverse_area, (k, i))
            candidate = load(bed, (k, i)) + stored * slope
            inverse, lowest = where(candidate > lowest, inverse, slope), lesser(candidate, lowest)
        store(water.surface, i, lowest + DAMPING * (lowest - load(water.level, i)))
        store(water.level, i, lowest)
        store(water.wet_area, i, 1 / inverse)
        store(water.peak, i, greater(load(water.peak, i), lowest))


@kernel_part
def _note_velocities(blocks: Array, ground: Ground, water: Water) -> None:
    """The discharge through a cell over its mean cross-section."""
    flow, highest = water.flow, water.velocity
    for i in blocks:
        east = load(flow, (0, i)) + load(flow, (0, i - 1))
        south = load(flow, (1, i)) + load(flow, (1, i - ground.columns))
        section = greater(single(load(water.volume, i)) / ground.cell, _SHALLOW * ground.cell)
        speed = 0.5 * root(east * east + south * south) / section
        store(highest, i, greater(load(highest, i), speed))


@compiled
def pace(blocks: Blocks, ground: Ground, water: Water) -> tuple[float, float]:
    """The greatest depth, and the greatest part of its water that a cell passes on in a second."""
    flow, row, spare = water.flow, ground.columns, _SPARE_DEPTH * ground.cell**2
    deepest = quickest = single(0)
    for i in blocks_to_visit(blocks, row, water.volume):
        deepest = greater(
            deepest, load(water.level, i) - load(ground.bed, (len(ground.bed) - 1, i))
        )
        held = single(load(water.volume, i)) + spare
        quickest = greater(quickest, _outflow(flow, i, row) / held)
    return greatest(deepest), greatest(quickest)


@compiled
def advance(
    blocks: Blocks,
    ground: Ground,
    water: Water,
    openings: Openings,
    sources: Sources,
    outside: Array,
    start: float,
    step: float,
    tally: Array,
) -> None:
    """One step for each row of outside levels. Velocities are looked at after the last."""
    bed, inverse_area, volume = ground.bed, ground.inverse_area, water.volume
    visited = blocks_to_visit(blocks, ground.columns, volume)
    for n in range(len(outside)):
        if n and n % STEPS_AHEAD == 0:
            visited = blocks_to_visit(blocks, ground.columns, volume)
        for direction in range(2):
            _momentum(visited, ground, water, direction, step)
        _move_water(visited, ground.columns, water, step)
        time = start + n * step
        exchange(
            openings, sources, outside[n], time, step, bed, inverse_area, water.level, volume, tally
        )
        _levels(visited, bed, inverse_area, water)
    _note_velocities(visited, ground, water)
