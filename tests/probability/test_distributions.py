import numpy as np
import pytest
from scipy import optimize, stats

from references import Example
from ringrisk.probability import distribution

U = np.linspace(-8, 8, 33)
SCIPY = [
    ("normal", {"mean": 2, "std": 3}, stats.norm(2, 3)),
    ("uniform", {"lower": 0, "upper": 4}, stats.uniform(0, 4)),
    ("lognormal", {"log_mean": 1, "log_std": 0.4, "shift": 2}, stats.lognorm(0.4, 2, np.e)),
    ("exponential", {"location": 0, "scale": 2}, stats.expon(0, 2)),
    ("gumbel", {"location": 2, "scale": 0.3}, stats.gumbel_r(2, 0.3)),
    ("weibull", {"scale": 3, "shape": 1.7}, stats.weibull_min(1.7, 0, 3)),
    ("rayleigh", {"scale": 3}, stats.rayleigh(0, 3)),
    ("pareto", {"scale": 2, "shape": 5}, stats.pareto(5, 0, 2)),
    ("generalised-pareto", {"location": 0, "scale": 2, "shape": -0.1}, stats.genpareto(-0.1, 0, 2)),
    ("triangular", {"lower": 0, "mode": 1, "upper": 4}, stats.triang(0.25, 0, 4)),
    ("gev", {"location": 1, "scale": 2, "shape": 0.15}, stats.genextreme(-0.15, 1, 2)),
    ("gev", {"location": 1, "scale": 2, "shape": -0.2}, stats.genextreme(0.2, 1, 2)),
    ("gev", {"location": 1, "scale": 2, "shape": 0}, stats.gumbel_r(1, 2)),
    ("normal", {"mean": 0, "std": 1, "min": 0}, stats.halfnorm()),
    ("normal", {"mean": 0, "std": 1, "min": 6, "max": 7}, stats.truncnorm(6, 7)),
    ("exponential", {"scale": 1, "max": 3}, stats.truncexpon(3)),
]


def quantile(marginal, p):
    return marginal.from_normal(stats.norm.ppf(p))


@pytest.mark.parametrize(("family", "parameters", "peer"), SCIPY)
def test_both_tails_match_scipy(family, parameters, peer):
    expected = np.where(U < 0, peer.ppf(stats.norm.cdf(U)), peer.isf(stats.norm.sf(U)))
    marginal = distribution(family, **parameters)
    assert marginal.from_normal(U) == pytest.approx(expected, rel=1e-7, abs=1e-14)
    # Next to a bound, floats cannot tell the quantiles apart.
    low, high = peer.support()
    clear = (expected - low > 1e-7 * abs(expected) + 1e-9) & (high - expected > 1e-5)
    assert marginal.to_normal(expected[clear]) == pytest.approx(U[clear], abs=1e-5)


@pytest.mark.parametrize(
    ("family", "extra"),
    [(f, {}) for f in ("normal", "lognormal", "uniform", "triangular", "exponential", "gumbel")]
    + [(f, {}) for f in ("weibull", "rayleigh", "pareto")]
    + [("lognormal", {"shift": 2}), ("weibull", {"location": 2}), ("gev", {"shape": 0})]
    + [("gev", {"shape": -0.2}), ("generalised-pareto", {"shape": 0.1})],
)
def test_moments_come_back(family, extra):
    means = np.array([4.0, 9.0])
    marginal = distribution(family, mean=means, cov=0.2, **extra)
    x = quantile(marginal, (np.arange(400_000)[:, None] + 0.5) / 400_000)
    assert x.mean(axis=0) == pytest.approx(means, rel=1e-4)
    assert x.std(axis=0) == pytest.approx(0.2 * means, rel=3e-3)
    assert marginal.take(np.array([1])).moments()[0] == pytest.approx(9.0, rel=1e-6)


def test_a_lognormal_with_mean_zero_is_zero():
    assert distribution("lognormal", mean=0.0, cov=0.3).from_normal(U).tolist() == [0.0] * len(U)


