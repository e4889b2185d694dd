"""Rings whose probability follows from a closed form or a plain simulation written here."""

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import gumbel_r, norm

from references import Example
from studies import CREST, GUMBEL, OVERFLOW, PIPING, REACHES, SURVEY

LOAD = gumbel_r(2.0, 0.3)
ONE_CREST = "[variables]\ncrest_level = { mean = 4.0, std = 0.2, residual_correlation = 1 }\n"


def overflow_chance(mean, std=0.2):
    return integrate.quad(lambda u: LOAD.sf(mean + std * u) * norm.pdf(u), -9, 9, epsabs=0)[0]


def test_a_ring_with_one_crest_level_has_no_length_effect(study):
    study.file("reaches.csv", "from_m,to_m\n0,1000\n1000,4000\n")
    run = study.run(GUMBEL, OVERFLOW, ONE_CREST, REACHES)
    exact, reaches = overflow_chance(4.0), run.table()
    assert run.ring["probability"] == pytest.approx(exact, rel=0.01)
    assert run.ring["classic"]["probability"] == pytest.approx(exact, rel=0.03)
    assert reaches.probability.tolist() == pytest.approx([exact, exact], rel=0.02)
    assert reaches.first_breach_share.tolist() == pytest.approx([0.25, 0.75], abs=0.02)
    curve = run.table("fragility").query("reach_id == 1")
    assert curve.probability.tolist() == pytest.approx(norm.cdf(curve.level, 4.0, 0.2), abs=1e-6)
    assert curve.probability.min() < 1e-6 < 0.999 < curve.probability.max()
    for point in run.ring["fragility"]:
        wanted = norm.cdf(LOAD.isf(1 / point["return_period"]), 4.0, 0.2)
        assert point["probability"] == pytest.approx(wanted, abs=0.025)


@pytest.mark.parametrize("longest", [5000, 200])
def test_a_scenario_is_drawn_once_however_its_stretch_is_cut(study, longest):
    rows = "from_m,to_m,scenario_probability,crest_level\n0,2000,0.02,3\n0,2000,0.98,5\n"
    study.file("survey.csv", rows + "2000,4000,0.5,4\n2000,4000,0.5,6\n")
    run = study.run(GUMBEL, OVERFLOW, ONE_CREST, SURVEY, f"[reaches]\nmax_length = {longest}")
    exact = 0.02 * overflow_chance(3) + 0.49 * overflow_chance(4) + 0.49 * overflow_chance(5)
    assert run.ring["probability"] == pytest.approx(exact, rel=0.03)
    first = 0.02 * overflow_chance(3) + 0.98 * overflow_chance(5)
    assert run.table().cross_section_probability[0] == pytest.approx(first, rel=0.05)
    assert run.table().probability[0] == pytest.approx(first, rel=0.06)


def test_fields_on_a_sloping_river_against_a_plain_simulation(study):
    study.dike([(0, 0), (3000, 0)])
    rows = "a,0,2,2\na,0,6,200000\nb,3000,3,2\nb,3000,6,200000\n"
    study.file("levels.csv", "station,chainage,level,return_period\n" + rows)
    study.file("reaches.csv", "from_m,to_m,crest_level\n0,1000,4.6\n1000,3000,5.0\n")
    field = "crest_level = { std = 0.3, correlation_length = 250, residual_correlation = 0.3 }"
    run = study.run('[load]\nstations = "levels.csv"', OVERFLOW, REACHES, "[variables]\n" + field)

    x = np.arange(12.5, 3000, 25)
    covariance = 0.09 * (0.3 + 0.7 * np.exp(-(((x[:, None] - x) / 250) ** 2)))
    rng = np.random.default_rng(0)
    crest = rng.multivariate_normal(
        np.where(x < 1000, 4.6, 5.0), covariance, 100_000, method="eigh"
    )
    chance = 0.5 * 1e-5 ** ((crest - (2 + x / 3000)) / (4 - x / 3000))
    by_reach = [chance[:, x < 1000].max(axis=1), chance[:, x > 1000].max(axis=1)]
    ring = np.maximum(*by_reach)
    assert run.ring["probability"] == pytest.approx(ring.mean(), rel=0.025)
    assert run.table().probability.tolist() == pytest.approx(np.mean(by_reach, axis=1), rel=0.06)
    share = ring[by_reach[0] > by_reach[1]].sum() / ring.sum()
    assert run.table().first_breach_share[0] == pytest.approx(share, abs=0.02)


def test_correlated_variables(study):
    offset = "level_offset = { std = 0.3 }\n"
    pair = '[[correlation]]\nvariables = ["crest_level", "level_offset"]\ncoefficient = 0.6\n'
    run = study.run(GUMBEL, OVERFLOW, ONE_CREST + offset, pair)
    exact = overflow_chance(4.0, np.sqrt(0.04 + 0.09 - 2 * 0.6 * 0.06))
    assert run.ring["probability"] == pytest.approx(exact, rel=0.015)
    assert run.table().cross_section_probability[0] == pytest.approx(exact, rel=0.03)
    alpha = (
        run.table("importance")
        .query("reach_id == 1 and mechanism == 'all'")
        .set_index("variable")
        .alpha
    )
    assert alpha.level_offset / alpha.crest_level == pytest.approx(-1.5, rel=1e-3)


