"""Runs a graph on many points.

One kernel serves every graph, so a new limit state costs no compiling. It does each step for a
short row of points at a time, which keeps all results in the processor's cache.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled_strictly, kernel_part
from ringrisk.probability.tracing import series
from ringrisk.probability.tracing.graph import Op, Step, Steps, sources

# Points to a row. With a power of two, all rows would compete for the same places in the cache.
_WIDTH = 480
_WITH_SCALAR = {
    Op.ADD: Op.PLUS_SCALAR,
    Op.SUBTRACT: Op.MINUS_SCALAR,
    Op.MULTIPLY: Op.TIMES_SCALAR,
    Op.TIMES_UNLESS_ZERO: Op.TIMES_SCALAR,
}


class Parameters(NamedTuple):
    """Laid end to end. Each has one value, or one for every problem."""

    values: Array
    starts: Array

    @classmethod
    def of(cls, arrays: Sequence[Array]) -> "Parameters":
        values = np.concatenate([*arrays, np.zeros(0)], axis=None)
        return cls(values, np.cumsum([0, *(array.size for array in arrays)]))


@dataclass(frozen=True, eq=False)
class Program:
    code: Array  # a row per step: the operation, the register to write, and two operands
    results: Array  # their registers
    registers: int

    @classmethod
    def of(cls, steps: Steps, results: Sequence[int]) -> "Program":
        """Leaves out the steps that no result needs, and reuses the registers of spent ones."""
        short = [_short_form(step, steps) for step in steps]
        last_reader = dict.fromkeys(results, len(steps))
        for place in range(len(steps) - 1, -1, -1):
            for source in short[place][1] if place in last_reader else ():
                last_reader.setdefault(source, place)
        register: dict[int, int] = {}
        free: list[int] = []
        code, count = np.zeros((len(last_reader), 4), dtype=np.int64), 0
        for row, place in zip(code, sorted(last_reader), strict=True):
            op, read, numbers = short[place]
            register[place] = free.pop() if free else count
            count = max(count, register[place] + 1)
            operands = *(register[source] for source in read), *numbers
            row[: 2 + len(operands)] = op, register[place], *operands
            free += [register[source] for source in set(read) if last_reader[source] == place]
        return cls(code, np.array([register[place] for place in results]), count)

    def run(self, inputs: Array, parameters: Parameters, problems: Array) -> tuple[Array, bool]:
        """(results, points) from (inputs, points), and whether they are all finite.

        `problems` says whose parameters go with each point.
        """
        results = np.empty((len(self.results), len(problems)))
        inputs = np.ascontiguousarray(inputs)
        finite = _run(
            self.code, self.results, *parameters, problems, inputs, self.registers, results
        )
        return results, finite


def _short_form(step: Step, steps: Steps) -> tuple[Op, tuple[int, ...], tuple[int, ...]]:
    """The operation, the steps that it reads, and its plain numbers."""
    op, operands = step
    if op in _WITH_SCALAR:
        for other, scalar in (operands, operands[::-1])[: 2 if op in (Op.ADD, Op.MULTIPLY) else 1]:
            if steps[scalar][0] == Op.SCALAR:
                return _WITH_SCALAR[op], (other,), steps[scalar][1]
    return (op, operands, ()) if sources(step) else (op, (), operands)


@compiled_strictly
def _run(
    code: Array,
    result_registers: Array,
    values: Array,
    starts: Array,
    problems: Array,
    inputs: Array,
    registers: int,
    results: Array,
) -> bool:
    room = np.empty((registers + 1) * _WIDTH + 8)  # the last is a spare
    start = (64 - np.int64(room.ctypes.data) % 64) // 8  # so that rows start on a cache line
    work, odd = room[start : start + (registers + 1) * _WIDTH].reshape(-1, _WIDTH), 0
    for first in range(0, len(problems), _WIDTH):
        count = min(_WIDTH, len(problems) - first)
        gaps = 0
        for i in range(count):
            gaps += problems[np.uint64(first + i)] != problems[first] + i
        for row in range(len(code)):
            op, out, a, b = code[row, 0], code[row, 1], code[row, 2], code[row, 3]
            # An unsigned index is not checked for counting from the end, which would stop SIMD.
            if op == Op.INPUT:
                for i in range(count):
                    work[out, i] = inputs[a, np.uint64(first + i)]
            elif op == Op.PARAMETER and not gaps:
                start = starts[a] + problems[first]
                for i in range(count):
                    work[out, i] = values[np.uint64(start + i)]
            elif op == Op.PARAMETER:
                start = starts[a]
                for i in range(count):
                    work[out, i] = values[np.uint64(start + problems[np.uint64(first + i)])]
            elif op >= Op.PLUS_SCALAR:
                value = -values[starts[b]] if op == Op.MINUS_SCALAR else values[starts[b]]
                factor, term = (value, -0.0) if op == Op.TIMES_SCALAR else (1.0, value)
                for i in range(count):
                    work[out, i] = work[a, i] * factor + term
            elif op <= Op.SCALAR:
                value = values[starts[a]] if op == Op.SCALAR else a
                for i in range(count):
                    work[out, i] = value
            elif op <= Op.SQRT:
                _arithmetic(op, work, out, a, b, count)
            elif _by_series(op, work, out, a, b, count):
                for i in range(count):
                    if math.isnan(work[out, i]):
                        work[out, i] = _by_library(op, work[a, i], work[b, i])
        for row in range(len(result_registers)):
            out = result_registers[row]
            for i in range(count):
                results[row, np.uint64(first + i)] = work[out, i]
                odd += not math.isfinite(work[out, i])
    return odd == 0


@kernel_part
def _arithmetic(op: int, w: Array, out: int, a: int, b: int, count: int) -> None:
    if op == Op.MULTIPLY:
        for i in range(count):
            w[out, i] = w[a, i] * w[b, i]
    elif op == Op.TIMES_UNLESS_ZERO:
        for i in range(count):
            product = w[a, i] * w[b, i]
            w[out, i] = product if w[a, i] else 0.0
    elif op == Op.ADD:
        for i in range(count):
            w[out, i] = w[a, i] + w[b, i]
    elif op == Op.SUBTRACT:
        for i in range(count):
            w[out, i] = w[a, i] - w[b, i]
    elif op == Op.DIVIDE:
        for i in range(count):
            w[out, i] = w[a, i] / w[b, i]
    else:
        for i in range(count):
            w[out, i] = math.sqrt(w[a, i])


@kernel_part
def _by_series(op: int, w: Array, out: int, a: int, b: int, count: int) -> int:
    """Writes NaN where no series holds, and gives how often that was."""
    if op == Op.EXP:
        _exp(w, out, a, count)
    elif op == Op.LOG:
        _log(w, out, a, count)
    elif op <= Op.CBRT:
        spare = len(w) - 1
        _log(w, spare, a, count)
        for i in range(count):
            exponent = w[b, i]
            w[spare, i] *= exponent if op == Op.POWER else 1 / 3
        _exp(w, out, spare, count)
    else:
        for i in range(count):
            value = series.tan(w[a, i])
            w[out, i] = value if (op == Op.TAN) & (abs(w[a, i]) < math.pi / 2) else np.nan
    left = 0
    for i in range(count):
        left += math.isnan(w[out, i])
    return left


@kernel_part
def _exp(w: Array, out: int, a: int, count: int) -> None:
    for i in range(count):
        value = series.exp(w[a, i])
        w[out, i] = value if abs(w[a, i]) < series.LARGEST_EXPONENT else np.nan


@kernel_part
def _log(w: Array, out: int, a: int, count: int) -> None:
    for i in range(count):
        value = series.log(w[a, i])
        holds = (w[a, i] > series.SMALLEST) & (w[a, i] < series.LARGEST)
        w[out, i] = value if holds else np.nan


@kernel_part
def _by_library(op: int, a: float, b: float) -> float:
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.POWER:
        return math.pow(a, b)
    if op == Op.CBRT:
        return math.copysign(math.pow(abs(a), 1 / 3), a)
    if op == Op.TAN:
        return math.tan(a)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.ARCTAN:
        return math.atan(a)
    if op == Op.TANH:
        return math.tanh(a)
    return math.log1p(a) if op == Op.LOG1P else math.expm1(a)
