"""A batch of reliability problems: random variables, and limit states that fail below zero."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import Protocol, Self

import numpy as np

from ringrisk.arrays import Array, Numbers
from ringrisk.messages import suggestion
from ringrisk.probability import normal
from ringrisk.probability.distributions import Distribution, Fixed

Correlations = Mapping[tuple[str, str], float]
# Wide enough for a limit state that comes from an iteration with six good digits.
DIFFERENCE = 1e-4
# Numbers per call of a limit state: its temporary arrays then stay in the processor's cache.
_CACHE_BLOCK = 9000


class Variables:
    """Values by name, as `x.crest_level`. The arrays broadcast against each other."""

    def __init__(self, values: Mapping[str, Numbers]) -> None:
        # Read-only, or one limit state could change what the next one sees.
        for name, value in values.items():
            self.__dict__[name] = view = np.asarray(value).view()
            view.flags.writeable = False

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f'a limit state cannot change the variable "{name}"')

    def __getattr__(self, name: str) -> Array:
        raise AttributeError(f'there is no variable "{name}". {suggestion(name, self.__dict__)}')


LimitState = Callable[[Variables], Array]


def correlation_factor(names: Sequence[str], correlations: Correlations) -> Array | None:
    """The matrix that turns independent normal scores into correlated ones, if any are."""
    matrix = np.eye(len(names))
    for (first, second), coefficient in correlations.items():
        if first == second or not -1 <= coefficient <= 1:
            raise ValueError("a correlation joins two variables, with a coefficient from -1 to 1")
        if first in names and second in names:
            i, j = names.index(first), names.index(second)
            matrix[i, j] = matrix[j, i] = coefficient
    if np.array_equal(matrix, np.eye(len(names))):
        return None
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise ValueError("these correlations contradict each other: no variables can have them all")
    # Stopping just short of full correlation keeps each variable's own influence apart.
    return normal.cholesky(matrix + 1e-9 * (np.eye(len(names)) - matrix))


def influence_of(alpha: Array, factor: Array | None) -> Array:
    """Alpha along the variables' own scores, which does not depend on their order."""
    return alpha if factor is None else normal.unit(np.linalg.solve(factor.T, alpha))


def highest(margins: Array) -> Array:
    """Over the first axis. One safe part settles it, even if another is NaN."""
    if len(margins) == 1:
        return np.asarray(margins[0])
    known = np.fmax.reduce(margins, axis=0)
    return np.asarray(np.where(known > 0, known, margins.max(axis=0)))


def axis_points(dimension: int, radius: Array) -> Array:
    return np.asarray(np.hstack([np.eye(dimension), -np.eye(dimension)])[..., None] * radius)


def _part(values: Array, block: slice) -> Array:
    return np.asarray(values[block]) if values.size > 1 else values


