"""The search for the design point: the failing point nearest to the origin.

One limit state takes Hasofer-Lind-Rackwitz-Fiessler steps. Several that must fail together step
to the nearest point of the region that their tangent planes cut out. Either way a step is halved
until it improves a merit function.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability.planes import Plane
from ringrisk.probability.problem import Problem

# A step this short [standard deviations] changes beta in its fifth digit.
_TOLERANCE = 5e-3
# A table has kinks that no step settles on. Within this angle [rad] of the surface normal,
# beta is still right to 0.2%.
_KINK_ANGLE = 0.06
_LONGEST_STEP = 5.0
_MOST_HALVINGS = 10


class State(IntEnum):
    CONVERGED = 0
    OUT_OF_REACH = 1  # no design point within the limit on beta
    FLAT = 2
    LOST = 3
    SEVERAL = 4


@dataclass(eq=False)
class Search:
    """Where each search ended, with the tangent plane of every part there."""

    point: Array
    beta: Array
    alpha: Array
    state: Array

    def planes(self) -> list[Plane]:
        return [Plane(beta, alpha) for beta, alpha in zip(self.beta, self.alpha, strict=True)]

    def take(self, index: Array) -> "Search":
        return Search(*(each.take(index, axis=-1) for each in vars(self).values()))

    def put(self, index: Array, other: "Search") -> None:
        self.point[:, index], self.beta[:, index] = other.point, other.beta
        self.alpha[..., index], self.state[index] = other.alpha, other.state


def length(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...kn,...kn->...n", vectors, vectors)))


def tangent_planes(u: Array, margins: Array, gradient: Array) -> tuple[Array, Array, Array]:
    """Beta, alpha and steepness of every part. A flat part gets an infinite beta."""
    steepness = length(gradient)
    flat = steepness == 0
    steepness = np.where(flat, 1.0, np.where(np.isinf(steepness), np.nan, steepness))
    with np.errstate(invalid="ignore"):
        alpha = gradient / steepness[:, None]
        beta = margins / steepness - np.einsum("pkn,kn->pn", alpha, u)
    flat &= ~np.isnan(margins)
    beta[flat] = np.where(margins[flat] < 0, -np.inf, np.inf)
    return beta, alpha, steepness


def nearest_corner(beta: Array, alpha: Array) -> tuple[Array, Array]:
    """The nearest point where all planes fail (NaN if none), and the planes' multipliers."""
    count, _, size = alpha.shape
    beta = np.clip(beta, -1e3, 1e3)
    gram = np.einsum("ikn,jkn->nij", alpha, alpha) + 1e-10 * np.eye(count)
    best = np.where((beta <= 0).all(axis=0), 0.0, np.inf)
    multipliers = np.zeros((count, size))
    for active in (list(c) for k in range(1, count + 1) for c in combinations(range(count), k)):
        trial = np.zeros((count, size))
        trial[active] = np.linalg.solve(gram[:, active][:, :, active], beta[active].T[..., None]).T
        point = -np.einsum("pn,pkn->kn", trial, alpha)
        fails = (beta + np.einsum("pkn,kn->pn", alpha, point) <= 1e-6).all(axis=0)
        better = fails & (trial >= -1e-9).all(axis=0) & (length(point) < best)
        best, multipliers = (
            np.where(better, length(point), best),
            np.where(better, trial, multipliers),
        )
    point = -np.einsum("pn,pkn->kn", multipliers, alpha)
    return np.where(np.isfinite(best), point, np.nan), multipliers


def _violation(margins: Array, steepness: Array) -> Array:
    distance = margins / steepness
    return np.asarray(np.abs(distance[0]) if len(margins) == 1 else np.maximum(distance, 0).sum(0))


def search(problem: Problem, start: Array, beta_limit: float, most_steps: int = 60) -> Search:
    parts, size = len(problem.parts), problem.size
    found = Search(
        start.copy(),
        np.full((parts, size), np.nan),
        np.zeros((parts, problem.dimension, size)),
        np.full(size, State.LOST),
    )
    index, u = np.arange(size), start
    margins, gradient = problem.linearise(u)
    stuck = np.zeros(size, dtype=bool)
    with np.errstate(invalid="ignore", over="ignore"):
        for steps_left in range(most_steps, -1, -1):
            beta, alpha, steepness = tangent_planes(u, margins, gradient)
            if parts == 1:
                target, weight = -beta[0] * alpha[0], np.abs(beta[0])
            else:
                target, multipliers = nearest_corner(np.nan_to_num(beta), np.nan_to_num(alpha))
                target = np.where(np.isnan(beta).any(axis=0), np.nan, target)
                weight = multipliers.max(axis=0)
            step, radius = target - u, length(u)
            distance, violation = length(step), _violation(margins, steepness)
            stuck |= (steps_left == 0) | ~np.isfinite(distance)
            settled = (distance < _TOLERANCE) | (
                stuck & (violation < 0.03) & (distance < _KINK_ANGLE * radius)
            )
            far = (radius > beta_limit) & (length(target) > beta_limit)
            done = settled | far | stuck
            if done.any():
                flat = np.isinf(beta).all(axis=0)
                outcomes = [State.CONVERGED, State.OUT_OF_REACH, State.FLAT]
                state = np.select([settled, far, flat], outcomes, State.LOST)
                ended = np.flatnonzero(done)
                result = Search(target, beta, alpha, state).take(ended)
                short = ended[~(distance[ended] < _TOLERANCE)]
                found.put(index[ended], result)
                found.point[:, index[short]] = u[:, short]
                keep = np.flatnonzero(~done)
                if not len(keep):
                    break
                problem, index = problem.take(keep), index[keep]
                u, step, steepness = (each.take(keep, axis=1) for each in (u, step, steepness))
                radius, distance = radius[keep], distance[keep]
                violation, weight = violation[keep], weight[keep]
            penalty = 1.2 * np.maximum(np.minimum(weight, radius + 50), radius) + 0.1
            step *= np.minimum(1.0, _LONGEST_STEP / distance)
            merit = 0.5 * radius**2 + penalty * violation
            u, margins, gradient, stuck = _advance(problem, u, step, merit, penalty, steepness)
    return found


def _advance(
    problem: Problem, u: Array, step: Array, merit: Array, penalty: Array, steepness: Array
) -> tuple[Array, Array, Array, Array]:
    """The next point with its margins and gradients, and which searches could not move."""

    def worse(point: Array, margins: Array, index: Array | slice) -> Array:
        reached = 0.5 * length(point) ** 2 + penalty[index] * _violation(
            margins, steepness[:, index]
        )
        return np.asarray(~(reached < merit[index]))  # NaN is worse too

    moved = u + step
    margins, gradient = problem.linearise(moved)
    stuck = worse(moved, margins, slice(None))
    shortened = np.flatnonzero(stuck)
    if len(shortened):
        fractions = 0.5 ** np.arange(1, _MOST_HALVINGS + 1)
        for attempt in np.split(fractions, [1, 3]):
            index = np.flatnonzero(stuck)
            if not len(index):
                break
            trials = u[:, None, index] + attempt[:, None] * step[:, None, index]
            tried = problem.take(index).margins(trials)
            bad = np.array([worse(trials[:, k], tried[:, k], index) for k in range(len(attempt))])
            stuck[index] = bad.all(axis=0)
            fraction = np.where(stuck[index], 0.0, attempt[bad.argmin(axis=0)])
            moved[:, index] = u[:, index] + fraction * step[:, index]
        again = problem.take(shortened).linearise(moved[:, shortened])
        margins[:, shortened], gradient[..., shortened] = again
    return moved, margins, gradient, stuck
