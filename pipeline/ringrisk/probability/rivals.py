"""Looks for a second design point beside the one that a search has found."""

import math

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled_strictly
from ringrisk.probability import normal
from ringrisk.probability.problem import Surface, influence_of
from ringrisk.probability.search import Search, length, search
from ringrisk.probability.steps import State, column_dot

# A second design point this much further off than the first adds a few per cent at most.
_RIVAL_MARGIN = 1.0
_ANGLES = (0.15, 0.4)  # [rad]


def look_for_saddles(problem: Surface, found: Search) -> None:
    """Two variables that act alike keep the search on the ridge between two design points.

    A turn towards one and away from the other then finds failure at the same distance.
    """
    alpha = found.known_alpha()[0]
    influence = influence_of(alpha, problem.factor)
    partner = np.empty(influence.shape, dtype=np.int32)
    _find_partners(influence, partner)
    asked = (found.state == State.CONVERGED) & (np.abs(found.beta[0]) > 0.5)
    paired = np.flatnonzero((partner >= 0) & asked)
    if not len(paired):
        return
    owner = paired % problem.size
    pairs = np.array([paired // problem.size, partner.take(paired)])
    senses = np.sign(influence.take(pairs * problem.size + owner)) * [[1], [-1]]
    beta, alpha, twins = found.beta[0].take(owner), alpha.take(owner, 1), problem.take(owner)
    turn: Array = np.zeros(alpha.shape)
    turn.put(pairs * len(owner) + np.arange(len(owner)), senses)
    if problem.factor is not None:
        turn = np.linalg.solve(problem.factor, turn)
    for points in _turned(beta, alpha, np.ascontiguousarray(turn)):
        found.state[owner[beta * twins.margin(points) < 0]] = State.SEVERAL


@compiled_strictly
def _turned(beta: Array, alpha: Array, turn: Array) -> Array:
    """The design points, turned about the origin by each of the angles."""
    points = np.empty((len(_ANGLES), len(alpha), len(beta)))
    along, across = np.empty(len(beta)), np.empty(len(beta))
    column_dot(alpha, turn, along)
    column_dot(turn, turn, across)
    for j in range(len(beta)):
        across[j] = 1 / math.sqrt(across[j] - along[j] * along[j])
    for n in range(len(_ANGLES)):
        sine, cosine = math.sin(_ANGLES[n]), math.cos(_ANGLES[n])
        for k in range(len(alpha)):
            for j in range(len(beta)):
                sideways = (turn[k, j] - along[j] * alpha[k, j]) * across[j]
                points[n, k, j] = beta[j] * (sine * sideways - cosine * alpha[k, j])
    return points


@compiled_strictly
def _find_partners(influence: Array, partner: Array) -> None:
    """For each variable the next in influence, if that has about as much; else -1."""
    least = np.empty(influence.shape[1])
    for k in range(len(influence)):
        for i in range(len(least)):
            own = abs(influence[k, i])
            least[i], partner[k, i] = own / 0.97 if own > 0.05 else 0.0, -1
        for other in range(len(influence)):
            for i in range(len(least) if other != k else 0):
                own, size = abs(influence[k, i]), abs(influence[other, i])
                nearer = (size < least[i]) & ((size > own) | ((size == own) & (other > k)))
                least[i] = size if nearer else least[i]
                partner[k, i] = other if nearer else partner[k, i]


def look_for_rivals(problem: Surface, found: Search, at_origin: Array, limit: float) -> Array:
    """Probes along every axis and opposite the design point, and marks a second design point.

    A probe whose outcome contradicts the tangent plane starts a new search. Returns which
    problems are undefined about as near as their design point.
    """
    beta, alpha = np.where(np.isnan(found.beta[0]), 0.0, found.beta[0]), found.known_alpha()[0]
    far = found.state == State.OUT_OF_REACH
    side = np.where(np.isnan(at_origin), beta, at_origin) >= 0
    sign = np.where(side, 1.0, -1.0)
    distance = np.where(far, limit, np.minimum(np.abs(beta), limit))
    radius = np.minimum(distance + np.clip(distance, 1.5, 6.0), normal.BETA_LIMIT)
    on_axes, behind = problem.on_axes(radius), problem.margin(alpha * (sign * radius))
    undefined = np.isnan(behind)
    suspect = np.empty((len(on_axes) + 1, problem.size), dtype=bool)
    # A probe this far towards the design point is near enough to the plane to agree with it.
    agrees = np.where(far, np.inf, 0.9 * distance / radius)
    _find_contradictions(on_axes, alpha, sign, agrees, suspect, undefined)
    suspect[-1] = sign * behind < 0
    suspect &= found.state <= State.OUT_OF_REACH
    probe, owner = np.divmod(np.flatnonzero(suspect), problem.size)
    if len(owner):
        axes = np.hstack([np.eye(problem.dimension), -np.eye(problem.dimension)])
        opposite = alpha[:, owner] * sign[owner]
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
    if undefined.any():
        index = np.flatnonzero(undefined)
        some, nearby = problem.take(index), np.minimum(distance[index], 8.0) + _RIVAL_MARGIN
        margins = np.vstack([some.on_axes(nearby), some.margin(-alpha[:, index] * nearby)])
        undefined[index] = np.isnan(margins).any(axis=0)
    return undefined


@compiled_strictly
def _find_contradictions(
    on_axes: Array, alpha: Array, sign: Array, agrees: Array, suspect: Array, undefined: Array
) -> None:
    """Marks the probes that lie across the limit state, though not near its tangent plane."""
    for probe in range(len(on_axes)):
        axis, sense = probe % len(alpha), -1.0 if probe < len(alpha) else 1.0
        for i in range(len(sign)):
            towards = sense * sign[i] * alpha[axis, i]
            suspect[probe, i] = (sign[i] * on_axes[probe, i] < 0) & (towards < agrees[i])
            undefined[i] |= math.isnan(on_axes[probe, i])


def _first_crossing(problem: Surface, end: Array, safe_origin: Array) -> Array:
    """Just past where the limit state first changes sign, on the way from the origin to `end`."""
    fractions = np.linspace(0.0, 1.0, 13)[1:]
    margins = problem.margin(end[:, None] * fractions[:, None])
    crossed = np.where(safe_origin, margins < 0, margins > 0)
    return np.asarray(end * fractions[crossed.argmax(axis=0)])
