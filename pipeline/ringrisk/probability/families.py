"""Distributions by name, from their parameters or from their mean and spread."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.special import gamma

from ringrisk.arrays import Array, Numbers
from ringrisk.messages import suggestion
from ringrisk.probability import distributions as d
from ringrisk.probability import normal
from ringrisk.probability.frequency_line import FrequencyLine

Builder = Callable[..., d.Distribution]
_POSITIVE = ("scale", "rate", "a")
_NOT_NEGATIVE = ("std", "cov", "log_std", "threshold")


def _require(condition: Any, message: str) -> None:
    if not np.asarray(condition).all():
        raise ValueError(message)


def _relative_spread(mean: Numbers, std: Numbers) -> Array:
    """Of a variable that cannot be negative. With mean zero it is always zero."""
    if np.all(np.greater(mean, 0)):
        return np.asarray(std / mean)
    _require(np.greater_equal(mean, 0), "the mean lies below the lowest possible value")
    return np.asarray(np.greater(mean, 0) * std / np.where(np.greater(mean, 0), mean, 1.0))


def _lognormal(mean: Numbers, std: Numbers, shift: Numbers = 0.0) -> d.Distribution:
    return _lognormal_by_cov(mean - shift, _relative_spread(mean - shift, std), shift)


def _lognormal_by_cov(mean: Numbers, cov: Numbers, shift: Numbers = 0.0) -> d.Distribution:
    variance = np.log1p(cov**2)
    return d.Lognormal(shift, mean * np.exp(-variance / 2), np.sqrt(variance))


def _uniform(lower: Numbers, upper: Numbers) -> d.Distribution:
    _require(lower <= upper, "lower lies above upper")
    return d.Uniform(lower, upper - lower)


def _triangular(lower: Numbers, mode: Numbers, upper: Numbers) -> d.Distribution:
    _require((lower <= mode) & (mode <= upper), "mode must lie between lower and upper")
    return d.Triangular(lower, upper - lower, (mode - lower) / np.maximum(upper - lower, 1e-300))


def _gumbel(mean: Numbers, std: Numbers) -> d.Distribution:
    scale = std * np.sqrt(6) / np.pi
    return d.Gumbel(mean - np.euler_gamma * scale, scale)


def _weibull(scale: Numbers, shape: Numbers, location: Numbers = 0.0) -> d.Distribution:
    _require(np.greater(shape, 0), "shape must be above 0")
    return d.Weibull(location, scale, shape)


def _weibull_by_moments(mean: Numbers, std: Numbers, location: Numbers = 0.0) -> d.Distribution:
    wanted = _relative_spread(mean - location, std)
    low, high = np.zeros_like(wanted), np.full_like(wanted, 20.0)
    for _ in range(60):  # the spread grows steadily with the inverse of the shape
        inverse = (low + high) / 2
        too_wide = gamma(1 + 2 * inverse) / gamma(1 + inverse) ** 2 - 1 > wanted**2
        low, high = np.where(too_wide, low, inverse), np.where(too_wide, inverse, high)
    return d.Weibull(location, (mean - location) / gamma(1 + high), 1 / high)


def _rayleigh(mean: Numbers, std: Numbers) -> d.Distribution:
    scale = std / np.sqrt(1 - np.pi / 4)
    return d.Weibull(mean - scale * np.sqrt(np.pi) / 2, scale, 2.0)


def _pareto(scale: Numbers, shape: Numbers) -> d.Distribution:
    _require(np.greater(shape, 0), "shape must be above 0")
    return d.GeneralisedPareto(scale, scale / shape, 1 / shape)


def _pareto_by_moments(mean: Numbers, std: Numbers) -> d.Distribution:
    shape = 1 + np.sqrt(1 + 1 / np.maximum(_relative_spread(mean, std), 1e-100) ** 2)
    return _pareto(mean * (shape - 1) / shape, shape)


def _generalised_pareto(mean: Numbers, std: Numbers, shape: Numbers) -> d.Distribution:
    _require(np.less(shape, 0.5), "with a shape of 0.5 or more there is no standard deviation")
    scale = std * (1 - shape) * np.sqrt(1 - 2 * shape)
    return d.GeneralisedPareto(mean - scale / (1 - shape), scale, shape)


def _generalised_extreme(mean: Numbers, std: Numbers, shape: Numbers) -> d.Distribution:
    _require(np.less(shape, 0.5), "with a shape of 0.5 or more there is no standard deviation")
    gumbel = np.abs(shape) < 1e-5  # the moments below are 0/0 there
    safe = np.where(gumbel, 0.1, shape)
    first, second = gamma(1 - safe), gamma(1 - 2 * safe)
    scale = std / np.where(gumbel, np.pi / np.sqrt(6), np.sqrt(second - first**2) / np.abs(safe))
    location = mean - scale * np.where(gumbel, np.euler_gamma, (first - 1) / safe)
    return d.GeneralisedExtreme(location, scale, shape)


def _conditional_weibull(
    threshold: Numbers, scale: Numbers, shape: Numbers, rate: Numbers | None = None
) -> d.Distribution:
    _require(np.greater(shape, 0), "shape must be above 0")
    return d.ConditionalWeibull(threshold, scale, shape, rate)


def _cut_top(parent: d.Distribution, cut: Numbers) -> d.Distribution:
    _require(np.greater_equal(cut, 0) & np.less(cut, 1), "cut must be at least 0 and below 1")
    return d.Truncated(parent, -np.inf, -normal.quantile(cut))


def _table(values: Sequence[float], exceedance: Sequence[float]) -> d.Distribution:
    return FrequencyLine(tuple(np.atleast_1d(values)), tuple(np.atleast_1d(exceedance)))


# The names of a builder's arguments are the keys that users write.
FAMILIES: dict[str, tuple[Builder, ...]] = {
    "fixed": (lambda mean: d.Fixed(mean),),
    "normal": (lambda mean, std: d.Normal(mean, std),),
    "lognormal": (
        _lognormal,
        lambda log_mean, log_std, shift=0.0: d.Lognormal(shift, np.exp(log_mean), log_std),
    ),
    "uniform": (lambda mean, std: _uniform(mean - 3**0.5 * std, mean + 3**0.5 * std), _uniform),
    "triangular": (
        lambda mean, std: _triangular(mean - 6**0.5 * std, mean, mean + 6**0.5 * std),
        _triangular,
    ),
    "exponential": (
        lambda mean, std: d.Weibull(mean - std, std, 1.0),
        lambda scale, location=0.0: d.Weibull(location, scale, 1.0),
    ),
    "gumbel": (_gumbel, lambda location, scale: d.Gumbel(location, scale)),
    "truncated-gumbel": (
        lambda mean, std, cut: _cut_top(_gumbel(mean, std), cut),
        lambda location, scale, cut: _cut_top(d.Gumbel(location, scale), cut),
    ),
    "modified-gumbel": (lambda a, b, c: d.ModifiedGumbel(a, b, c),),
    "weibull": (_weibull_by_moments, _weibull),
    "conditional-weibull": (_conditional_weibull,),
    "rayleigh": (_rayleigh, lambda scale, location=0.0: d.Weibull(location, 2**0.5 * scale, 2.0)),
    "pareto": (_pareto_by_moments, _pareto),
    "generalised-pareto": (
        _generalised_pareto,
        lambda location, scale, shape: d.GeneralisedPareto(location, scale, shape),
    ),
    "gev": (
        _generalised_extreme,
        lambda location, scale, shape: d.GeneralisedExtreme(location, scale, shape),
    ),
    "pearson3": (lambda mean, std, shape: d.Pearson3(mean, std, shape),),
    "table": (_table,),
}


@cache
def parameter_sets(family: str) -> list[dict[str, bool]]:
    """The ways to give a family: for each, its keys and whether they are required."""
    return [
        {key: p.default is p.empty for key, p in inspect.signature(builder).parameters.items()}
        for builder in FAMILIES[family]
    ]


def describe_parameters(family: str) -> str:
    return "; or ".join(
        ", ".join(key if required else f"[{key}]" for key, required in keys.items())
        for keys in parameter_sets(family)
    ).replace("mean, std", "mean, std or cov")


def distribution(family: str, **parameters: Any) -> d.Distribution:
    """A distribution by name, such as distribution("lognormal", mean=3.0, cov=0.2).

    Moments are those of the variable itself. `min` and `max` truncate any family; the other
    parameters then describe it before truncation.
    """
    if family not in FAMILIES:
        raise ValueError(f'there is no distribution "{family}". {suggestion(family, FAMILIES)}')
    given = {key: np.asarray(value, dtype=float) for key, value in parameters.items()}
    for key, value in given.items():
        _require(np.isfinite(value), f"{key} must be a finite number")
        _require(key not in _POSITIVE or value > 0, f"{key} must be above 0")
        _require(key not in _NOT_NEGATIVE or value >= 0, f"{key} cannot be negative")
    sizes = {value.size for key, value in given.items() if key not in ("values", "exceedance")}
    _require(len(sizes - {1}) <= 1, f"the parameters need one length, not {sorted(sizes)}")
    lowest, highest = given.pop("min", None), given.pop("max", None)
    if family == "lognormal" and set(given) == {"mean", "cov"} and np.all(given["mean"] > 0):
        # The commonest case. A batch then keeps one shape, if it has one cov.
        return _truncate(_lognormal_by_cov(**given), lowest, highest)
    if "cov" in given and "mean" in given:
        _require("std" not in given, "std and cov both give the spread; keep one")
        given["std"] = np.asarray(given.pop("cov") * np.abs(given["mean"]))
    for builder, keys in zip(FAMILIES[family], parameter_sets(family), strict=True):
        if {key for key, required in keys.items() if required} <= set(given) <= set(keys):
            return _truncate(builder(**given), lowest, highest)
    raise ValueError(
        f"a {family} distribution takes {describe_parameters(family)}, "
        f"but got {', '.join(parameters) or 'nothing'}"
    )


def _truncate(
    parent: d.Distribution, lowest: Array | None, highest: Array | None
) -> d.Distribution:
    if lowest is None and highest is None:
        return parent
    low: Numbers = -np.inf if lowest is None else parent.to_normal(np.nextafter(lowest, -np.inf))
    high: Numbers = np.inf if highest is None else parent.to_normal(highest)
    _require(d.Truncated.between(low, high) > 0, "nothing is left between min and max")
    return parent if isinstance(parent, d.Fixed) else d.Truncated(parent, low, high)
