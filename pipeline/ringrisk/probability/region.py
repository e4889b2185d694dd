"""The failure region of one problem, as the sampling and integration methods see it."""

from dataclasses import dataclass

import numpy as np

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.probability.form import UNDEFINED
from ringrisk.probability.planes import Plane
from ringrisk.probability.problem import Problem
from ringrisk.probability.result import Reliability

_CHAINS = 320
_CHAIN_STEPS = 120
_MOST_CENTRES = 64


@dataclass(frozen=True)
class Effort:
    target_error: float
    max_samples: int


class Region:
    """The rarer of the failing and the safe region: the one without the origin.

    Where the limit state is NaN, it keeps the sign that it last had on the way out from the
    origin, and the result says so.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.dimension = problem, rng, problem.dimension
        self.met_undefined = self.scattered = False
        self._anchor = np.zeros((self.dimension, 1))
        at_anchor = self._margin(self._anchor)[0]
        if np.isnan(at_anchor):
            self.met_undefined = True
            points = rng.standard_normal((self.dimension, 2000)) * np.linspace(0.1, 3.0, 2000)
            margins = self._margin(points)
            nearest = np.where(np.isnan(margins), np.inf, np.sum(points**2, axis=0)).argmin()
            self._anchor, at_anchor = points[:, [nearest]], margins[nearest]
        self.defined = not np.isnan(at_anchor)
        self.side = -1.0 if at_anchor < 0 else 1.0

    def _margin(self, u: Array) -> Array:
        return self.problem.margin(u[..., None])[..., 0]

    def contains(self, u: Array) -> Array:
        margins = self._margin(u)
        undefined = np.isnan(margins)
        if undefined.any():
            self.met_undefined |= bool(np.any(np.sum(u[:, undefined] ** 2, axis=0) < self._near))
            way = u[:, undefined] - self._anchor
            low, high = np.zeros(way.shape[1]), np.ones(way.shape[1])
            last = np.full(way.shape[1], self.side)
            for _ in range(20):
                middle = (low + high) / 2
                tried = self._margin(self._anchor + middle * way)
                known = ~np.isnan(tried)
                low, high = np.where(known, middle, low), np.where(known, high, middle)
                last = np.where(known, tried, last)
            margins[undefined] = last
        return np.asarray((margins < 0) == (self.side > 0))

    @property
    def _near(self) -> float:
        """Squared radius beyond which NaN is too unlikely to be worth a note."""
        return self.dimension + 80.0

    @property
    def tick(self) -> float:
        """The step in which lines are scanned. A thinner slice of the region can be missed."""
        return {1: 0.005, 2: 0.1}.get(self.dimension, 0.5)

    def crossings(self, start: Array, direction: Array, ticks: Array) -> tuple[Array, ...]:
        """Where lines start + t * direction enter and leave the region, scanned at the ticks.

        Returns which lines begin inside, and for every crossing its line, its t, and 1 for
        entering or -1 for leaving.
        """
        start, direction = np.broadcast_arrays(start, direction)
        inside = self.contains(start[..., None] + direction[..., None] * ticks)
        line, tick = np.nonzero(inside[:, 1:] != inside[:, :-1])
        entering = inside[line, tick + 1]
        low, high = ticks[tick], ticks[tick + 1]
        start, direction = start[:, line], direction[:, line]
        for _ in range(16):
            middle = (low + high) / 2
            past = self.contains(start + direction * middle) == entering
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        return inside[:, 0], line, (low + high) / 2, np.where(entering, 1.0, -1.0)

    def centres(self, hint: Array | None) -> Array:
        """The middles (dimension, count) of the likeliest parts of the region; none if empty.

        Ever wider clouds find points in the region. Markov chains that may not leave it then
        carry those to where its probability lies. Only the sign of the limit state is used, so
        plateaus, kinks and jumps do no harm.
        """
        seeds = [np.empty((self.dimension, 0))]
        if hint is not None:
            cloud = hint[:, None] + 0.3 * self.rng.standard_normal((self.dimension, 200))
            seeds.append(cloud[:, self.contains(cloud)][:, : _CHAINS // 8])
        for spread in (1.0, 1.5, 2.0, 3.0, 4.5, 7.0, 10.0, 14.0):
            cloud = spread * self.rng.standard_normal((self.dimension, 4000))
            seeds.append(cloud[:, self.contains(cloud)][:, : _CHAINS // 2])
            if sum(part.shape[1] for part in seeds) >= _CHAINS:
                break
        points = np.hstack(seeds)
        if not points.shape[1]:
            return points
        points = np.tile(points, -(-_CHAINS // points.shape[1]))
        stride, middles = np.full(points.shape[1], 0.4), np.zeros_like(points)
        for step in range(2 * _CHAIN_STEPS):
            noise = self.rng.standard_normal(points.shape)
            trial = np.sqrt(1 - stride**2) * points + stride * noise
            accepted = self.contains(trial)
            points = np.where(accepted, trial, points)
            stride = np.minimum(stride * np.where(accepted, 1.15, 0.93), 1.0)
            middles += (step >= _CHAIN_STEPS) * points / _CHAIN_STEPS
        found, unseen = _clusters(middles, hint)
        self.scattered = unseen > 0.03
        return found

    def answer(
        self, method: str, probability: float, error: float, centre: Array, effort: Effort
    ) -> Reliability:
        """From the region's probability, its relative error and its centre of gravity."""
        beta = self.side * normal.beta_of(np.array([probability]))
        if self.side < 0 and probability > 0:
            error *= probability / max(1 - probability, 1e-300)
        guided = method in ("importance-sampling", "integration")
        incomplete = probability == 0 or (guided and self.scattered)
        converged = self.defined and error <= effort.target_error and not incomplete
        notes = [UNDEFINED] if self.met_undefined else []
        if probability == 0:
            notes.append(f"{method} found no {'failing' if self.side > 0 else 'safe'} point")
        elif incomplete:
            notes.append(f"the region has more parts than {method} can be sure to have found")
        elif not converged:
            notes.append(f"{method} stopped at an error of {min(error, 9.99):.1%}")
        plane = Plane(
            beta if self.defined else beta * np.nan, -self.side * normal.unit(centre)[:, None]
        )
        return Reliability.of(
            self.problem, method, plane, error=error, converged=converged, note="; ".join(notes)
        )


