"""Numerical integration of one problem.

The axes are turned so that one points at the failure region. Along that axis the integral is
exact, from the roots of the limit state. Across it, up to two dimensions take a regular grid and
more take a Sobol rule; a full grid over a dike's dozen variables is out of reach.
"""

import numpy as np
from scipy.linalg import null_space

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.region import Effort, Region
from ringrisk.probability.result import Reliability

_SHIFTS = 12
_LINES_AT_ONCE = 4096


def integration(region: Region, effort: Effort, hint: Array | None = None) -> Reliability:
    centres = region.centres(hint)
    if not centres.shape[1]:
        return region.answer("integration", 0.0, 0.0, np.zeros(region.dimension), effort)
    reach = float(np.sqrt(np.sum(centres**2, axis=0).max() + 50))
    ticks = np.arange(-reach, reach + region.tick, region.tick)
    on_grid = region.dimension <= 3
    axes = normal.unit(centres[:, :1] if on_grid else centres)
    axes[0, ~axes.any(axis=0)] = 1.0
    count = 32 if on_grid else 128
    while True:
        # Shifted copies of the rule are independent, so their scatter gives the error.
        totals, centre, spent = np.zeros(_SHIFTS), np.zeros(region.dimension), 0
        for shift in range(_SHIFTS):
            nodes, weights = _rule(region, count, reach)
            for axis in range(axes.shape[1]):
                for part in np.array_split(
                    np.arange(len(weights)), -(-len(weights) // _LINES_AT_ONCE)
                ):
                    mass, pull = _along_lines(region, axes, axis, nodes[:, part], ticks)
                    totals[shift] += mass @ weights[part]
                    centre += pull @ weights[part]
                spent += len(weights) * len(ticks)
        probability = float(totals.mean())
        error = (
            float(np.std(totals / probability, ddof=1) / _SHIFTS**0.5) if probability else np.inf
        )
        growth = 4 if region.dimension == 3 else 2
        finest = region.dimension == 1 or growth * spent > effort.max_samples
        if finest or error <= effort.target_error:
            return region.answer("integration", probability, error, centre, effort)
        count *= 2


def _rule(region: Region, count: int, reach: float) -> tuple[Array, Array]:
    """Nodes and weights for a standard-normal integral across the lines."""
    across = region.dimension - 1
    if across == 0:
        return np.zeros((0, 1)), np.ones(1)
    if across > 2:
        nodes = normal.quantile(normal.sobol_points(across, count, region.rng))
        return nodes, np.full(count, 1 / count)
    step = 2 * reach / count
    sides = [step * (np.arange(count) + region.rng.random()) - reach for _ in range(across)]
    nodes = np.reshape(np.meshgrid(*sides), (across, -1))
    return nodes, np.prod(step * normal.pdf(nodes), axis=0)


def _along_lines(
    region: Region, axes: Array, axis: int, nodes: Array, ticks: Array
) -> tuple[Array, Array]:
    """Probability and first moment of the region on lines along one axis.

    With several axes, each takes the part of the space that it points at most directly.
    """
    direction = axes[:, [axis]]
    start = null_space(direction.T) @ nodes
    count = start.shape[1]
    low = np.full(count, -np.inf)
    for other in np.delete(axes, axis, axis=1).T:
        low = np.maximum(low, other @ start / max(1 - float(other @ direction[:, 0]), 1e-9))
    inside, line, t, sense = region.crossings(start, direction, ticks)
    own = t > low[line]
    begun = np.flatnonzero(inside + np.bincount(line[~own], sense[~own], count))
    line, t = np.concatenate([line[own], begun]), np.concatenate([t[own], low[begun]])
    sense = np.concatenate([sense[own], np.ones(len(begun))])
    # Whole units and tails are summed apart, or a small tail would vanish beside a one.
    whole = np.bincount(line, sense * (t < 0), count)
    mass = whole + np.bincount(line, sense * np.where(t < 0, -1, 1) * normal.cdf(-np.abs(t)), count)
    return mass, start * mass + direction * np.bincount(line, sense * normal.pdf(t), count)
