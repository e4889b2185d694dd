"""A problem whose limit states are replayed from a recording."""

import weakref
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any, Self

import numpy as np

from ringrisk.arrays import Array, Numbers
from ringrisk.probability.distributions import Distribution, Lognormal, Normal
from ringrisk.probability.problem import (
    DIFFERENCE,
    Problem,
    Surface,
    Variables,
    axis_points,
    highest,
)
from ringrisk.probability.tracing.gradients import gradient
from ringrisk.probability.tracing.graph import Graph, Op, Steps
from ringrisk.probability.tracing.program import Parameters, Program
from ringrisk.probability.tracing.symbols import Recorder, Symbol, from_logarithm

_TRIAL_POINTS = 8
_NUDGES = np.array([[0.0], [DIFFERENCE]])


@dataclass(frozen=True)
class Recording:
    """Its first steps are its inputs, one for each variable."""

    steps: Steps
    results: tuple[int, ...]
    inputs: int
    by_value: tuple[int, ...]  # the others are normal scores


@dataclass(frozen=True, eq=False)
class Programs:
    margins: Program
    tangents: Program
    on_axes: Program  # from the radius, and three values of each variable in `by_value`


@lru_cache(maxsize=256)
def _programs(recording: Recording) -> Programs:
    steps, graph = recording.steps, Graph(recording.steps)
    inputs = list(range(recording.inputs))
    linear = [p for result in recording.results for p in (result, *gradient(graph, result, inputs))]
    margins, tangents = Program.of(steps, recording.results), Program.of(graph.steps, linear)
    return Programs(margins, tangents, _on_axes(recording))


def _on_axes(recording: Recording) -> Program:
    """Moving one variable repeats only the steps that depend on it."""
    graph = Graph(recording.steps)
    zero, radius = graph.add(Op.INTEGER, 0), graph.add(Op.INPUT, 0)
    settings = [(zero, radius, graph.add(Op.SUBTRACT, zero, radius))] * recording.inputs
    for n, row in enumerate(recording.by_value):
        centre, up, down = (graph.add(Op.INPUT, 3 * n + k) for k in (1, 2, 3))
        settings[row] = (centre, up, down)
    at_centre = {row: setting[0] for row, setting in enumerate(settings)}
    results = [
        graph.repeat(recording.steps, at_centre | {row: setting[side]})[recording.results[0]]
        for row, setting in enumerate(settings)
        for side in (1, 2)
    ]
    return Program.of(graph.steps, results[::2] + results[1::2])


@dataclass(frozen=True, eq=False)
class Recorded:
    whole: Problem
    index: Array  # the problems of the whole that this stands for
    recording: Recording
    programs: Programs
    parameters: Parameters
    unrecorded: dict[int, Distribution]

    @property
    def dimension(self) -> int:
        return self.whole.dimension

    @property
    def size(self) -> int:
        return len(self.index)

    @property
    def part_count(self) -> int:
        return self.whole.part_count

    @property
    def factor(self) -> Array | None:
        return self.whole.factor

    def take(self, index: Array) -> "Recorded":
        unrecorded = {row: marginal.take(index) for row, marginal in self.unrecorded.items()}
        return Recorded(
            self.whole,
            self.index[index],
            self.recording,
            self.programs,
            self.parameters,
            unrecorded,
        )

    def part(self, number: int) -> Self:
        if self.part_count == 1:
            return self
        recording = replace(self.recording, results=(self.recording.results[number],))
        return replace(
            self, whole=self.whole.part(number), recording=recording, programs=_programs(recording)
        )

    def _inputs(self, scores: Array) -> Array:
        if not self.unrecorded:
            return scores
        inputs = scores.copy()
        with np.errstate(all="ignore"):
            for row, marginal in self.unrecorded.items():
                inputs[row] = marginal.from_normal(scores[row])
        return inputs

    def margins(self, u: Array) -> Array:
        inputs = self._inputs(self.whole.scores(u)).reshape(self.dimension, -1)
        index = self.index if u.ndim == 2 else np.broadcast_to(self.index, u.shape[1:]).flatten()
        margins, _ = self.programs.margins.run(inputs, self.parameters, index)
        return margins.reshape(-1, *u.shape[1:])

    def margin(self, u: Array) -> Array:
        return highest(self.margins(u))

    def on_axes(self, radius: Array) -> Array:
        if self.factor is not None:
            return np.asarray(self.margins(axis_points(self.dimension, radius))[0])
        with np.errstate(all="ignore"):
            values = [m.from_normal(np.outer([0, 1, -1], radius)) for m in self.unrecorded.values()]
        inputs = np.vstack([radius, *values])
        return self.programs.on_axes.run(inputs, self.parameters, self.index)[0]

    def tangents(self, u: Array) -> Array:
        scores = self.whole.scores(u)
        inputs, rises = scores.copy() if self.unrecorded else scores, {}
        for row, marginal in self.unrecorded.items():
            with np.errstate(all="ignore"):
                inputs[row], moved = marginal.from_normal(scores[row] + _NUDGES)
                rises[row] = moved - inputs[row]
        tangents, finite = self.programs.tangents.run(inputs, self.parameters, self.index)
        tangents = tangents.reshape(self.part_count, -1, self.size)
        if finite and not self.unrecorded and self.factor is None:
            return tangents
        with np.errstate(all="ignore"):
            for row, rise in rises.items():
                tangents[:, 1 + row] *= rise / DIFFERENCE
            if self.factor is not None:
                tangents[:, 1:] = np.einsum("ki,pkn->pin", self.factor, tangents[:, 1:])
        # A root has no derivative at zero, but a difference still points the way.
        odd = np.flatnonzero(~np.isfinite(tangents).all(axis=(0, 1)))
        if len(odd):
            tangents[..., odd] = self.whole.take(self.index[odd]).tangents(u[:, odd])
        return tangents