METHODS = [
    "form",
    "sorm",
    "monte-carlo",
    "importance-sampling",
    "directional-sampling",
    "integration",
]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_on_both_mechanisms_against_a_plain_simulation(study, method):
    variables = PIPING + "crest_level = { mean = 4.0 }\n"
    run = study.run(
        GUMBEL, OVERFLOW, variables, f'[reliability]\nmethod = "{method}"\ntarget_error = 0.025'
    )
    rng = np.random.default_rng(0)

    def draw(mean, cov):
        return mean * rng.lognormal(-np.log1p(cov**2) / 2, np.log1p(cov**2) ** 0.5, 400_000)

    cover, damping, length = draw(3, 0.3), draw(0.8, 0.1), draw(70, 0.1)
    ratio, d70 = draw(20, 0.1) / length, draw(2.5e-4, 0.15)
    head = 0.25 * 1.65 * np.tan(np.radians(37)) * 2.08e-4 * (d70 / 2.08e-4) ** 0.4 * length
    head *= (
        0.91
        * ratio ** (0.28 / (ratio**2.8 - 1) + 0.04)
        / np.cbrt(1.33e-6 / 9.81 * draw(2e-4, 0.5) * length)
    )
    uplift = draw(1, 0.1) * cover * (rng.normal(17, 0.85, 400_000) / 10 - 1) / damping
    piping = np.maximum.reduce(
        [uplift, draw(0.5, 0.2) * cover / damping, draw(1, 0.08) * head + 0.3 * cover]
    )
    critical = np.minimum(piping + rng.normal(-0.5, 0.1, 400_000), rng.normal(4, 0.1, 400_000))
    reaches = run.table()
    assert reaches.cross_section_probability[0] == pytest.approx(LOAD.sf(critical).mean(), rel=0.07)
    assert np.isnan(reaches.cross_section_error[0]) == (method in ("form", "sorm"))
    assert reaches.reliability_note.isna().all()


def test_monte_carlo_says_where_it_cannot_reach(study):
    run = study.run(
        GUMBEL, OVERFLOW, CREST.replace("4.0", "8.0"), '[reliability]\nmethod = "monte-carlo"'
    )
    assert run.table().reliability_note[0] == "overflow: too rare for monte-carlo (form used)"
    assert "another method stood in" in run.warnings


def test_a_simulation_that_stops_short_says_so(study):
    run = study.run(GUMBEL, PIPING, "[simulation]\nmax_samples = 200")
    assert not run.ring["converged"]
    assert run.ring["samples"] == 200
    assert "did not reach its target error of 1.5%" in run.warnings


def test_rings_that_never_and_always_fail(study):
    bounded = '[load]\nlevel = { distribution = "uniform", lower = 1, upper = 3 }'
    never = study.run(bounded, OVERFLOW, "[variables]\ncrest_level = 4")
    assert (
        never.ring["probability"],
        never.ring["classic"]["probability"],
        never.ring["beta"],
    ) == (0, 0, None)
    always = study.run(GUMBEL, OVERFLOW, CREST.replace("4.0", "-3.0"))
    assert always.ring["probability"] == pytest.approx(1)
    assert always.ring["classic"]["probability"] == pytest.approx(1)
    assert "share one datum" in always.warnings


def test_a_scenario_raises_the_water(study):
    scenario = '[[scenario]]\nname = "wet"\nlevel_rise = 0.5'
    run = study.run(GUMBEL, OVERFLOW, ONE_CREST, scenario, flags=["--scenario", "wet"])
    assert run.ring["probability"] == pytest.approx(overflow_chance(3.5), rel=0.01)


def test_sensitivity_importance_and_other_length_effects(study):
    study.file("reaches.csv", "from_m,to_m\n0,4000\n")
    run = study.run(
        GUMBEL,
        OVERFLOW + "length_factor = { a = 0.5, b = 400 }",
        CREST,
        REACHES,
        "[reliability]\nsegment_length = 4000",
        '[[sensitivity]]\nvariable = "crest_level"\nmultipliers = [0.9]',
    )
    curve, reach = run.table("sensitivity"), run.table().iloc[0]
    assert curve.probability.tolist() == pytest.approx(norm.cdf(curve.level, 3.6, 0.1), abs=1e-6)
    assert reach.length_factor_probability_overflow == pytest.approx(
        6 * reach.cross_section_probability
    )
    assert reach.classic_probability == pytest.approx(reach.cross_section_probability, rel=1e-3)
    rows = run.table("importance").query("mechanism == 'overflow'").set_index("variable")
    assert rows.design_value.crest_level == pytest.approx(rows.design_value.water_level, abs=1e-3)
    assert rows.importance.sum() == pytest.approx(1)
    assert run.ring["importance"]["water_level"] > 0.7 > run.ring["importance"]["crest_level"] > 0


def test_example_fragility_of_uplift_and_piping(study):
    example = Example("piping", "hydra_ring_uplift_and_piping")
    means = {"cover_thickness": 2, "aquifer_thickness": 10, "seepage_length": 40, "d70": 2.5e-4}
    means |= {"permeability": 2e-4, "cover_weight": 17, "damping_factor": 0.8, "polder_level": 0}
    variables = "\n".join(f"{name} = {{ mean = {mean} }}" for name, mean in means.items())
    run = study.run(
        GUMBEL,
        '[mechanisms.piping]\nrule = "sellmeijer-1999"\nheave = false\n[variables]',
        variables,
    )
    curve = run.table("fragility").query("reach_id == 1").set_index("level").probability
    # Uplift has all but happened wherever piping does, so FORM's index for piping decides.
    beta = norm.isf(curve[example["water_level_m"]])
    assert beta == pytest.approx(example.expected["beta_form_piping"], abs=0.02)
