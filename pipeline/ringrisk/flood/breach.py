"""A gap in the dike: where it opens, how it grows, and what flows through it."""

from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.compiled import compiled
from ringrisk.flood.mesh import Polder
from ringrisk.mechanisms.mechanism import GRAVITY
from ringrisk.reaches.centreline import Centreline

# Verheij and van der Knaap (2003), with their values for sand.
_F1, _F2, _CRITICAL_VELOCITY = 1.3, 0.04, 0.2
# Assumptions: the width [m] at which a breach starts to grow, the widest that it gets, and how
# far [m] from the centreline to look for the land behind the dike's body.
INITIAL_WIDTH = 10.0
WIDEST = 2000.0
_BEHIND = 150.0


@dataclass(frozen=True, eq=False)
class Breach:
    """The opening is cut into slots, from the middle outward; each feeds one mesh cell."""

    sill: float
    cells: Array
    slot: float  # width [m]


def land_behind(polder: Polder, xy: Array) -> tuple[float, int]:
    """The ground level behind a point of the dike, and the mesh cell that holds that ground.

    The lower quartile of the ground nearby leaves out the dike's own body, and a lone ditch.
    """
    terrain = polder.terrain
    radius = max(_BEHIND, 2 * terrain.grid.cell)
    while not terrain.inside[window := terrain.grid.window(xy, radius)].any():
        radius *= 2
    rows, columns = np.nonzero(terrain.inside[window])
    rows, columns = rows + window[0].start, columns + window[1].start
    ground = terrain.ground[rows, columns]
    level = float(np.quantile(ground, 0.25, method="lower"))
    distance = np.hypot(*(terrain.grid.centres(rows, columns) - xy).T)
    nearest = np.where(ground <= level + 0.25, distance, np.inf).argmin()
    return level, int(polder.owner[rows[nearest], columns[nearest]])


def breach_at(polder: Polder, dike: Centreline, chainage: float) -> Breach:
    slot = polder.mesh.cell / 2
    number = np.arange(np.ceil(WIDEST / slot))
    offsets = np.ceil(number / 2) * np.where(number % 2, slot, -slot)
    behind = [land_behind(polder, xy) for xy in dike.position(chainage + offsets)]
    return Breach(behind[0][0], np.array([cell for _, cell in behind]), slot)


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
