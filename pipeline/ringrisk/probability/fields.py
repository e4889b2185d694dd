"""Gaussian random fields along a line, open or closed."""

import numpy as np
from scipy import sparse

from ringrisk.arrays import Array

# Knots half a correlation length apart, out to two, give the correlation within 0.001.
_KNOTS_PER_LENGTH = 2
_KNOTS_EACH_SIDE = 4


def field_basis(
    positions: Array,
    correlation_length: float,
    residual_correlation: float,
    period: float | None = None,
) -> sparse.csr_array:
    """The matrix that turns independent normal numbers into the field at the positions.

    The field has unit variance and correlation rho + (1 - rho) exp(-(distance / length)²): white
    noise under a Gaussian kernel, plus one number shared by all. `period` closes the line.
    """
    shared = sparse.csr_array(np.full((len(positions), 1), np.sqrt(residual_correlation)))
    if residual_correlation == 1:
        return shared
    spacing = correlation_length / _KNOTS_PER_LENGTH
    around = 0
    if period is not None:
        around = int(np.ceil(period / spacing))
        spacing = period / around
    side = min(
        int(np.ceil(_KNOTS_EACH_SIDE * correlation_length / _KNOTS_PER_LENGTH / spacing)), 200
    )
    knots = np.rint(positions / spacing).astype(np.int64)[:, None] + np.arange(-side, side + 1)
    weights = np.exp(-2 * ((positions[:, None] - knots * spacing) / correlation_length) ** 2)
    _, columns = np.unique(knots % around if around else knots, return_inverse=True)
    rows = np.repeat(np.arange(len(positions)), knots.shape[1])
    kernel = sparse.csr_array((weights.ravel(), (rows, columns.ravel())))
    scale = np.sqrt((1 - residual_correlation) / kernel.multiply(kernel).sum(axis=1))
    kernel = sparse.diags_array(scale) @ kernel
    return sparse.csr_array(sparse.hstack([shared, kernel]) if residual_correlation else kernel)
