"""The solver's coarse grid. Its cells keep the terrain's storage, and its edges the crests.

Arrays are flat over the coarse cells, with a dry border all round. Levels count from a local
datum, so that single precision is enough at any altitude.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ringrisk.arrays import Array, Numbers
from ringrisk.flood.barriers import assign_cells, edge_crests
from ringrisk.flood.lanes import WIDTH
from ringrisk.flood.terrain import Terrain
from ringrisk.flood.wet_land import block_starts
from ringrisk.mechanisms.mechanism import GRAVITY

STEPS = 4  # at most, in a cell's storage curve, and in an edge's profile
NEVER = 1e4  # a level that no water reaches
WET = 0.01  # the depth [m] from which a place counts as flooded
BANK = 1.0  # ground that rises by this much [m] holds water back
_POCKET = 0.002  # a share of the ring too small to count as a compartment


@dataclass(frozen=True, eq=False)
class Mesh:
    cell: float
    columns: int
    datum: float
    blocks: Array  # where those of the cells with land start
    # The level in a cell is the lowest of bed + volume * inverse_area over the steps.
    bed: Array  # (steps, cells)
    inverse_area: Array
    sill: Array  # (east and south, steps, cells)
    width: Array
    drag: Array  # (east and south, cells): g times the square of Manning's n

    def edges(self) -> tuple[Array, Array, Array]:
        """The cells on either side of each, and its lowest sill."""
        direction, here = np.nonzero(self.sill[:, 0] < NEVER)
        return here, here + np.where(direction, self.columns, 1), self.sill[direction, 0, here]


@dataclass(frozen=True, eq=False)
class Polder:
    """The mesh, and the way back to the terrain's own cells."""

    terrain: Terrain
    mesh: Mesh
    owner: Array  # on the terrain's grid: the mesh cell that floods each cell
    threshold: Array  # and the level at which it does

    def _joined(self, below: float) -> tuple[Array, Array]:
        """Labels of the mesh cells that sills lower than this join, and their groups' sizes."""
        mesh = self.mesh
        here, there, sill = mesh.edges()
        low = sill - np.minimum(mesh.bed[0, here], mesh.bed[0, there]) < below
        graph = sparse.coo_array(
            (np.ones(low.sum()), (here[low], there[low])), (mesh.bed.shape[1],) * 2
        )
        label = connected_components(graph, directed=False)[1]
        return label, np.bincount(label, mesh.bed[0] < NEVER)[label]

    @cached_property
    def _pocket(self) -> float:
        return max(_POCKET * np.count_nonzero(self.mesh.bed[0] < NEVER), 2)

    def compartments(self) -> Array:
        """A label per mesh cell, the same where no bank lies between; -1 for mere pockets."""
        label, size = self._joined(BANK)
        return np.where(size > self._pocket, label, -1)

    @cached_property
    def connected(self) -> Array:
        """Per mesh cell. At a sharp bend, the grid can cut a few cells off from all the others."""
        _, size = self._joined(NEVER)
        return np.asarray((size > self._pocket) | (size == size.max()))