def recorded_if_possible(problem: Problem) -> Surface:
    """A recording that gives the limit states' own values at trial points, else the problem."""
    if not problem.dimension:
        return problem
    tried = np.arange(_TRIAL_POINTS) * (problem.size - 1) // (_TRIAL_POINTS - 1)
    points = _trial_points(problem.dimension).copy()
    expected, keeps_arrays = _trial(problem.take(tried), points)
    if keeps_arrays:
        return problem
    try:
        with np.errstate(all="ignore"):
            recorded = _record(problem)
    except Exception:  # it has just worked on numbers, so it does what a symbol cannot follow
        return problem
    replayed = recorded.take(tried).margins(points)
    same = np.allclose(replayed, expected, rtol=1e-9, atol=0, equal_nan=True)
    return recorded if same else problem


@cache
def _trial_points(dimension: int) -> Array:
    return 2 * np.random.default_rng(0).standard_normal((dimension, _TRIAL_POINTS))


def _trial(problem: Problem, points: Array) -> tuple[Array, bool]:
    """The margins, and whether a limit state keeps a log, which should get no symbols."""
    x = Variables(problem.constants | problem.values(points))
    with np.errstate(all="ignore"):
        given = [part(x) for part in problem.parts]
    margins = np.empty((len(given), *points.shape[1:]))
    for row in range(len(given)):
        margins[row] = given[row]
    lent = [weakref.ref(a) for a in (*vars(x).values(), *given) if isinstance(a, np.ndarray)]
    del x, given
    return margins, any(reference() is not None for reference in lent)


def _record(problem: Problem) -> Recorded:
    recorder = Recorder()
    inputs = [recorder.symbol(Op.INPUT, row) for row in range(problem.dimension)]
    values: dict[str, Any] = {n: recorder.parameter(v) for n, v in problem.constants.items()}
    unrecorded = {}
    for row, (name, marginal) in enumerate(problem.random.items()):
        values[name] = _value_of(marginal, inputs[row])
        if values[name] is None:
            values[name], unrecorded[row] = inputs[row], marginal
    x = Variables({})
    vars(x).update(values)
    results = tuple(recorder.as_symbol(part(x)).place for part in problem.parts)
    recording = Recording(recorder.graph.steps, results, problem.dimension, tuple(unrecorded))
    parameters, index = Parameters.of(recorder.parameters), np.arange(problem.size)
    return Recorded(problem, index, recording, _programs(recording), parameters, unrecorded)


def _value_of(marginal: Distribution, score: Symbol) -> Symbol | None:
    """None for the distributions that need special functions."""
    if not isinstance(marginal, Normal | Lognormal):
        return None
    recorder = score.recorder
    add, times = (partial(recorder.graph.add, op) for op in (Op.ADD, Op.MULTIPLY))

    def linear(term: Numbers, factor: Numbers, place: int) -> Symbol:
        product = times(recorder.parameter(factor).place, place)
        return Symbol(recorder, add(recorder.parameter(term).place, product))

    if isinstance(marginal, Normal):
        return linear(marginal.location, marginal.scale, score.place)
    # A value with no spread must stay exact, or its difference from a limit could change sign.
    has_spread = min(np.asarray(marginal.scale).min(), np.asarray(marginal.shape).min()) > 0
    if has_spread and not np.count_nonzero(marginal.location):
        return from_logarithm(linear(np.log(marginal.scale), marginal.shape, score.place))
    spread = recorder.symbol(Op.EXP, times(recorder.parameter(marginal.shape).place, score.place))
    return linear(marginal.location, marginal.scale, spread.place)
