"""The nearest point at which several planes all fail."""

import numpy as np

from ringrisk.arrays import Array
from ringrisk.compiled import compiled_strictly, kernel_part

_FAR = 1e3
# Keeps the equations solvable where planes are parallel or flat.
_STIFFNESS = 1e-10


@compiled_strictly
def corner_multipliers(beta: Array, alpha: Array, multipliers: Array) -> None:
    """For beta (planes, n) and alpha (planes, dimension, n). The point is -multipliers . alpha.

    Every set of planes is tried as the ones that it lies on. Where there is no such point, or a
    beta is NaN, so are the multipliers.
    """
    count = len(beta)
    gram, system = np.empty((count, count + 1)), np.empty((count, count + 1))
    for j in range(beta.shape[1]):
        for p in range(count):
            multipliers[p, j] = np.nan
            gram[p, count] = (
                _FAR if beta[p, j] > _FAR else -_FAR if beta[p, j] < -_FAR else beta[p, j]
            )
            for q in range(count):
                gram[p, q] = 0.0
                for k in range(alpha.shape[1]):
                    gram[p, q] += alpha[p, k, j] * alpha[q, k, j]
        nearest = np.inf
        for chosen in range(1 << count):
            _solve_on(gram, chosen, system)
            square, fits = 0.0, True
            for p in range(count):
                towards = 0.0
                for q in range(count):
                    towards += gram[p, q] * system[q, count]
                square += towards * system[p, count]
                fits &= (system[p, count] >= -1e-9) & (gram[p, count] - towards <= 1e-6)
            if fits and square < nearest:
                nearest = square
                for p in range(count):
                    multipliers[p, j] = system[p, count]


@kernel_part
def _solve_on(gram: Array, chosen: int, system: Array) -> None:
    """Gauss-Jordan on the planes whose bits are set. The last columns hold beta and the answer."""
    count = len(gram)
    for p in range(count):
        for q in range(count + 1):
            system[p, q] = (
                gram[p, q] if chosen >> p & 1 and (q == count or chosen >> q & 1) else 0.0
            )
        system[p, p] += _STIFFNESS
    for p in range(count):
        pivot = system[p, p]
        for q in range(count + 1):
            system[p, q] /= pivot
        for other in range(count):
            share = system[other, p] if other != p else 0.0
            for q in range(count + 1):
                system[other, q] -= share * system[p, q]
