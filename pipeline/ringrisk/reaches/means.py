"""What the measurements of one variable say of a stretch of dike."""

import numpy as np

from ringrisk.arrays import Array
from ringrisk.reaches.centreline import SAME_PLACE, Centreline
from ringrisk.reaches.surveys import Measurements

# A measurement this many spreads from the mean of the others does not belong with them.
_OUTLIER = 3.5


def _overlap(measured: Measurements, start: float, end: float) -> Array:
    return np.asarray(np.minimum(measured.end, end) - np.maximum(measured.start, start))


def within(measured: Measurements, start: float, end: float) -> Array:
    """A point on a boundary belongs to the stretch that starts there."""
    extent = measured.end - measured.start
    enough = np.minimum(SAME_PLACE, np.minimum(extent, end - start) / 2)
    return np.asarray((_overlap(measured, start, end) >= enough) & (measured.start < end))


def _distances(measured: Measurements, start: float, end: float, dike: Centreline) -> Array:
    """From places along the stretch to each measurement; infinite where it does not count."""
    distance = dike.distance(np.linspace(start, end, 43)[1::2, None], measured.start, measured.end)
    return np.where(distance > measured.max_distance, np.inf, distance)


def surveyed_mean(
    measured: Measurements, start: float, end: float, dike: Centreline
) -> float | None:
    """Of the measurements in the stretch; with none, of the nearest that count for most of it."""
    inside = within(measured, start, end)
    if inside.any():
        overlap, values = _overlap(measured, start, end)[inside], measured.value[inside]
        weight = overlap if overlap.min() > 0 else None
        return float(np.average(values, weights=weight) if np.ptp(values) else values[0])
    distance = _distances(measured, start, end, dike)
    covered = np.isfinite(distance.min(axis=1))
    if covered.mean() <= 0.5:
        return None
    nearest = (distance <= distance.min(axis=1, keepdims=True))[covered]
    return float(np.mean(nearest @ measured.value / nearest.sum(axis=1)))


def is_thinly_covered(measured: Measurements, start: float, end: float, dike: Centreline) -> bool:
    if not within(measured, start, end).any():
        return False
    return bool(np.isfinite(_distances(measured, start, end, dike).min(axis=1)).mean() < 0.5)


def hides_outlier(values: Array) -> bool:
    """For values in units of their spread."""
    count = len(values)
    return count > 1 and np.abs(values - values.mean()).max() * count / (count - 1) > _OUTLIER
