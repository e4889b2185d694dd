"""A calculation as a list of steps, each of which works on the results of earlier ones."""

from collections.abc import Mapping
from enum import IntEnum


class Op(IntEnum):
    # These four have a plain number for an operand.
    INTEGER = 0
    SCALAR = 1  # a parameter with one value for the whole batch
    INPUT = 2
    PARAMETER = 3
    ADD = 4
    SUBTRACT = 5
    MULTIPLY = 6
    DIVIDE = 7
    TIMES_UNLESS_ZERO = 8  # zero if the first factor is, even if the second is infinite
    SQRT = 9
    EXP = 10
    LOG = 11
    POWER = 12
    CBRT = 13
    TAN = 14
    SIN = 15
    COS = 16
    ARCTAN = 17
    TANH = 18
    LOG1P = 19
    EXPM1 = 20
    # A program's short forms for arithmetic with a SCALAR, whose number is the second operand.
    PLUS_SCALAR = 21
    MINUS_SCALAR = 22
    TIMES_SCALAR = 23


Step = tuple[Op, tuple[int, ...]]
Steps = tuple[Step, ...]


def sources(step: Step) -> tuple[int, ...]:
    """The earlier steps that this one reads."""
    op, operands = step
    return operands if op > Op.PARAMETER else ()


class Graph:
    """A step is known by its place in the list. The same step is never added twice."""

    def __init__(self, steps: Steps = ()) -> None:
        self._places = {step: place for place, step in enumerate(steps)}

    @property
    def steps(self) -> Steps:
        return tuple(self._places)

    def add(self, op: Op, *operands: int) -> int:
        return self._places.setdefault((op, operands), len(self._places))

    def repeat(self, steps: Steps, replaced: Mapping[int, int]) -> list[int]:
        """Its first steps again, with some results replaced. Only what depends on those is new."""
        places: list[int] = []
        for place, step in enumerate(steps):
            operands = [places[source] for source in sources(step)]
            again = self.add(step[0], *operands) if operands else place
            places.append(replaced.get(place, again))
        return places
