"""What a failure mechanism declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability.problem import Variables
from ringrisk.probability.trees import Tree, fold

GRAVITY = 9.81

CriticalLevel = Callable[[Variables], Array]


@dataclass(frozen=True)
class Mechanism:
    """Each event happens once the outside water rises above its critical level [m]."""

    name: str
    variables: tuple[str, ...]
    events: Mapping[str, CriticalLevel]
    tree: Tree

    def critical_level(self, x: Variables) -> Array:
        """AND waits for the highest of its levels, and OR gives way at the lowest."""
        return fold(
            self.tree,
            lambda event: self.events[event](x),
            lambda levels: reduce(np.maximum, levels),
            lambda levels: reduce(np.minimum, levels),
        )