def _clusters(points: Array, hint: Array | None) -> tuple[Array, float]:
    """The means of groups of points that lie in one direction, nearest group first.

    Also the share of the points that stand alone, which estimates the share of groups not seen.
    """
    total, sizes = points.shape[1], list[int]()
    centres: list[Array] = []
    # With many variables the points' directions are mostly noise, but the tangent plane at
    # FORM's point still tells which belong together.
    if hint is not None and (behind := hint @ points > 0.98 * (hint @ hint)).any():
        centres, sizes = [points[:, behind].mean(axis=1)], [behind.sum()]
        points = points[:, ~behind]
    while points.shape[1] and len(centres) < _MOST_CENTRES:
        directions = normal.unit(points)
        centre = points[:, np.sum(points**2, axis=0).argmin()]
        members = normal.unit(centre) @ directions > 0.75
        members[np.sum(points**2, axis=0).argmin()] = True
        members |= normal.unit(points[:, members].mean(axis=1)) @ directions > 0.75
        centres.append(points[:, members].mean(axis=1))
        sizes.append(members.sum())
        points = points[:, ~members]
    found = np.array(centres).T
    distance = np.sqrt(np.sum(found**2, axis=0))
    near = distance < distance.min() + 3.0
    left = np.sum(np.sqrt(np.sum(points**2, axis=0)) < distance.min() + 3.0)
    return found[:, near], float(np.sum(np.array(sizes)[near] == 1) + left) / total