class Surface(Protocol):
    """What FORM asks of a batch of problems. `Problem` documents the members."""

    @property
    def dimension(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def part_count(self) -> int: ...
    @property
    def factor(self) -> Array | None: ...
    def take(self, index: Array) -> Self: ...
    def part(self, number: int) -> Self: ...
    def margins(self, u: Array) -> Array: ...
    def margin(self, u: Array) -> Array: ...
    def on_axes(self, radius: Array) -> Array: ...
    def tangents(self, u: Array) -> Array: ...


class Problem:
    """The probability that a limit state is below zero; given several, that all of them are.

    Parameters and constants may be arrays of one length, which makes a batch that is solved in
    one go. Correlations are between normal scores (a Gaussian copula).
    """

    def __init__(
        self,
        limit_state: LimitState | Sequence[LimitState],
        variables: Mapping[str, Distribution | Numbers],
        *,
        correlations: Correlations | None = None,
    ) -> None:
        self.parts = (limit_state,) if callable(limit_state) else tuple(limit_state)
        self.random: dict[str, Distribution] = {}
        self.constants: dict[str, Array] = {}
        for name, given in variables.items():
            if isinstance(given, Distribution) and not isinstance(given, Fixed):
                self.random[name] = given
            else:
                value = given.value if isinstance(given, Fixed) else given
                self.constants[name] = np.asarray(value, dtype=float)
        sizes = {v.size for v in self.random.values()} | {v.size for v in self.constants.values()}
        if len(sizes - {1}) > 1 or 0 in sizes:
            raise ValueError(f"the arrays of a batch need one length, not {sorted(sizes)}")
        for name in {name for pair in correlations or {} for name in pair} - set(variables):
            raise ValueError(f'"{name}" is correlated but is no variable')
        self.size = max(sizes, default=1)
        self.names = tuple(self.random)
        self.factor = correlation_factor(self.names, correlations or {})

    @property
    def dimension(self) -> int:
        return len(self.names)

    @property
    def part_count(self) -> int:
        return len(self.parts)

    def take(self, index: Array) -> Self:
        """Some problems of the batch."""
        taken = copy(self)
        taken.size = len(index)
        taken.random = {name: v.take(index) for name, v in self.random.items()}
        taken.constants = {
            name: v.take(index) if v.size > 1 else v for name, v in self.constants.items()
        }
        return taken

    def each(self) -> Iterator[Self]:
        return (self.take(np.array([i])) for i in range(self.size))

    def with_parts(self, *parts: LimitState) -> Self:
        changed = copy(self)
        changed.parts = parts
        return changed

    def part(self, number: int) -> Self:
        return self.with_parts(self.parts[number])

    def with_constant(self, name: str, value: Array) -> Self:
        """With a variable that is correlated with no other held at a value."""
        changed = copy(self)
        changed.constants = self.constants | {name: value}
        changed.random = {n: v for n, v in self.random.items() if n != name}
        changed.names = tuple(changed.random)
        if self.factor is not None:
            kept = [self.names.index(n) for n in changed.names]
            changed.factor = self.factor[np.ix_(kept, kept)]
        return changed

    def scores(self, u: Array) -> Array:
        """The variables' own normal scores at independent coordinates u (dimension, ...)."""
        return u if self.factor is None else np.tensordot(self.factor, u, axes=1)

    def values(self, u: Array) -> dict[str, Array]:
        return self._at(self.scores(u))

    def _at(self, scores: Array) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            pairs = zip(self.random.items(), scores, strict=True)
            return {name: marginal.from_normal(score) for (name, marginal), score in pairs}

    def _evaluate(self, values: Mapping[str, Array], margins: Array) -> None:
        x = Variables(values)
        with np.errstate(all="ignore"):  # the solvers deal with NaN and infinity themselves
            for i, part in enumerate(self.parts):
                margins[i] = part(x)

    def margins(self, u: Array) -> Array:
        """Every limit state (parts, ..., size) at u (dimension, ..., size)."""
        margins = np.empty((len(self.parts), *u.shape[1:]))
        self._evaluate(self.constants | self.values(u), margins)
        return margins

    def margin(self, u: Array) -> Array:
        """Below zero where all parts fail."""
        return highest(self.margins(u))

    def check_elementwise(self) -> None:
        """A limit state that mixes up the points it is given would go wrong without a sign."""
        one = self.take(np.zeros(1, dtype=int))
        points = np.random.default_rng(0).standard_normal((self.dimension, 3, 1))
        x = Variables(one.constants | one.values(points))
        with np.errstate(all="ignore"):
            if any(np.asarray(part(x)).dtype == bool for part in self.parts):
                raise ValueError("a limit state must give a margin, not true or false")
        apart = np.stack([one.margins(points[:, i]) for i in range(3)], axis=1)
        if not np.allclose(one.margins(points), apart, rtol=1e-4, equal_nan=True):
            raise ValueError(
                "a limit state must work element by element; give sums and norms an axis"
            )

    def along_axes(self, centre: Mapping[str, Array], moved: Mapping[str, Array]) -> Array:
        """Margins (parts, 1 + dimension, size): at the centre, then with each variable moved."""
        rows = self.dimension + 1
        margins = np.empty((len(self.parts), rows, self.size))
        width = max(_CACHE_BLOCK // rows, 1)
        stacked = np.empty((self.dimension, rows, min(width, self.size)))
        for start in range(0, self.size, width):
            block = slice(start, start + width)
            values = {name: _part(value, block) for name, value in self.constants.items()}
            for row, name in enumerate(self.names):
                values[name] = stacked[row, :, : self.size - start]
                values[name][:] = _part(centre[name], block)
                values[name][row + 1] = _part(moved[name], block)
            self._evaluate(values, margins[..., block])
        return margins

    def on_axes(self, radius: Array) -> Array:
        """Margins (2 * dimension, size) of the first part: up every axis, then down every axis."""
        if self.factor is not None:
            return np.asarray(self.margins(axis_points(self.dimension, radius))[0])
        origin = np.zeros((self.dimension, self.size))
        centre = self._at(origin)
        return np.vstack(
            [self.along_axes(centre, self._at(origin + r))[0, 1:] for r in (radius, -radius)]
        )

    def tangents(self, u: Array) -> Array:
        """(parts, 1 + dimension, size): each margin at u, and then its gradient."""
        scores = self.scores(u)
        tangents = self.along_axes(self._at(scores), self._at(scores + DIFFERENCE))
        margins, gradient = tangents[:, :1], tangents[:, 1:]
        with np.errstate(all="ignore"):
            gradient -= margins
            gradient *= 1 / DIFFERENCE
            np.copyto(gradient, 0.0, where=np.isinf(margins))
            if self.factor is not None:
                gradient[:] = np.einsum("ki,pkn->pin", self.factor, gradient)
        return tangents
