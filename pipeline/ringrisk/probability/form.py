"""The first-order reliability method, with the checks that tell when not to trust it."""

from functools import cache

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.planes import Plane, all_fail
from ringrisk.probability.problem import Problem, Surface
from ringrisk.probability.result import Reliability
from ringrisk.probability.rivals import look_for_rivals, look_for_saddles
from ringrisk.probability.search import Search, search, tangent_planes
from ringrisk.probability.steps import State
from ringrisk.probability.tracing.recorded import recorded_if_possible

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
    _keep_freed_memory()
    surface = recorded_if_possible(problem)
    if surface is problem:  # a recording works element by element
        problem.check_elementwise()
    if problem.size <= _BLOCK:
        return _solve(problem, surface, beta_limit)
    blocks = np.array_split(np.arange(problem.size), -(-problem.size // _BLOCK))
    solved = [_solve(problem.take(block), surface.take(block), beta_limit) for block in blocks]
    return Reliability.joined(problem, solved)


@cache
def _keep_freed_memory() -> None:
    """Until a program has freed one large array, glibc hands all freed memory back to the system.

    Fetching it again for every batch would take a third of FORM's time.
    """
    np.empty(2**24, dtype=np.uint8)


def _solve(problem: Problem, surface: Surface, beta_limit: float) -> Reliability:
    checked = [_checked_search(surface.part(n), beta_limit) for n in range(surface.part_count)]
    found = checked[0][0]
    if len(checked) > 1:
        found = _joint_search(surface, [own for own, _ in checked], beta_limit)
    usable = np.where(np.isnan(found.beta), np.inf, found.beta)
    plane = all_fail([Plane(b, a) for b, a in zip(usable, found.known_alpha(), strict=True)])
    note = np.full(problem.size, np.array("", dtype=object))
    if len(undefined := np.flatnonzero(np.any([nan for _, nan in checked], axis=0))):
        note[undefined] = UNDEFINED
        _reject_edges(surface, found, undefined)
    for state, text in _TROUBLE.items():
        note[found.state == state] = text
    converged = found.state <= State.OUT_OF_REACH
    plane = Plane(np.where(converged, plane.beta, np.nan), plane.alpha)
    return Reliability.of(problem, "form", plane, point=found.point, converged=converged, note=note)


def _checked_search(problem: Surface, beta_limit: float) -> tuple[Search, Array]:
    """The design point of one limit state, and whether NaN lies about as near."""
    origin = np.broadcast_to(0.0, (problem.dimension, problem.size))
    found = search(problem, origin, beta_limit)
    at_origin = found.first_margin.copy()
    # An infinite margin says that this can never happen, or always does.
    certain = np.isinf(at_origin) if problem.dimension else True
    found.state[(found.state == State.FLAT) & certain] = State.OUT_OF_REACH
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
    found.first_margin, undefined = at_origin, np.isnan(at_origin)
    if problem.dimension:
        undefined |= look_for_rivals(problem, found, at_origin, beta_limit)
        look_for_saddles(problem, found)
    far = found.state == State.OUT_OF_REACH
    found.beta[0, far] = np.where(at_origin[far] < 0, -np.inf, np.inf)
    return found, undefined


def _reject_false_points(problem: Surface, found: Search, at_origin: Array) -> None:
    """Steps also come to rest on the far edge of a region, and on a cliff that is no root."""
    far_side = (np.abs(found.beta[0]) > 1e-6) & (np.sign(found.beta[0]) * np.sign(at_origin) < 0)
    found.state[far_side & (found.state <= State.OUT_OF_REACH)] = State.LOST
    margin = np.abs(problem.margin(found.point))
    converged = (found.state == State.CONVERGED) & (problem.dimension > 0)
    doubted = converged & ~(margin <= 0.2 * np.abs(at_origin))
    # Where the origin is all but on the surface, its margin is no measure: look to either side.
    if len(near := np.flatnonzero(doubted & (np.abs(found.beta[0]) <= 0.2))):
        across = np.array([[-0.05], [0.05]]) * found.alpha[0][:, None, near]
        before, after = problem.take(near).margin(found.point[:, None, near] + across)
        doubted[near] = ~((before <= 0) & (after >= 0)) | np.isnan(margin[near])
    found.state[doubted] = State.LOST


def _reject_edges(problem: Surface, found: Search, index: Array) -> None:
    """A margin that reaches zero just where it turns undefined, as a root does, never fails."""
    point = found.point[:, index]
    beyond = problem.take(index).margin(point + 0.02 * normal.unit(point))
    found.state[index[np.isnan(beyond) & (found.state[index] == State.CONVERGED)]] = State.LOST


@cache
def _restarts(dimension: int) -> list[Array]:
    direction = normal.unit(np.random.default_rng(0).standard_normal(dimension))
    diagonal = normal.unit(np.ones(dimension))
    return [diagonal, -2 * diagonal, 3 * direction] if dimension else []


def _joint_search(problem: Surface, own: list[Search], beta_limit: float) -> Search:
    """The design point of limit states that must fail together, from their own design points."""
    batch = np.arange(problem.size)
    beta, state = np.array([s.beta[0] for s in own]), np.array([s.state for s in own])
    alpha = np.array([s.alpha[0] for s in own])
    at_origin = np.array([s.first_margin for s in own])
    # A part that fails from the start and has no design point of its own need not hold us up.
    harmless = (state > State.OUT_OF_REACH) & (at_origin < 0)
    hardest = np.where(harmless, -np.inf, np.nan_to_num(beta, nan=np.inf)).argmax(axis=0)
    point = np.array([s.point for s in own])[hardest, :, batch].T
    found = Search(point, beta, alpha, state[hardest, batch], at_origin[0])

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
        there = problem.take(rest).tangents(point[:, rest])
        found.beta[:, rest], found.alpha[..., rest], _ = tangent_planes(point[:, rest], there)
        there[hardest[rest], 0, np.arange(len(rest))] = 0.0
        corner = rest[~(there[:, 0] <= 0).all(axis=0) | (found.state[rest] == State.LOST)]
        if len(corner):
            joint = search(problem.take(corner), point[:, corner], beta_limit)
            joint.beta[:, joint.state == State.OUT_OF_REACH] = np.inf
            found.put(corner, joint)
        several = ((state == State.SEVERAL) & ~harmless).any(axis=0)
        found.state[rest[several[rest]]] = State.SEVERAL
        found.state[rest[np.isnan(found.beta[:, rest]).any(axis=0)]] = State.LOST
    return found
