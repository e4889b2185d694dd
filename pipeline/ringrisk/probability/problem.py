"""A batch of reliability problems: random variables, and limit states that fail below zero."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from ringrisk.arrays import Array, Numbers
from ringrisk.messages import suggestion
from ringrisk.probability import normal
from ringrisk.probability.distributions import Distribution, Fixed

Correlations = Mapping[tuple[str, str], float]
_DIFFERENCE = 1e-6


class Variables:
    """Values by name, as `x.crest_level`. The arrays broadcast against each other."""

    def __init__(self, values: Mapping[str, Numbers]) -> None:
        self.__dict__.update(values)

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
    return normal.cholesky(matrix)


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

    def scores(self, u: Array) -> Array:
        """The variables' own normal scores at independent coordinates u (dimension, ...)."""
        return u if self.factor is None else np.tensordot(self.factor, u, axes=1)

    def values(self, u: Array) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            pairs = zip(self.random.items(), self.scores(u), strict=True)
            return {name: marginal.from_normal(score) for (name, marginal), score in pairs}

    def margins_of(self, values: Mapping[str, Array], shape: tuple[int, ...]) -> Array:
        x = Variables({**self.constants, **values})
        margins = np.empty((len(self.parts), *shape))
        with np.errstate(all="ignore"):  # the solvers deal with NaN and infinity themselves
            for i, part in enumerate(self.parts):
                margins[i] = part(x)
        return margins

    def margins(self, u: Array) -> Array:
        """Every limit state (parts, ..., size) at u (dimension, ..., size)."""
        return self.margins_of(self.values(u), u.shape[1:])

    def margin(self, u: Array) -> Array:
        """Below zero where all parts fail."""
        return np.asarray(self.margins(u).max(axis=0))

    def along_axes(self, centre: Mapping[str, Array], moved: Mapping[str, Array]) -> Array:
        """Margins (parts, 1 + dimension, size): at the centre, then with each variable moved."""
        shape = (self.dimension + 1, self.size)
        stacked = {}
        for row, name in enumerate(self.names, start=1):
            stacked[name] = np.empty(shape)
            stacked[name][:] = centre[name]
            stacked[name][row] = moved[name]
        return self.margins_of(stacked, shape)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """Margins (parts, size) and their gradients (parts, dimension, size) at u."""
        scores = self.scores(u)
        with np.errstate(all="ignore"):
            pairs = {
                name: marginal.from_normal(score + np.array([[0.0], [_DIFFERENCE]]))
                for (name, marginal), score in zip(self.random.items(), scores, strict=True)
            }
            margins = self.along_axes(
                {name: pair[0] for name, pair in pairs.items()},
                {name: pair[1] for name, pair in pairs.items()},
            )
            gradient = (margins[:, 1:] - margins[:, :1]) / _DIFFERENCE
            gradient = np.where(np.isinf(margins[:, :1]), 0.0, gradient)
            if self.factor is not None:
                gradient = np.einsum("ki,pkn->pin", self.factor, gradient)
        return margins[:, 0], gradient
