"""The first-order reliability method, with the checks that tell when not to trust it."""

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.planes import Plane, all_fail
from ringrisk.probability.problem import Problem
from ringrisk.probability.result import Reliability
from ringrisk.probability.rivals import look_for_rivals, look_for_saddles
from ringrisk.probability.search import Search, State, search, tangent_planes

UNDEFINED = "the limit state is undefined (NaN) in part of the space"
_TROUBLE = {
    State.FLAT: "FORM found the limit state flat",
    State.LOST: "FORM did not converge",
    State.SEVERAL: "FORM found several design points",
}
# Problems per pass, which bounds the memory.
_BLOCK = 20_000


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
    _reject_false_points(problem, found, at_origin)
    for start in _restarts(problem.dimension):
        failed = np.flatnonzero(found.state > State.OUT_OF_REACH)
        if not len(failed):
            break
        retried = problem.take(failed)
        again = search(retried, origin[:, failed] + start[:, None], beta_limit)
        _reject_false_points(retried, again, at_origin[failed])
        better = again.state == State.CONVERGED
        found.put(failed[better], again.take(np.flatnonzero(better)))
    undefined = np.isnan(at_origin)
    if problem.dimension:
        undefined |= look_for_rivals(problem, found, at_origin, beta_limit)
        look_for_saddles(problem, found)
    far = found.state == State.OUT_OF_REACH
    found.beta[0, far] = np.where(at_origin[far] < 0, -np.inf, np.inf)
    return found, undefined


def _reject_false_points(problem: Problem, found: Search, at_origin: Array) -> None:
    """Steps also come to rest on the far edge of a region, and on a cliff that is no root."""
    far_side = (np.abs(found.beta[0]) > 1e-6) & (np.sign(found.beta[0]) * np.sign(at_origin) < 0)
    found.state[far_side & (found.state <= State.OUT_OF_REACH)] = State.LOST
    margin = np.abs(problem.margin(found.point))
    no_root = np.isnan(margin) | (
        (margin > 0.2 * np.abs(at_origin)) & (np.abs(found.beta[0]) > 0.2)
    )
    found.state[no_root & (found.state == State.CONVERGED) & (problem.dimension > 0)] = State.LOST


def _restarts(dimension: int) -> list[Array]:
    direction = normal.unit(np.random.default_rng(0).standard_normal(dimension))
    diagonal = normal.unit(np.ones(dimension))
    return [diagonal, -2 * diagonal, 3 * direction] if dimension else []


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
