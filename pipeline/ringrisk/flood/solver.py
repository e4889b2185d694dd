"""The dynamic model: water that spreads over the mesh."""

from functools import cached_property

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.case import Case
from ringrisk.flood.flooding import Flooding
from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.flood.kernels import Ground, Water, advance, pace
from ringrisk.flood.mesh import Mesh
from ringrisk.flood.terrain import Terrain
from ringrisk.flood.wet_land import Blocks, blocks_round
from ringrisk.mechanisms.mechanism import GRAVITY, HOUR

_COURANT = 0.6
# Once friction rules, steps may outgrow the waves', as the scheme then adds inertia to stay stable.
# They gain one of those in this time, up to a limit, while no cell passes on more of its water.
_LONGER_EVERY, _LONGEST, _TURNOVER = 12 * HOUR, 3.0, 0.2
_STEPS_PER_CALL = 40
# Cell updates that one flood may take when the study gives no cell size: about a second.
_BUDGET = 4e8
_TYPICAL_DEPTH = 4.0


def block_size(terrain: Terrain, hydrograph: Hydrograph, cell_size: float | None) -> int:
    """How many terrain cells make one side of a mesh cell."""
    cell = terrain.grid.cell
    if cell_size is not None:
        return min(max(round(cell_size / cell), 1), max(terrain.grid.shape))
    steps = (hydrograph.end + 48 * HOUR) * np.sqrt(GRAVITY * _TYPICAL_DEPTH) / (_COURANT * cell)
    return max(int(np.ceil((terrain.count * steps / _BUDGET) ** (1 / 3) - 0.15)), 1)


class Dynamic(Flooding):
    def __init__(self, mesh: Mesh, case: Case) -> None:
        super().__init__(case, mesh.bed[0], mesh.datum)
        self.mesh, count = mesh, mesh.bed.shape[1]
        self.velocity: Array = np.zeros(count, dtype=np.float32)
        self._ground = Ground(*(vars(mesh)[name] for name in Ground._fields))
        self.water = Water(
            self.volume,
            self.level,
            self.peak,
            self.velocity,
            surface=self.level.copy(),
            wet_area=1 / mesh.inverse_area[0],
            flow=np.zeros((2, count), dtype=np.float32),
            wanted=np.zeros((2, count), dtype=np.float32),
            share=np.zeros(count, dtype=np.float32),
        )
        self._head = max(case.highest - min(each.breach.sill for each in case.inflows), 0.0)

    @cached_property
    def _blocks(self) -> Blocks:
        wet = np.append(np.flatnonzero(self.volume), self.openings.cell[self.openings.lets_in])
        return blocks_round(self.mesh.blocks, len(self.volume), wet)

    def _step(self) -> float:
        deepest, turnover = pace(self._blocks, self._ground, self.water)
        deepest = max(deepest, 0.7 * self._head * (self.time < HOUR), 0.5)
        for_waves = _COURANT * self.mesh.cell / (GRAVITY * deepest) ** 0.5
        longer = min(self.time / _LONGER_EVERY, _LONGEST) * for_waves
        return max(min(longer, _TURNOVER / max(turnover, 1e-9)), for_waves)

    def _advance(self, most: float) -> float:
        step = self._step()
        count = min(int(np.ceil(most / step)), _STEPS_PER_CALL)
        step = min(step, most / count)
        advance(
            self._blocks, self._ground, self.water, self.openings, self.sources,
            self.outside(step, count), self.time, step, self.tally,
        )  # fmt: skip
        return step * count
