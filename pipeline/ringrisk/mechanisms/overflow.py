"""Water running over the crest."""

from functools import partial

from ringrisk.arrays import Array
from ringrisk.mechanisms.mechanism import GRAVITY, Mechanism
from ringrisk.probability.problem import Variables


def overflow_level(x: Variables, critical_discharge: float) -> Array:
    """Level [m] at which the critical discharge [m²/s] flows (Hydra-Ring 2013, eqs 4.3-4.4)."""
    critical_head: float = (critical_discharge**2 / (0.36 * GRAVITY)) ** (1 / 3)
    return x.crest_level + critical_head


def overflow(*, critical_discharge: float) -> Mechanism:
    level = partial(overflow_level, critical_discharge=critical_discharge)
    return Mechanism("overflow", ("crest_level",), {"overflow": level}, "overflow")
