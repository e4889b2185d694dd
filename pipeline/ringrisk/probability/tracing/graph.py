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
    CHAIN = 8  # a product that is zero if its first factor is, even if the second is NaN
    LESS = 9
    LESS_EQUAL = 10
    EQUAL = 11
    WHERE = 12
    SQRT = 13
    EXP = 14
    LOG = 15
    POWER = 16
    CBRT = 17
    TAN = 18
    SIN = 19
    COS = 20
    ARCTAN = 21
    TANH = 22
    LOG1P = 23
    EXPM1 = 24
    # A program's short forms for arithmetic with a SCALAR, whose number is the second operand.
    PLUS_SCALAR = 25
    MINUS_SCALAR = 26
    TIMES_SCALAR = 27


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
