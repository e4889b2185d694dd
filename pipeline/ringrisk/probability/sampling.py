"""Crude Monte Carlo, importance sampling and directional sampling of one problem.

Influence coefficients point at the centre of gravity of the failures (Hydra-Ring 2013, 2.3.7).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc, logsumexp

from ringrisk.arrays import Array
from ringrisk.probability.region import Effort, Region
from ringrisk.probability.result import Reliability

# An error estimate from fewer effective failures than this is itself unreliable.
_FEWEST_FAILURES = 20


def _average(
    region: Region,
    method: str,
    draw: Callable[[int], tuple[Array, Array]],
    batch: int,
    effort: Effort,
) -> Reliability:
    """Averages the weights of `draw` until the error is small enough or the samples run out."""
    count, total, squares, centre, scale = 0, 0.0, 0.0, np.zeros(region.dimension), 0.0
    error = np.inf
    while count < effort.max_samples and error > effort.target_error:
        size = min(max(batch, min(count // 4, 10 * batch)), effort.max_samples - count)
        points, weights = draw(size)
        count += size
        scale = scale or float(weights.max(initial=0.0))  # keeps the squares from underflowing
        if scale:
            weights = weights / scale
            total, squares = total + weights.sum(), squares + np.sum(weights**2)
            centre += points @ weights
            error = float(np.sqrt(max(squares / total**2 - 1 / count, 0.0)))
            if total**2 / squares < _FEWEST_FAILURES:
                error = max(error, 1 / np.sqrt(total**2 / squares))
    return region.answer(method, scale * total / count, error, centre, effort)


def monte_carlo(region: Region, effort: Effort, hint: Array | None = None) -> Reliability:
    def draw(count: int) -> tuple[Array, Array]:
        points = region.rng.standard_normal((region.dimension, count))
        inside = points[:, region.contains(points)]
        return inside, np.ones(inside.shape[1])

    return _average(region, "monte-carlo", draw, 10_000, effort)


def importance_sampling(region: Region, effort: Effort, hint: Array | None = None) -> Reliability:
    """Samples a mixture of unit normal clouds, one on each likely part of the region.

    Trial rounds move and weigh the clouds by cross-entropy. Their samples are not counted, which
    keeps the estimate unbiased.
    """
    centres = region.centres(hint)
    if not centres.shape[1]:
        return region.answer("importance-sampling", 0.0, 0.0, np.zeros(region.dimension), effort)
    shares = np.full(centres.shape[1], 1 / centres.shape[1])

    def draw_with_origins(count: int) -> tuple[Array, Array, Array]:
        chosen = region.rng.choice(len(shares), count, p=shares)
        points = centres[:, chosen] + region.rng.standard_normal((region.dimension, count))
        points = points[:, region.contains(points)]
        ratios = centres.T @ points + (np.log(shares) - 0.5 * np.sum(centres**2, axis=0))[:, None]
        log_ratio = logsumexp(ratios, axis=0) if points.size else np.zeros(0)
        return points, np.exp(-log_ratio), np.exp(ratios - log_ratio)

    for _ in range(3):
        points, weights, origins = draw_with_origins(3000)
        if not weights.any():
            break
        credit = origins * weights / weights.max()
        mass = credit.sum(axis=1)
        well_seen = mass**2 > (region.dimension + 10) * np.sum(credit**2, axis=1)
        centres[:, well_seen] = points @ credit[well_seen].T / mass[well_seen]
        shares = 0.8 * mass / mass.sum() + 0.2 / len(mass)
    return _average(region, "importance-sampling", lambda n: draw_with_origins(n)[:2], 5000, effort)


def directional_sampling(region: Region, effort: Effort, hint: Array | None = None) -> Reliability:
    """Random rays from the origin; along each the chi-squared distribution is exact.

    Rays come as whole orthogonal frames in both senses, which spreads them more evenly.
    """
    dimension = region.dimension
    nearest = 6.0 if hint is None else max(6.0, float(np.linalg.norm(hint)))
    ticks = np.arange(0.0, np.sqrt(nearest**2 + 3 * dimension + 60) + region.tick, region.tick)

    def draw(count: int) -> tuple[Array, Array]:
        frames = np.linalg.qr(region.rng.standard_normal((count, dimension, dimension)))[0]
        rays = np.concatenate([frames, -frames], axis=2).transpose(1, 0, 2).reshape(dimension, -1)
        inside, ray, radius, sense = region.crossings(np.zeros((dimension, 1)), rays, ticks)
        mass = sense * chdtrc(dimension, radius**2) / (2 * dimension)
        frame = ray // (2 * dimension)
        weights = np.bincount(frame, mass, count) + inside.reshape(count, -1).mean(axis=1)
        pull = np.array([np.bincount(frame, mass * radius * row, count) for row in rays[:, ray]])
        return pull / np.where(weights > 0, weights, 1.0), weights

    frames = Effort(effort.target_error, max(effort.max_samples // (2 * dimension * len(ticks)), 1))
    return _average(
        region,
        "directional-sampling",
        draw,
        50 if dimension < 3 else max(1000 // dimension, 50),
        frames,
    )