def coarsen(terrain: Terrain, size: int, manning: Numbers) -> Polder:
    """A mesh whose cells are `size` terrain cells wide. `manning` may be given per inside cell."""
    datum = float(np.floor(np.nanmin(terrain.ground)))
    rows, columns = (-(-n // size) + 2 for n in terrain.grid.shape)
    core = tuple(slice(size, size + n) for n in terrain.grid.shape)
    ground = np.full((rows * size, columns * size), np.inf, dtype=np.float32)
    ground[core] = np.where(terrain.inside, terrain.ground - np.float32(datum), np.inf)
    within = ground.reshape(rows, size, columns, size).swapaxes(1, 2).reshape(rows, columns, -1)
    lowest = np.where(np.isfinite(within.min(axis=2)), within.argmin(axis=2), -1)
    del within

    owner, threshold = np.zeros(ground.shape, dtype=np.int32), np.full_like(ground, np.inf)
    assign_cells(ground, size, lowest, owner, threshold)
    inside, cell = terrain.inside, terrain.grid.cell
    count = rows * columns + columns + WIDTH
    bed, inverse_area = _storage(owner[core][inside], ground[core][inside], count, cell)
    sill = np.full((2, STEPS, count), NEVER, dtype=np.float32)
    width = np.zeros_like(sill)
    for down, offset in enumerate((1, columns)):
        crest = np.full((rows, columns), np.inf, dtype=np.float32)
        edge_crests(ground, size, lowest, down, crest)
        lanes = _lane_crests(ground.T, size).swapaxes(0, 1) if down else _lane_crests(ground, size)
        levels, lane_counts = _edge_profiles(crest.ravel(), lanes.reshape(-1, size))
        # No sill lies below the bed on either side, so that a dry cell never gives water.
        floor = np.maximum(bed[0, : crest.size], bed[0, offset : offset + crest.size])
        sill[down, :, : crest.size] = np.minimum(np.maximum(levels, floor), NEVER)
        width[down, :, : crest.size] = lane_counts * cell
    drag = _drag(owner[core][inside], manning, count, columns)
    # Cells of few terrain cells need fewer steps, and are the quicker for it.
    used = np.union1d(0, np.flatnonzero(width.any(axis=(0, 2))))
    sill, width = sill.take(used, axis=1), width.take(used, axis=1)
    if size == 1:
        bed, inverse_area = bed[:1], inverse_area[:1]
    blocks = block_starts(bed[0] < NEVER)
    mesh = Mesh(size * cell, columns, datum, blocks, bed, inverse_area, sill, width, drag)
    return Polder(terrain, mesh, owner[core], threshold[core])


def _drag(owner: Array, manning: Numbers, count: int, columns: int) -> Array:
    """An edge takes the mean roughness of its two cells."""
    mean = np.full(count, np.mean(manning))
    if np.ndim(manning):
        cells = np.bincount(owner, minlength=count)
        mean = np.bincount(owner, manning, count) / np.maximum(cells, 1)
    edges = np.array([(mean + np.roll(mean, -offset)) / 2 for offset in (1, columns)])
    return np.asarray(GRAVITY * edges**2, dtype=np.float32)


def _storage(owner: Array, ground: Array, count: int, cell: float) -> tuple[Array, Array]:
    """The storage curve's tangents with a quarter, half, three quarters and all of a cell wet."""
    running = np.append(0.0, np.cumsum(ground[np.lexsort((ground, owner))], dtype=np.float64))
    cells = np.bincount(owner, minlength=count)
    first = np.cumsum(cells) - cells
    wet = -(-cells * np.arange(1, STEPS + 1)[:, None] // STEPS)
    bed = np.where(cells > 0, (running[first + wet] - running[first]) / np.maximum(wet, 1), NEVER)
    return bed.astype(np.float32), (1 / (np.maximum(wet, 1) * cell**2)).astype(np.float32)


def _lane_crests(ground: Array, size: int) -> Array:
    """(rows, columns, lanes): the top of each line of cells, from a block's middle to the next."""
    blocks = ground.reshape(ground.shape[0] // size, size, -1, size)
    known = np.where(np.isfinite(blocks), blocks, -np.inf)
    west, east = (
        known[:, :, :-1, size // 2 :].max(axis=3),
        known[:, :, 1:, : (size + 1) // 2].max(axis=3),
    )
    crests = np.full(blocks.shape[:3], np.inf, dtype=np.float32)
    crests[:, :, :-1] = np.maximum.reduce([west, east, blocks[:, :, :-1, -1], blocks[:, :, 1:, 0]])
    return crests.swapaxes(1, 2)


def _edge_profiles(crest: Array, lanes: Array) -> tuple[Array, Array]:
    """Sill levels (steps, edges) and how many lanes each stands for.

    The lowest way across is one lane wide, so a narrow gap stays narrow. No lane is lower, so a
    bank holds at whatever angle it crosses the cells.
    """
    lanes = np.maximum(np.sort(lanes, axis=1), crest[:, None])
    lanes[:, 0] = crest
    is_open = np.isfinite(lanes)
    others = np.maximum(is_open.sum(axis=1, keepdims=True) - 1, 1)
    step = 1 + (np.arange(lanes.shape[1]) - 1) * (STEPS - 1) // others
    step[:, 0] = 0
    members = [is_open & (step == k) for k in range(STEPS)]
    counts = np.array([member.sum(axis=1) for member in members])
    totals = np.array([np.where(member, lanes, 0.0).sum(axis=1) for member in members])
    return np.where(counts > 0, totals / np.maximum(counts, 1), NEVER), counts
