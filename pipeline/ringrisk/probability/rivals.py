"""Looks for a second design point beside the one that a search has found."""

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.problem import Problem, influence_of
from ringrisk.probability.search import Search, State, length, search

# A second design point this much further off than the first adds a few per cent at most.
_RIVAL_MARGIN = 1.0


def look_for_saddles(problem: Problem, found: Search) -> None:
    """Two variables that act alike keep the search on the ridge between two design points.

    A turn towards one and away from the other then finds failure at the same distance.
    """
    influence = influence_of(np.nan_to_num(found.alpha[0]), problem.factor)
    order = np.argsort(np.abs(influence), axis=0)
    ranked = np.take_along_axis(np.abs(influence), order, axis=0)
    alike = (ranked[:-1] > 0.97 * ranked[1:]) & (ranked[:-1] > 0.05)
    rank, owner = np.nonzero(
        alike & (found.state == State.CONVERGED) & (np.abs(found.beta[0]) > 0.5)
    )
    if not len(owner):
        return
    turn: Array = np.zeros((problem.dimension, len(owner)))
    for step, sense in ((0, 1), (1, -1)):
        variable = order[rank + step, owner]
        turn[variable, np.arange(len(owner))] = sense * np.sign(influence[variable, owner])
    if problem.factor is not None:
        turn = np.linalg.solve(problem.factor, turn)
    beta, alpha = found.beta[0, owner], found.alpha[0][:, owner]
    turn = normal.unit(turn - alpha * np.sum(alpha * turn, axis=0))
    angle = np.array([[0.15], [0.4]])
    points = beta * (turn[:, None] * np.sin(angle) - alpha[:, None] * np.cos(angle))
    nearer = (np.sign(beta) * problem.take(owner).margin(points) < 0).any(axis=0)
    found.state[owner[nearer]] = State.SEVERAL


def look_for_rivals(problem: Problem, found: Search, at_origin: Array, limit: float) -> Array:
    """Probes along every axis and opposite the design point, and marks a second design point.

    A probe whose outcome contradicts the tangent plane starts a new search. Returns which
    problems are undefined about as near as their design point.
    """
    beta, alpha = np.nan_to_num(found.beta[0]), np.nan_to_num(found.alpha[0])
    far = found.state == State.OUT_OF_REACH
    side = np.where(np.isnan(at_origin), beta, at_origin) >= 0
    distance = np.where(far, limit, np.minimum(np.abs(beta), limit))
    radius = np.minimum(distance + np.clip(distance, 1.5, 6.0), normal.BETA_LIMIT)
    margins = _probe(problem, alpha * np.where(side, 1, -1), radius)
    toward = np.where(side, 1, -1) * np.vstack([alpha, -alpha])
    predicted = np.vstack([distance + radius * toward, distance + radius])
    predicted[:, far] = np.inf
    crossed = np.where(side, margins < 0, margins > 0)
    suspect = crossed & (predicted > 0.1 * distance) & (found.state <= State.OUT_OF_REACH)
    probe, owner = np.nonzero(suspect)
    if len(owner):
        axes = np.hstack([np.eye(problem.dimension), -np.eye(problem.dimension)])
        opposite = (alpha * np.where(side, 1, -1))[:, owner]
        along = np.where(probe < axes.shape[1], axes[:, probe % axes.shape[1]], opposite)
        rivals = problem.take(owner)
        start = _first_crossing(rivals, along * radius[owner], side[owner])
        rival = search(rivals, start, limit, most_steps=8)
        # A search that is cut short still counts if it has come to the surface.
        off_surface = rival.beta[0] + np.sum(rival.alpha[0] * rival.point, axis=0)
        settled = np.abs(off_surface) < 0.05
        reach = np.minimum(length(start), np.where(settled, length(rival.point), np.inf))
        elsewhere = length(rival.point - found.point[:, owner]) > 0.3 + 0.1 * distance[owner]
        near = reach < distance[owner] + np.where(far[owner], 0.0, _RIVAL_MARGIN)
        found.state[owner[(elsewhere | far[owner]) & near]] = State.SEVERAL
    undefined = np.asarray(np.isnan(margins).any(axis=0))
    if undefined.any():
        index = np.flatnonzero(undefined)
        nearby = np.minimum(distance[index], 8.0) + _RIVAL_MARGIN
        undefined[index] = np.isnan(_probe(problem.take(index), -alpha[:, index], nearby)).any(0)
    return np.asarray(undefined)


def _probe(problem: Problem, direction: Array, radius: Array) -> Array:
    """Margins at the radius: up every axis, down every axis, and in the given direction."""
    count, origin = problem.dimension, np.zeros_like(direction)
    last = problem.margin(direction * radius)[None]
    if problem.factor is not None:
        axes = np.hstack([np.eye(count), -np.eye(count)])
        return np.vstack([problem.margin(axes[..., None] * radius), last])
    centre = problem.values(origin)
    up, down = (
        problem.along_axes(centre, problem.values(origin + r))[0, 1:] for r in (radius, -radius)
    )
    return np.vstack([up, down, last])


def _first_crossing(problem: Problem, end: Array, safe_origin: Array) -> Array:
    """Just past where the limit state first changes sign, on the way from the origin to `end`."""
    fractions = np.linspace(0.0, 1.0, 13)[1:]
    margins = problem.margin(end[:, None] * fractions[:, None])
    crossed = np.where(safe_origin, margins < 0, margins > 0)
    return np.asarray(end * fractions[crossed.argmax(axis=0)])
