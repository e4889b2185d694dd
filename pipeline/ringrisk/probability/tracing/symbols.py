"""Stand-ins for arrays that write down what numpy is asked to do with them.

A symbol has no value or shape, and cannot be compared or changed. Code that tries raises, so a
recording has no branches or kinks, at which an exact gradient would miss what a difference sees.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ringrisk.arrays import Array, Numbers
from ringrisk.probability.tracing.graph import Graph, Op


class Recorder:
    """Numbers are kept apart from the graph, so that one graph serves for any of their values."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.parameters: list[Array] = []

    def symbol(self, op: Op, *operands: int) -> "Symbol":
        return Symbol(self, self.graph.add(op, *operands))

    def parameter(self, values: Numbers) -> "Symbol":
        self.parameters.append(array := np.asarray(values, dtype=float))
        return self.symbol(Op.SCALAR if array.size == 1 else Op.PARAMETER, len(self.parameters) - 1)

    def as_symbol(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol) and value.recorder is self:
            return value
        if isinstance(value, np.ndarray) and value.dtype == object:  # what np.asarray makes of one
            return self.as_symbol(value.item())
        if not isinstance(value, float):
            if (array := np.array(value)).size != 1 or array.dtype.kind not in "iuf":
                raise TypeError("only single numbers can be recorded")
            value = float(array.item())
        symbol = self.parameter(value)
        symbol.number = value
        return symbol


class Symbol(NDArrayOperatorsMixin):
    def __init__(self, recorder: Recorder, place: int) -> None:
        self.recorder, self.place = recorder, place
        self.number: float | None = None
        self.logarithm: Symbol | None = None

    def __bool__(self) -> NoReturn:
        raise TypeError("a symbol is neither true nor false")

    def __getattr__(self, name: str) -> Callable[..., "Symbol"]:
        """On an array of objects, numpy calls the method with the function's name."""
        if name not in _ARITHMETIC:
            raise AttributeError(name)
        return partial(self._record, name, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _ARITHMETIC:
            return NotImplemented
        return self._record(ufunc.__name__, *given)

    def __array_function__(self, *_: Any) -> Any:
        return NotImplemented

    def _record(self, name: str, *given: Any) -> "Symbol":
        operands = [self.recorder.as_symbol(value) for value in given]
        by_logarithms = _by_logarithms(name, *operands)
        return _ARITHMETIC[name](*operands) if by_logarithms is None else by_logarithms


def _step(op: Op, *operands: Symbol) -> Symbol:
    return operands[0].recorder.symbol(op, *[operand.place for operand in operands])


def from_logarithm(logarithm: Symbol) -> Symbol:
    value = _step(Op.EXP, logarithm)
    value.logarithm = logarithm
    return value


def _by_logarithms(name: str, a: Symbol, b: Symbol | None = None) -> Symbol | None:
    """A product of powers of lognormal variables is a sum, and then one exponential."""
    if b is not None and name in ("multiply", "divide") and (a.number is None or b.number is None):
        first, second = (
            each.recorder.as_symbol(math.log(each.number))
            if each.number is not None and 0 < each.number < math.inf
            else each.logarithm
            for each in (a, b)
        )
        if first is None or second is None:
            return None
        return from_logarithm(_step(Op.ADD if name == "multiply" else Op.SUBTRACT, first, second))
    if a.logarithm is None:
        return None
    if name == "log":
        return Symbol(a.recorder, a.logarithm.place)
    if name in ("sqrt", "cbrt"):
        name, b = "power", a.recorder.as_symbol(1 / 2 if name == "sqrt" else 1 / 3)
    if b is not None and name == "power":
        # One to any power is one.
        return from_logarithm(_step(Op.TIMES_UNLESS_ZERO, a.logarithm, b))
    return None


def _power(a: Symbol, b: Symbol) -> Symbol:
    if b.number in (2, 3):
        square = _step(Op.MULTIPLY, a, a)
        return square if b.number == 2 else _step(Op.MULTIPLY, square, a)
    return _step(Op.SQRT, a) if b.number == 0.5 else _step(Op.POWER, a, b)


_ARITHMETIC: dict[str, Callable[..., Symbol]] = {
    **{
        op.name.lower(): partial(_step, op)
        for op in Op
        if Op.SQRT <= op <= Op.EXPM1 or Op.ADD <= op <= Op.DIVIDE
    },
    "power": _power,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "negative": lambda a: -1 * a,
    "positive": lambda a: 1 * a,
    "hypot": lambda a, b: _step(Op.SQRT, a * a + b * b),
    "log10": lambda a: _step(Op.LOG, a) / math.log(10),
    "radians": lambda a: a * (math.pi / 180),
    "deg2rad": lambda a: a * (math.pi / 180),
    "degrees": lambda a: a * (180 / math.pi),
    "rad2deg": lambda a: a * (180 / math.pi),
}
