"""Reliability methods for any limit state. Nothing here knows about dikes."""

from ringrisk.probability.families import distribution
from ringrisk.probability.methods import solve, solve_tree
from ringrisk.probability.planes import Plane, all_fail, any_fails
from ringrisk.probability.problem import Problem
from ringrisk.probability.result import Reliability
from ringrisk.probability.series import (
    combine_pair,
    component_correlation,
    ditlevsen_bounds,
    elementary_bounds,
    hohenbichler,
    pair_bounds,
    sample_union,
    stevenson_moses,
)
from ringrisk.probability.trees import AllOf, AnyOf
from ringrisk.probability.upscaling import (
    discrete_segments,
    dutch_length_factor,
    identical_components,
    outcrossing,
)

__all__ = [
    "AllOf",
    "AnyOf",
    "Plane",
    "Problem",
    "Reliability",
    "all_fail",
    "any_fails",
    "combine_pair",
    "component_correlation",
    "discrete_segments",
    "distribution",
    "ditlevsen_bounds",
    "dutch_length_factor",
    "elementary_bounds",
    "hohenbichler",
    "identical_components",
    "outcrossing",
    "pair_bounds",
    "sample_union",
    "solve",
    "solve_tree",
    "stevenson_moses",
]
