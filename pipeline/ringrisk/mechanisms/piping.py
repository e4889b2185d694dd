"""Backward erosion under the dike: the cover lifts, sand heaves out, and a pipe grows through."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from ringrisk.arrays import Array
from ringrisk.mechanisms.mechanism import GRAVITY, CriticalLevel, Mechanism
from ringrisk.probability.problem import Variables
from ringrisk.probability.trees import AllOf

Rule = Literal["sellmeijer-2011", "sellmeijer-1999"]
VISCOSITY = 1.33e-6  # of water at 10 °C [m²/s]
REFERENCE_D70 = 2.08e-4  # of the tests behind the 2011 rule [m]


def _outside_level(x: Variables, head_at_exit: Array) -> Array:
    """With no cover, any head will do; else a damping factor of zero lets no head through."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(x.polder_level + np.fmax(head_at_exit / x.damping_factor, 0.0))


def uplift_level(x: Variables) -> Array:
    """Outside water level [m] at which the cover layer lifts (Hydra-Ring 2013, eqs 4.62-4.63)."""
    critical_head = x.cover_thickness * (x.cover_weight - x.water_weight) / x.water_weight
    return _outside_level(x, x.uplift_model_factor * critical_head)


def heave_level(x: Variables) -> Array:
    """Outside water level [m] at which the gradient over the cover carries sand up."""
    return _outside_level(x, x.critical_heave_gradient * x.cover_thickness)


def _aquifer_factor(x: Variables, extra_exponent: float = 0.0) -> Array:
    """(D/L)^(0.28 / ((D/L)^2.8 - 1) + extra), with its limits at D = L and D = 0."""
    log_ratio = np.log(np.maximum(x.aquifer_thickness / x.seepage_length, 1e-300))
    log_ratio = np.where(log_ratio == 0, 1e-12, log_ratio)
    return np.asarray(np.exp(log_ratio * (0.28 / np.expm1(2.8 * log_ratio) + extra_exponent)))


def _scale(x: Variables) -> Array:
    """d70 over the cube root of intrinsic permeability times seepage length."""
    return np.asarray(x.d70 / np.cbrt(VISCOSITY / GRAVITY * x.permeability * x.seepage_length))


def _grain_resistance(x: Variables) -> Array:
    submerged = (x.grain_weight - x.water_weight) / x.water_weight
    return np.asarray(submerged * np.tan(np.radians(x.bedding_angle)))


def sellmeijer_1999(x: Variables) -> Array:
    """Critical head [m] (Hydra-Ring 2013, eqs 4.65-4.69)."""
    c = x.white_coefficient * _scale(x)
    gradient = _aquifer_factor(x) * c * _grain_resistance(x) * (0.68 - 0.1 * np.log(c))
    return np.asarray(gradient * x.seepage_length)


def sellmeijer_2011(x: Variables) -> Array:
    """Critical head [m] (Sellmeijer et al. 2011), for sand of the tests' density and grading."""
    resistance = x.white_coefficient * _grain_resistance(x)
    scale = _scale(x) * (REFERENCE_D70 / x.d70) ** 0.6
    geometry = 0.91 * _aquifer_factor(x, extra_exponent=0.04)
    return np.asarray(resistance * scale * geometry * x.seepage_length)


def piping_level(x: Variables, critical_head: Callable[[Variables], Array]) -> Array:
    """Outside water level [m] at which a pipe grows through (Hydra-Ring 2013, eq. 4.64)."""
    level = x.polder_level + 0.3 * x.cover_thickness + x.piping_model_factor * critical_head(x)
    return np.asarray(level)


def piping(*, rule: Rule, uplift: bool, heave: bool) -> Mechanism:
    head = {"sellmeijer-2011": sellmeijer_2011, "sellmeijer-1999": sellmeijer_1999}[rule]
    events: dict[str, CriticalLevel] = {"piping": partial(piping_level, critical_head=head)}
    variables = [
        "polder_level",
        "cover_thickness",
        "aquifer_thickness",
        "seepage_length",
        "d70",
        "permeability",
        "bedding_angle",
        "white_coefficient",
        "grain_weight",
        "water_weight",
        "piping_model_factor",
    ]
    if uplift:
        events["uplift"] = uplift_level
        variables += ["damping_factor", "cover_weight", "uplift_model_factor"]
    if heave:
        events["heave"] = heave_level
        variables += ["damping_factor", "critical_heave_gradient"]
    return Mechanism("piping", tuple(dict.fromkeys(variables)), events, AllOf(*events))
