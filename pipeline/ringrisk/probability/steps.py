"""The compiled rules by which each search for a design point moves, and ends.

Arrays have a column for each search that is still going, and loops run along their rows, which
the processor does several numbers at a time.
"""

import math
from enum import IntEnum

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled_strictly, inlined, kernel_part
from ringrisk.probability.corners import corner_multipliers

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


# The rows of `progress`, which has a column for every search of the batch. COLUMN is its place in
# the arrays of the last round.
PROGRESS_ROWS = 6
STATE, _STEPS, _HALVINGS, _COLUMN, _PENALTY, _MERIT = range(PROGRESS_ROWS)
# The rows of `aim`. The target is FACTOR times a direction, and WEIGHT is its largest multiplier.
# REACH is the share of the way there: of the next step, or to the final point.
_RADIUS_SQUARED, _FACTOR, _TARGET_SQUARED, _TARGET_ALONG_POINT, _WEIGHT, _REACH = range(6)

Round = tuple[Array, Array, Array]  # points, their tangents, and distance per unit of margin
Ends = tuple[Array, Array, Array]  # point, beta and alpha of every search of the batch


@compiled_strictly
def advance(
    progress: Array,
    ends: Ends,
    index: Array,
    last: Round,
    this: Round,
    beta_limit: float,
    most_steps: int,
) -> tuple[Array, Array]:
    """One round. Fills in its slack, and gives the searches that go on, with their next points."""
    point, tangents, slack = this
    beta, aim = np.empty(slack.shape), np.empty((_REACH + 1, len(index)))
    _turn_back(progress, index, last, this, aim[_RADIUS_SQUARED])
    _tangent_planes(point, tangents, beta, slack, aim[_TARGET_SQUARED], aim[_TARGET_ALONG_POINT])
    if len(beta) == 1:
        direction = tangents[0, 1:]
        _aim_at_plane(beta, slack, aim)
    else:
        direction = _aim_at_corner(this, beta, aim)
    order = np.empty(len(index), dtype=np.int64)
    count = _decide(progress, index, this, beta, aim, beta_limit, most_steps, order)
    searches, points = np.empty(len(index), dtype=np.int64), np.empty((len(point), count))
    for n in range(len(index)):
        searches[n] = index[order[n]]
    moved = _moved(point, direction, aim)
    for k in range(len(point)):
        for n in range(count):
            points[k, n] = moved[k, np.uint64(order[n])]
    _write_ends(this, beta, moved, order[count:], ends, searches[count:])
    return searches[:count], points


@kernel_part
def column_dot(first: Array, second: Array, out: Array) -> None:
    for j in range(len(out)):
        out[j] = 0.0
    singly = len(first) % 4
    for k in range(singly):
        for j in range(len(out)):
            out[j] += first[k, j] * second[k, j]
    for k in range(singly, len(first), 4):  # four rows to a pass, as writing is the slow part
        for j in range(len(out)):
            total = out[j]
            for row in range(4):
                total += first[np.uint64(k + row), j] * second[np.uint64(k + row), j]
            out[j] = total


@inlined
def _violation(tangents: Array, j: int, slack: Array, column: int) -> float:
    """How far a point is from failing."""
    total = 0.0
    for part in range(len(tangents)):
        distance = tangents[part, 0, j] * slack[part, column]
        total += 0.0 if distance < 0 and len(tangents) > 1 else abs(distance)
    return total


@kernel_part
def _turn_back(progress: Array, index: Array, last: Round, this: Round, square: Array) -> None:
    """Where a step did not improve the merit, puts the last point back and counts a halving."""
    (last_point, last_tangents, last_slack), (point, tangents, _) = last, this
    column_dot(point, point, square)
    for j in range(len(index)):
        i = np.uint64(index[j])
        column = int(progress[_COLUMN, i])
        violation = _violation(tangents, j, last_slack, column)
        merit = 0.5 * square[j] + progress[_PENALTY, i] * violation
        if merit < progress[_MERIT, i] or not progress[_STEPS, i]:
            progress[_HALVINGS, i] = 0
            progress[_STEPS, i] += 1
            continue
        progress[_HALVINGS, i] += 1
        square[j] = 0.0
        for k in range(len(point)):
            point[k, j] = last_point[k, column]
            square[j] += point[k, j] * point[k, j]
        for part in range(len(tangents)):
            for k in range(tangents.shape[1]):
                tangents[part, k, j] = last_tangents[part, k, column]


@kernel_part
def _tangent_planes(
    point: Array, tangents: Array, beta: Array, slack: Array, square: Array, along: Array
) -> None:
    """A flat part gets an infinite beta. The last two are left with the last part's gradient."""
    for part in range(len(tangents)):
        gradient = tangents[part, 1:]
        column_dot(gradient, gradient, square)
        column_dot(gradient, point, along)
        for j in range(len(square)):
            inverse = 1 / math.sqrt(square[j]) if square[j] < np.inf else np.nan
            slack[part, j] = 1.0 if square[j] == 0 else inverse
        for j in range(len(square)):
            margin = tangents[part, 0, j]
            sloping = (margin - along[j]) * slack[part, j]
            flat = -np.inf if margin < 0 else np.inf if margin >= 0 else np.nan
            beta[part, j] = flat if square[j] == 0 else sloping


