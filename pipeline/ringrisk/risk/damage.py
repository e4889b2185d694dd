"""Damage from depth: the value in each cell, times its land use's depth-damage factor."""

from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array


@dataclass(frozen=True, eq=False)
class Exposure:
    """All that follows one depth-damage curve."""

    depths: Array
    factors: Array
    cells: Array  # places among the cells inside the ring
    value: Array  # the most that can be lost in each


def damage(depth: Array, exposures: tuple[Exposure, ...]) -> Array:
    """Per cell. Dry land loses nothing, whatever its curve gives at depth zero."""
    total = np.zeros(len(depth))
    for exposure in exposures:
        local = depth[exposure.cells]
        factor = np.interp(local, exposure.depths, exposure.factors)
        total[exposure.cells] += exposure.value * factor * (local > 0)
    return total
