"""The standard normal distribution, in one dimension and in several."""

from functools import cache

import numpy as np
from scipy import special

from ringrisk.arrays import Array, Numbers

# Beyond this reliability index a probability underflows a float.
BETA_LIMIT = 37.0
_BLOCK = 500_000


def cdf(u: Numbers) -> Array:
    return np.asarray(special.ndtr(u))


def log_cdf(u: Numbers) -> Array:
    return np.asarray(special.log_ndtr(u))


def pdf(u: Numbers) -> Array:
    return np.asarray(np.exp(-0.5 * np.square(u)) / np.sqrt(2 * np.pi))


def quantile(p: Numbers) -> Array:
    return np.asarray(special.ndtri(p))


def quantile_of_log(log_p: Numbers) -> Array:
    return np.asarray(special.ndtri_exp(log_p))


def beta_of(probability: Numbers) -> Array:
    return -quantile(np.clip(probability, 0.0, 1.0))


def unit(vectors: Array, axis: int = 0) -> Array:
    """The vectors scaled to length one. A zero vector stays zero."""
    length = np.sqrt(np.sum(vectors**2, axis=axis, keepdims=True))
    return np.asarray(vectors / np.where(length > 0, length, 1.0))


def cholesky(correlation: Array) -> Array:
    """Lower factor of matrices (m, m, ...) that may be singular, as with full correlation."""
    factor = np.zeros_like(correlation, dtype=float)
    for j in range(len(correlation)):
        column = correlation[j:, j] - np.sum(factor[j:, :j] * factor[j, :j], axis=1)
        usable = column[0] > 1e-12
        factor[j:, j] = usable * column / np.sqrt(np.where(usable, column[0], 1.0))
    return factor


def sobol_points(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """Evenly spread points (dimension, count) inside the unit cube. Count is a power of two."""
    from scipy.stats import qmc  # slow to import, and most runs never need it

    return np.asarray(np.clip(qmc.Sobol(dimension, rng=rng).random(count).T, 1e-12, 1 - 1e-12))


@cache
def _cube_rule(dimension: int) -> tuple[Array, Array]:
    if dimension > 2:
        points = sobol_points(dimension, 2048, np.random.default_rng(0))
        return points, np.full(2048, 1 / 2048)
    # The tanh-sinh rule crowds its nodes at both ends, where the integrand turns sharply.
    t = np.linspace(-2.6, 2.6, 65 if dimension == 1 else 21)
    nodes = 0.5 + 0.5 * np.tanh(0.5 * np.pi * np.sinh(t))
    weights = np.cosh(t) / np.cosh(0.5 * np.pi * np.sinh(t)) ** 2
    weights /= weights.sum()
    if dimension == 1:
        return nodes[None], weights
    return np.reshape(np.meshgrid(nodes, nodes), (2, -1)), np.outer(weights, weights).ravel()


def all_exceed(beta: Array, correlation: Array) -> Array:
    """P(U_j > beta_j for every j), for beta (m, n) and correlation (m, m, n).

    Conditions on one variable after another (Genz 1992), rarest first, which keeps the relative
    error small far into the tail.
    """
    count, size = beta.shape
    if count == 1:
        return cdf(-beta[0])
    order, batch = np.argsort(-beta, axis=0), np.arange(size)
    beta = np.clip(beta[order, batch], -40.0, 40.0)[..., None]
    factor = cholesky(correlation[order[:, None], order[None], batch])[..., None]
    nodes, weights = _cube_rule(count - 1)
    result = np.empty(size)
    step = max(1, _BLOCK // len(weights))
    for start in range(0, size, step):
        part = slice(start, start + step)
        drawn: list[Array] = []
        product: Array = np.ones(1)
        for j in range(count):
            known = sum(factor[j, i, part] * drawn[i] for i in range(j))
            chance = cdf((known - beta[j, part]) / np.maximum(factor[j, j, part], 1e-9))
            product = product * chance
            if j < count - 1:
                drawn.append(-quantile(np.maximum(nodes[j] * chance, 1e-300)))
        result[part] = product @ weights
    return result


def both_exceed(first: Numbers, second: Numbers, correlation: Numbers) -> Array:
    """P(U1 > first and U2 > second), elementwise."""
    first, second, correlation = np.broadcast_arrays(first, second, correlation)
    rho = np.clip(correlation.ravel(), -1.0, 1.0)
    one = np.ones_like(rho)
    beta = np.array([first.ravel(), second.ravel()], dtype=float)
    return all_exceed(beta, np.array([[one, rho], [rho, one]])).reshape(first.shape)
