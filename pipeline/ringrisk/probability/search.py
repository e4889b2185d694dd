"""The search for the design point: the failing point nearest to the origin.

One limit state takes Hasofer-Lind-Rackwitz-Fiessler steps. Several that must fail together step
to the nearest point of the region that their tangent planes cut out. Either way a step is halved
until it improves a merit function.
"""

from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import steps
from ringrisk.probability.problem import Surface


@dataclass(eq=False)
class Search:
    """Where each search ended, with the tangent plane of every part there."""

    point: Array
    beta: Array
    alpha: Array
    state: Array
    first_margin: Array  # of the first part, at the start

    def known_alpha(self) -> Array:
        """With zero for NaN, which never comes with a finite beta."""
        return self.alpha if np.isfinite(self.beta).all() else np.nan_to_num(self.alpha)

    def take(self, index: Array) -> "Search":
        return Search(*(each.take(index, axis=-1) for each in vars(self).values()))

    def put(self, index: Array, other: "Search") -> None:
        for name, values in vars(other).items():
            getattr(self, name)[..., index] = values


def length(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...kn,...kn->...n", vectors, vectors)))


def tangent_planes(u: Array, tangents: Array) -> tuple[Array, Array, Array]:
    """Beta, alpha and steepness of every part. A flat part gets an infinite beta."""
    margins, gradient = tangents[:, 0], tangents[:, 1:]
    steepness = length(gradient)
    flat = steepness == 0
    steepness = np.where(flat, 1.0, np.where(np.isinf(steepness), np.nan, steepness))
    with np.errstate(invalid="ignore"):
        alpha = gradient / steepness[:, None]
        beta = margins / steepness - np.einsum("pkn,kn->pn", alpha, u)
    flat &= ~np.isnan(margins)
    beta[flat] = np.where(margins[flat] < 0, -np.inf, np.inf)
    return beta, alpha, steepness


def search(problem: Surface, start: Array, beta_limit: float, most_steps: int = 60) -> Search:
    dimension, size, parts = problem.dimension, problem.size, problem.part_count
    progress = np.zeros((steps.PROGRESS_ROWS, size))
    ends = np.empty((dimension, size)), np.empty((parts, size)), np.empty((parts, dimension, size))
    index, point, going = np.arange(size), start.copy(), problem
    last = this = point, problem.tangents(point), np.ones((parts, size))
    first_margin, limits = this[1][0, 0].copy(), (float(beta_limit), most_steps)
    while True:
        index, point = steps.advance(progress, ends, index, last, this, *limits)
        if not len(index):
            state = progress[steps.STATE].astype(int)
            return Search(*ends, state, first_margin)
        if len(index) < going.size:
            going = problem.take(index)
        last, this = this, (point, going.tangents(point), np.empty((parts, len(index))))