def test_conditional_weibull_as_an_annual_maximum():
    marginal = distribution("conditional-weibull", threshold=2, scale=0.1, shape=0.8, rate=7)
    frequency = 7 * np.exp(20**0.8 - 45**0.8)
    assert marginal.from_normal(stats.norm.isf(-np.expm1(-frequency))) == pytest.approx(4.5)
    assert stats.norm.sf(marginal.to_normal(np.array(4.5))) == pytest.approx(frequency, rel=1e-3)


def test_a_flat_last_row_does_not_set_the_slope_beyond_a_table():
    line = distribution("table", values=[3, 4, 5, 5.25], exceedance=[1e-3, 1e-5, 1e-7, 0.999e-7])
    assert quantile(line, 1 - 1e-4) == pytest.approx(3.5)
    assert line.from_normal(stats.norm.isf([0.999e-8])) == pytest.approx(6.0, abs=0.001)
    assert line.to_normal(line.from_normal(U)) == pytest.approx(U, abs=1e-6)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("gumble", {}, 'Did you mean "gumbel"'),
        ("gumbel", {"location": 1}, "location, scale"),
        ("gumbel", {"location": 1, "scale": -1}, "scale must be above 0"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "keep one"),
        ("normal", {"mean": np.nan, "std": 1}, "finite"),
        ("lognormal", {"mean": -1, "std": 1}, "below the lowest"),
        ("normal", {"mean": 1, "std": 1, "min": 3, "max": 2}, "nothing is left"),
        ("table", {"values": [1, 2], "exceedance": [0.1, 0.2]}, "must fall"),
    ],
)
def test_bad_parameters_are_named(family, parameters, message):
    with pytest.raises(ValueError, match=message):
        distribution(family, **parameters)


def test_example_gumbel_moments():
    example = Example("distributions", "gumbel_moments")
    marginal = distribution("gumbel", location=example["loc_m"], scale=example["scale_m"])
    mean, std = marginal.moments()
    example.check(mean_m=mean, sd_m=std, level_1e4_m=quantile(marginal, 1 - 1e-4))


def test_example_lognormal_from_moments():
    example = Example("distributions", "lognormal_from_moments")
    marginal = distribution("lognormal", mean=example["mean_days"], std=example["sd_days"])
    example.check(quantile_days=quantile(marginal, example["p"]))


def test_example_rhine_discharge_table():
    example = Example("distributions", "rhine_lobith_discharge")
    line = distribution(
        "table", values=example["discharge_m3s"], exceedance=example["exceedance_per_30_days"]
    )
    per_wave = 1 / np.array(example["return_period_yr"]) / example["waves_per_year"]
    example.check(discharge_m3s=quantile(line, 1 - per_wave))


@pytest.mark.parametrize("name", ["hook_of_holland_sea_level", "maasmond_sea_level"])
def test_example_conditional_weibull_sea_level(name):
    example = Example("distributions", name)
    sectors = distribution(
        "conditional-weibull",
        threshold=example["threshold_m"],
        scale=example["scale_m"],
        shape=example["shape"],
    )
    peaks = example["tides_per_year"] * np.multiply(example["p_sector"], example["rate"])

    def excess(level):
        return peaks @ stats.norm.sf(sectors.to_normal(level)) - example["frequency_per_year"]

    example.check(level_m=optimize.brentq(excess, 3, 8))


def test_example_modified_gumbel():
    example = Example("distributions", "modified_gumbel_wind")
    west, north = (distribution("modified-gumbel", **example[side]) for side in ("west", "north"))
    example.check(
        west_m_s=quantile(west, example["p"]),
        north_m_s=quantile(north, example["p"]),
        north_lowest_p=stats.norm.cdf(north.to_normal(0.0)),
    )


def test_example_truncated_gumbel():
    example = Example("distributions", "truncated_gumbel")
    marginal = distribution("truncated-gumbel", location=0, scale=1, cut=example["d"])
    example.check(endpoint=marginal.from_normal(9.0), quantile=quantile(marginal, example["p"]))
