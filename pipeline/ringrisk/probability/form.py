"""The first-order reliability method, with the checks that tell when not to trust it."""

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.planes import Plane, all_fail
from ringrisk.probability.problem import Problem
from ringrisk.probability.result import Reliability
from ringrisk.probability.search import Search, State, length, search, tangent_planes

UNDEFINED = "the limit state is undefined (NaN) in part of the space"
_TROUBLE = {
    State.FLAT: "FORM found the limit state flat",
    State.LOST: "FORM did not converge",
    State.SEVERAL: "FORM found several design points",
}
# Problems per pass, which bounds the memory.
_BLOCK = 20_000
# A second design point this much further off than the first adds a few per cent at most.
_RIVAL_MARGIN = 1.0


def form(problem: Problem, beta_limit: float = normal.BETA_LIMIT) -> Reliability:
    """FORM alone. Problems that it cannot vouch for come back as not converged."""
    blocks = np.array_split(np.arange(problem.size), -(-problem.size // _BLOCK))
    return Reliability.joined(problem, [_solve(problem.take(b), beta_limit) for b in blocks])


def _solve(problem: Problem, beta_limit: float) -> Reliability:
    checked = [_checked_search(problem.with_parts(part), beta_limit) for part in problem.parts]
    found = checked[0][0]
    if len(checked) > 1:
        found = _joint_search(problem, [own for own, _ in checked], beta_limit)
    usable = np.where(np.isnan(found.beta), np.inf, found.beta)
    plane = all_fail([Plane(b, np.nan_to_num(a)) for b, a in zip(usable, found.alpha, strict=True)])
    note = np.full(problem.size, "", dtype=object)
    note[np.any([undefined for _, undefined in checked], axis=0)] = UNDEFINED
    for state, text in _TROUBLE.items():
        note[found.state == state] = text
    converged = found.state <= State.OUT_OF_REACH
    plane = Plane(np.where(converged, plane.beta, np.nan), plane.alpha)
    return Reliability.of(problem, "form", plane, point=found.point, converged=converged, note=note)


def _checked_search(problem: Problem, beta_limit: float) -> tuple[Search, Array]:
    """The design point of one limit state, and whether NaN lies about as near."""
    origin = np.zeros((problem.dimension, problem.size))
    found = search(problem, origin, beta_limit)
    at_origin = problem.margin(origin)
    # An infinite margin says that this can never happen, or always does.
    certain = (found.state == State.FLAT) & (np.isinf(at_origin) | (problem.dimension == 0))
    found.state[certain] = State.OUT_OF_REACH
    _reject_far_side(found, at_origin)
    for start in _restarts(problem.dimension):
        failed = np.flatnonzero(found.state > State.OUT_OF_REACH)
        if not len(failed):
            break
        again = search(problem.take(failed), origin[:, failed] + start[:, None], beta_limit)
        _reject_far_side(again, at_origin[failed])
        better = again.state == State.CONVERGED
        found.put(failed[better], again.take(np.flatnonzero(better)))
    undefined = np.isnan(at_origin)
    if problem.dimension:
        undefined |= _look_for_rivals(problem, found, at_origin, beta_limit)
    far = found.state == State.OUT_OF_REACH
    found.beta[0, far] = np.where(at_origin[far] < 0, -np.inf, np.inf)
    return found, undefined


def _reject_far_side(found: Search, at_origin: Array) -> None:
    """A plane that puts the origin on the wrong side belongs to the far edge of a region."""
    wrong = (np.abs(found.beta[0]) > 1e-6) & (np.sign(found.beta[0]) * np.sign(at_origin) < 0)
    found.state[wrong & (found.state <= State.OUT_OF_REACH)] = State.LOST


def _restarts(dimension: int) -> list[Array]:
    direction = normal.unit(np.random.default_rng(0).standard_normal(dimension))
    diagonal = normal.unit(np.ones(dimension))
    return [diagonal, -2 * diagonal, 3 * direction] if dimension else []


def _look_for_rivals(problem: Problem, found: Search, at_origin: Array, limit: float) -> Array:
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
    predicted[:, far] = 1.0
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
        found.state[owner[elsewhere & near]] = State.SEVERAL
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


def _joint_search(problem: Problem, own: list[Search], beta_limit: float) -> Search:
    """The design point of limit states that must fail together, from their own design points."""
    batch = np.arange(problem.size)
    beta, state = np.array([s.beta[0] for s in own]), np.array([s.state for s in own])
    alpha = np.array([s.alpha[0] for s in own])
    at_origin = problem.margins(np.zeros_like(own[0].point))
    # A part that fails from the start and has no design point of its own need not hold us up.
    harmless = (state > State.OUT_OF_REACH) & (at_origin < 0)
    hardest = np.where(harmless, -np.inf, np.nan_to_num(beta, nan=np.inf)).argmax(axis=0)
    point = np.array([s.point for s in own])[hardest, :, batch].T
    found = Search(point, beta, alpha, state[hardest, batch])

    # Where every part fails at the origin, each keeps the plane at its own design point.
    likely = (at_origin < 0).all(axis=0)
    flat = harmless & (state == State.FLAT)
    beta[flat] = -np.inf
    found.state[likely] = np.where(flat, State.CONVERGED, state).max(axis=0)[likely]
    found.state[likely & flat.all(axis=0)] = State.FLAT
    impossible = ((state == State.OUT_OF_REACH) & (beta > 0)).any(axis=0)
    found.state[impossible] = State.OUT_OF_REACH

    rest = np.flatnonzero(~likely & ~impossible & (found.state != State.FLAT))
    if len(rest):
        there = problem.take(rest).linearise(point[:, rest])
        found.beta[:, rest], found.alpha[..., rest], _ = tangent_planes(point[:, rest], *there)
        there[0][hardest[rest], np.arange(len(rest))] = 0.0
        corner = rest[~(there[0] <= 0).all(axis=0) | (found.state[rest] == State.LOST)]
        if len(corner):
            joint = search(problem.take(corner), point[:, corner], beta_limit)
            joint.beta[:, joint.state == State.OUT_OF_REACH] = np.inf
            found.put(corner, joint)
        several = ((state == State.SEVERAL) & ~harmless).any(axis=0)
        found.state[rest[several[rest]]] = State.SEVERAL
        found.state[rest[np.isnan(found.beta[:, rest]).any(axis=0)]] = State.LOST
    return found
