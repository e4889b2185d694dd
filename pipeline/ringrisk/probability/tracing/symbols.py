"""Stand-ins for arrays that write down what numpy is asked to do with them.

A symbol has no value, shape or truth. Code that looks at one raises, so a recording can never hold
just one branch of a calculation.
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
        number = np.array(value)
        if number.size != 1 or number.dtype.kind not in "biuf":
            raise TypeError("only single numbers can be recorded")
        symbol = self.parameter(number)
        symbol.is_truth = number.dtype == bool
        symbol.number = float(number.item())
        return symbol


class Symbol(NDArrayOperatorsMixin):
    def __init__(self, recorder: Recorder, place: int) -> None:
        self.recorder, self.place = recorder, place
        self.is_truth = False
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
        (out,) = options.pop("out", [None])
        if method != "__call__" or options or not isinstance(out, Symbol | None):
            return NotImplemented
        result = self._record(ufunc.__name__, *given)
        if out is None:
            return result
        vars(out).update(vars(result))
        return out

    def __array_function__(self, function: Any, _: Any, given: Any, options: Any) -> Any:
        if function is np.where and len(given) == 3:
            condition, first, second = map(self.recorder.as_symbol, given)
            chosen = _where(condition, first, second)
            chosen.is_truth = first.is_truth and second.is_truth
            return chosen
        if function is np.clip:
            return Symbol.clip(self.recorder.as_symbol(given[0]), *given[1:], **options)
        return NotImplemented

    def clip(self, min: Any = None, max: Any = None) -> "Symbol":
        raised = self._record("maximum", self, -np.inf if min is None else min)
        return raised if max is None else self._record("minimum", raised, max)

    def _record(self, name: str, *given: Any) -> "Symbol":
        operands = [self.recorder.as_symbol(value) for value in given]
        # On truth values, numpy's arithmetic is logic; on numbers, its logic is arithmetic.
        if all(operand.is_truth for operand in operands):
            result = _LOGIC[name](*operands)
        elif name in _COMPARISONS:
            result = _COMPARISONS[name](*operands)
        else:
            by_logarithms = _by_logarithms(name, *operands)
            return _ARITHMETIC[name](*operands) if by_logarithms is None else by_logarithms
        result.is_truth = True
        return result


def _step(op: Op, *operands: Symbol) -> Symbol:
    return operands[0].recorder.symbol(op, *(operand.place for operand in operands))


_where, _less, _equal = (partial(_step, op) for op in (Op.WHERE, Op.LESS, Op.EQUAL))


def _not(a: Symbol) -> Symbol:
    return _equal(a, a.recorder.symbol(Op.INTEGER, 0))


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
        return from_logarithm(_step(Op.CHAIN, a.logarithm, b))  # one to any power is one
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
    "absolute": lambda a: _where(a < 0, -a, a),
    "hypot": lambda a, b: _step(Op.SQRT, a * a + b * b),
    "log10": lambda a: _step(Op.LOG, a) / math.log(10),
    "radians": lambda a: a * (math.pi / 180),
    "deg2rad": lambda a: a * (math.pi / 180),
    "degrees": lambda a: a * (180 / math.pi),
    "rad2deg": lambda a: a * (180 / math.pi),
    # The first two pass NaN on, and the last two pass it over.
    "maximum": lambda a, b: _where(_less(a, b), b, _where(_equal(b, b), a, b)),
    "minimum": lambda a, b: _where(_less(b, a), b, _where(_equal(b, b), a, b)),
    "fmax": lambda a, b: _where(_less(a, b), b, _where(_equal(a, a), a, b)),
    "fmin": lambda a, b: _where(_less(b, a), b, _where(_equal(a, a), a, b)),
}
_COMPARISONS: dict[str, Callable[..., Symbol]] = {
    "less": _less,
    "less_equal": partial(_step, Op.LESS_EQUAL),
    "greater": lambda a, b: _less(b, a),
    "greater_equal": lambda a, b: _step(Op.LESS_EQUAL, b, a),
    "equal": _equal,
    "not_equal": lambda a, b: _not(_equal(a, b)),
    "isnan": lambda a: _not(_equal(a, a)),
}
_LOGIC: dict[str, Callable[..., Symbol]] = {
    **dict.fromkeys(["bitwise_and", "logical_and"], lambda a, b: _where(a, b, a)),
    **dict.fromkeys(["bitwise_or", "logical_or"], lambda a, b: _where(a, a, b)),
    **dict.fromkeys(["invert", "logical_not"], _not),
}
