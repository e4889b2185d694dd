"""The mean-value method, and the second-order correction of FORM."""

from dataclasses import replace

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.corners import corner_multipliers
from ringrisk.probability.planes import Plane, all_fail
from ringrisk.probability.problem import Problem
from ringrisk.probability.result import Reliability
from ringrisk.probability.search import length, tangent_planes

# Wide enough to see past the kinks of a table.
_CURVATURE_STEP = 0.1
# The correction runs to infinity as a factor under its root nears zero.
_SMALLEST_FACTOR = 0.2


def mean_value(problem: Problem) -> Reliability:
    """Linearises at the means and takes every variable as normal (TNO B-87-404, section 2.2)."""
    moments = {name: marginal.moments() for name, marginal in problem.random.items()}
    margins = problem.along_axes(
        {name: mean for name, (mean, _) in moments.items()},
        {name: mean + 1e-6 * std for name, (mean, std) in moments.items()},
    )
    with np.errstate(invalid="ignore"):
        gradient = np.where(np.isinf(margins[:, :1]), 0.0, margins[:, 1:] - margins[:, :1]) / 1e-6
    if problem.factor is not None:
        gradient = np.einsum("ki,pkn->pin", problem.factor, gradient)
    beta, alpha, _ = tangent_planes(
        np.zeros(gradient.shape[1:]), np.hstack([margins[:, :1], gradient])
    )
    flat = (np.isinf(beta) & np.isfinite(margins[:, 0])).all(axis=0) & (problem.dimension > 0)
    usable = np.asarray(~np.isnan(beta).any(axis=0) & ~flat)
    sound = usable & ~(np.isposinf(beta).any(axis=0) & (problem.dimension > 0))
    pairs = zip(np.where(usable, beta, 0.0), np.nan_to_num(alpha), strict=True)
    plane = all_fail([Plane(*pair) for pair in pairs])
    return Reliability.of(
        problem,
        "mean-value",
        Plane(np.where(usable, plane.beta, np.nan), plane.alpha),
        converged=sound,
        note=np.where(sound, "", "the limit state is flat, infinite or undefined at the means"),
    )


def second_order(first: Reliability) -> Reliability:
    """Corrects FORM for the curvature at its design point (Hohenbichler and Rackwitz 1988).

    Where several limit states meet, the curvature is that along their common edge.
    """
    smooth = np.flatnonzero(first.converged & np.isfinite(first.beta))
    result = replace(first, method=np.full(len(first.beta), "sorm", dtype=object))
    if not len(smooth) or not first.problem.dimension:
        return result
    problem, point = first.problem.take(smooth), first.point[:, smooth]
    beta, alpha, steepness = tangent_planes(point, problem.tangents(point))
    # With the origin failing, the correction applies to the safe region.
    safe_origin = problem.margin(np.zeros_like(point)) >= 0
    side = np.where(safe_origin, 1.0, -1.0)
    governing = np.arange(len(beta))[:, None] == (beta + np.sum(alpha * point, 1)).argmax(axis=0)
    radius = length(point)
    weight = side * governing
    if len(beta) > 1:
        multipliers = np.empty(beta.shape)
        corner_multipliers(beta.copy(), alpha.copy(), multipliers)
        shares = np.nan_to_num(multipliers) / np.maximum(radius, 1e-9)
        weight = np.where(safe_origin & (radius > 1e-6), shares, weight)

    def blend(u: Array) -> Array:
        scale = (weight / steepness)[:, None, None]
        return np.asarray(np.sum(np.where(scale != 0, problem.margins(u), 0.0) * scale, axis=0))

    step = _CURVATURE_STEP * np.eye(problem.dimension)[..., None]
    centre, across, along = point[:, None, None], step[:, :, None], step[:, None]
    with np.errstate(invalid="ignore"):
        differences = sum(
            i * j * blend(centre + i * across + j * along) for i in (1, -1) for j in (1, -1)
        )
    hessian = np.moveaxis(np.asarray(differences), -1, 0) / (4 * _CURVATURE_STEP**2)
    normals = np.moveaxis(np.nan_to_num(alpha) * (np.abs(weight) > 1e-6)[:, None], -1, 0)
    tangent = np.eye(problem.dimension) - np.linalg.pinv(normals, rcond=1e-6) @ normals
    defined = np.isfinite(hessian).all(axis=(1, 2)) & np.isfinite(alpha).all(axis=(0, 1))
    hessian[~defined] = 0.0
    curvatures = np.linalg.eigvalsh(tangent @ hessian @ tangent)
    factors = (
        1
        + (np.exp(-0.5 * radius**2 - normal.log_cdf(-radius)) / np.sqrt(2 * np.pi))[:, None]
        * curvatures
    )
    log_probability = normal.log_cdf(-side * first.beta[smooth]) - 0.5 * np.sum(
        np.log(np.maximum(factors, _SMALLEST_FACTOR)), axis=1
    )
    valid = defined & (factors.min(axis=1) > _SMALLEST_FACTOR) & (log_probability < 0)
    corrected = -side * normal.quantile_of_log(np.where(valid, log_probability, np.nan))
    note = np.where(valid, first.note[smooth], "the limit state is too curved for SORM")
    plane = Plane(corrected, first.alpha[:, smooth])
    return result.patched(
        smooth, Reliability.of(problem, "sorm", plane, point=point, converged=valid, note=note)
    )