@kernel_part
def _aim_at_plane(beta: Array, slack: Array, aim: Array) -> None:
    for j in range(aim.shape[1]):
        factor = -beta[0, j] * slack[0, j]
        aim[_FACTOR, j], aim[_WEIGHT, j] = factor, abs(beta[0, j])
        aim[_TARGET_SQUARED, j] *= factor * factor
        aim[_TARGET_ALONG_POINT, j] *= factor


@kernel_part
def _aim_at_corner(this: Round, beta: Array, aim: Array) -> Array:
    """Gives the targets."""
    point, tangents, slack = this
    parts, (dimension, count) = len(beta), point.shape
    alpha, multipliers = np.empty((parts, dimension, count)), np.empty(beta.shape)
    for part in range(parts):
        for k in range(dimension):
            for j in range(count):
                alpha[part, k, j] = tangents[part, 1 + k, j] * slack[part, j]
    corner_multipliers(beta, alpha, multipliers)
    target = np.empty(point.shape)
    for j in range(count):
        aim[_FACTOR, j], aim[_WEIGHT, j] = 1.0, 0.0
        for part in range(parts):
            aim[_WEIGHT, j] = max(aim[_WEIGHT, j], multipliers[part, j])
        for k in range(dimension):
            target[k, j] = 0.0
            for part in range(parts):
                target[k, j] -= multipliers[part, j] * alpha[part, k, j]
    column_dot(target, target, aim[_TARGET_SQUARED])
    column_dot(target, point, aim[_TARGET_ALONG_POINT])
    return target


@kernel_part
def _decide(
    progress: Array,
    index: Array,
    this: Round,
    beta: Array,
    aim: Array,
    beta_limit: float,
    most_steps: int,
    order: Array,
) -> int:
    """Counts the searches that go on. Their columns come first in `order`, and ended ones last."""
    (_, tangents, slack), going = this, 0
    for j in range(len(index)):
        i, square, beyond = np.uint64(index[j]), aim[_RADIUS_SQUARED, j], aim[_TARGET_SQUARED, j]
        radius = math.sqrt(square)
        distance = math.sqrt(abs(beyond - 2 * aim[_TARGET_ALONG_POINT, j] + square))
        violation, halvings = _violation(tangents, j, slack, j), int(progress[_HALVINGS, i])
        stuck = halvings > _MOST_HALVINGS or progress[_STEPS, i] > most_steps
        aim[_REACH, j] = 0.0
        if distance < _TOLERANCE:
            state, aim[_REACH, j] = State.CONVERGED, 1.0
        elif stuck and violation < 0.03 and distance < _KINK_ANGLE * radius:
            state = State.CONVERGED
        elif radius > beta_limit and beyond > beta_limit * beta_limit:
            state = State.OUT_OF_REACH
        elif stuck or not distance < np.inf:
            state = State.FLAT
            for part in range(len(beta)):
                state = state if math.isinf(beta[part, j]) else State.LOST
        else:
            penalty = 1.2 * max(min(aim[_WEIGHT, j], radius + 50), radius) + 0.1
            progress[_PENALTY, i], progress[_MERIT, i] = penalty, 0.5 * square + penalty * violation
            aim[_REACH, j] = min(1.0, _LONGEST_STEP / distance) / (1 << halvings)
            progress[_COLUMN, i], order[going] = j, j
            going += 1
            continue
        progress[STATE, i] = state.value
        order[len(index) - 1 - (j - going)] = j
    return going


@kernel_part
def _moved(point: Array, direction: Array, aim: Array) -> Array:
    moved = np.empty(point.shape)
    for k in range(len(point)):
        for j in range(aim.shape[1]):
            step = aim[_REACH, j] * (aim[_FACTOR, j] * direction[k, j] - point[k, j])
            moved[k, j] = point[k, j] + (step if aim[_REACH, j] else 0.0)
    return moved


@kernel_part
def _write_ends(
    this: Round, beta: Array, moved: Array, columns: Array, ends: Ends, into: Array
) -> None:
    (_, tangents, slack), (end_point, end_beta, end_alpha) = this, ends
    for k in range(len(moved)):
        for n in range(len(columns)):
            end_point[k, np.uint64(into[n])] = moved[k, np.uint64(columns[n])]
    for part in range(len(beta)):
        for n in range(len(columns)):
            end_beta[part, np.uint64(into[n])] = beta[part, np.uint64(columns[n])]
        for k in range(end_alpha.shape[1]):
            for n in range(len(columns)):
                j = np.uint64(columns[n])
                end_alpha[part, k, np.uint64(into[n])] = tangents[part, 1 + k, j] * slack[part, j]
