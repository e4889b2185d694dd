"""Keeps the solver to the cells that are wet, or that water can reach in the next few steps."""

from typing import NamedTuple

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled
from ringrisk.flood.lanes import WIDTH

STEPS_AHEAD = 4  # water moves one cell in a step at most
_IDLE, _NEAR, _SEED, _WET = range(4)


class Blocks(NamedTuple):
    start: Array
    of_cell: Array  # -1 where there is none
    state: Array
    visited: Array  # room for the starts of those to visit


def block_starts(land: Array) -> Array:
    """A block starts at a land cell, and may overshoot the last one into the dry border."""
    cells, starts, end = np.flatnonzero(land), [], 0
    while (following := np.searchsorted(cells, end)) < len(cells):
        starts.append(cells[following])
        end = cells[following] + WIDTH
    return np.array(starts, dtype=np.int64)


def blocks_round(starts: Array, count: int, wet: Array) -> Blocks:
    of_cell, state = np.full(count, -1), np.full(len(starts), _IDLE, np.uint8)
    of_cell[starts[:, None] + np.arange(WIDTH)] = np.arange(len(starts))[:, None]
    state[of_cell[wet][of_cell[wet] >= 0]] = _SEED
    return Blocks(starts, of_cell, state, np.zeros_like(starts))


@compiled
def blocks_to_visit(blocks: Blocks, columns: int, volume: Array) -> Array:
    for block in range(len(blocks.state)):
        state, first = blocks.state[block], blocks.start[block]
        if state == _SEED or (state == _NEAR and volume[first : first + WIDTH].any()):
            blocks.state[block] = _WET
            for row in range(-STEPS_AHEAD, STEPS_AHEAD + 1):
                middle = first + row * columns
                for cell in range(
                    max(middle - STEPS_AHEAD, 0), min(middle + WIDTH + STEPS_AHEAD, len(volume))
                ):
                    other = blocks.of_cell[cell]
                    if other >= 0:
                        blocks.state[other] = max(blocks.state[other], _NEAR)
    count = 0
    for block in range(len(blocks.state)):
        if blocks.state[block] != _IDLE:
            blocks.visited[count] = blocks.start[block]
            count += 1
    return blocks.visited[:count]
