"""What every reliability method returns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.planes import Plane
from ringrisk.probability.problem import Problem, influence_of


@dataclass(frozen=True, eq=False)
class Reliability(Plane):
    """One entry per problem of the batch, on the last axis."""

    problem: Problem
    point: Array  # the design point in independent standard-normal coordinates
    error: Array  # relative standard error of the probability; NaN for an approximation
    converged: Array
    method: Array  # the method that gave the answer
    note: Array  # empty, or what the user should know about the answer

    @classmethod
    def of(
        cls,
        problem: Problem,
        method: str,
        plane: Plane,
        *,
        point: Array | None = None,
        error: Array | float = np.nan,
        converged: Array | bool = True,
        note: Array | str = "",
    ) -> "Reliability":
        def per_problem(value: object, kind: type) -> Array:
            # As an object first, or every problem would get its own copy of a text.
            return np.full(problem.size, np.asarray(value, dtype=kind))

        if point is None:
            point = -np.clip(plane.beta, -normal.BETA_LIMIT, normal.BETA_LIMIT) * plane.alpha
        return cls(
            plane.beta,
            plane.alpha,
            problem,
            point,
            per_problem(error, float),
            per_problem(converged, bool),
            per_problem(method, object),
            per_problem(note, object),
        )

    def _arrays(self) -> dict[str, Array]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "problem"}

    @classmethod
    def joined(cls, problem: Problem, results: Sequence["Reliability"]) -> "Reliability":
        arrays = [result._arrays() for result in results]
        whole = {name: np.concatenate([a[name] for a in arrays], axis=-1) for name in arrays[0]}
        return cls(problem=problem, **whole)

    def patched(self, index: Array, other: "Reliability") -> "Reliability":
        """With the problems at `index` answered by `other`."""
        arrays = {name: array.copy() for name, array in self._arrays().items()}
        for name, array in other._arrays().items():
            arrays[name][..., index] = array
        return Reliability(problem=self.problem, **arrays)

    def noting(self, remarks: Array | str) -> "Reliability":
        """With a remark put before each note."""
        pairs = zip(np.full(len(self.note), remarks, dtype=object), self.note, strict=True)
        return replace(self, note=np.array(["; ".join(filter(None, p)) for p in pairs], object))

    @property
    def influence(self) -> dict[str, Array]:
        """Influence coefficients by name: positive for a strength, negative for a load."""
        alpha = influence_of(self.alpha, self.problem.factor)
        return dict(zip(self.problem.names, alpha, strict=True))

    @property
    def design_values(self) -> dict[str, Array]:
        return self.problem.values(self.point)

    def partial_factors(self, *, strength: float = 0.05, load: float = 0.95) -> dict[str, Array]:
        """Characteristic over design value for a strength, and the inverse for a load.

        The arguments are the probabilities of not exceeding the characteristic values.
        """
        factors = {}
        influence = self.influence
        for name, design in self.design_values.items():
            resists = influence[name] >= 0
            score = normal.quantile(np.where(resists, strength, load))
            characteristic = self.problem.random[name].from_normal(score)
            with np.errstate(divide="ignore", invalid="ignore"):
                factors[name] = np.where(resists, characteristic / design, design / characteristic)
        return factors
