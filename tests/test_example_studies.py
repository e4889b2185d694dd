"""The studies in data/."""

from pathlib import Path

import numpy as np
import pytest

from references import Example
from release import surface
from ringrisk.probability import Problem, distribution, elementary_bounds, solve
from ringrisk.probability.normal import beta_of
from sections import Section, draw
from studies import command

pytestmark = pytest.mark.slow

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def anqing(tmp_path_factory):
    return command("run", DATA / "anqing", out=tmp_path_factory.mktemp("anqing"))


def test_the_river_dike_runs_without_warnings(tmp_path):
    assert command("run", DATA / "river-dike", out=tmp_path).warnings == ""


@pytest.mark.parametrize(
    "name", ["coast", pytest.param("tidal-river", marks=pytest.mark.exhaustive)]
)
def test_the_rings_under_joint_loads_run_through_to_a_risk_map(tmp_path, name):
    run = command("run", DATA / name, out=tmp_path)
    assert run.warnings == ""
    # The classic route runs high, by up to 39% on the rings with known answers.
    assert 0.9 < run.ring["classic"]["probability"] / run.ring["probability"] < 1.4
    assert run.table("floods").probability.sum() == pytest.approx(run.ring["probability"])
    damage = run.summary["risk"]["expected_annual_damage"]
    assert run.table().expected_annual_damage.sum() == pytest.approx(damage)
    assert "Expected damage" in (tmp_path / "map.html").read_text(encoding="utf-8")
    surface.keeps(name, surface.outputs(tmp_path))


def test_elbe_against_plain_sampling(tmp_path):
    run = command("run", DATA / "elbe", out=tmp_path)
    assert run.warnings == ""
    slide = Example("micro_instability", "elbe_micro_instability")
    specs = slide.inputs | Example("micro_instability", "elbe_core_seepage").inputs
    names = {
        "h0": "crest_level",
        "bc": "crest_width",
        "k": "inner_slope",
        "n": "outer_slope",
        "theta": "body_friction_angle",
        "na": "air_porosity",
        "K_core": "body_permeability",
    }
    rng = np.random.default_rng(0)
    values = {name: draw(specs[key], 100_000, rng) for key, name in names.items()}
    curves = run.table("fragility_by_duration").query("mechanism == 'micro_instability'")
    for hours in (200, 800):
        wave = {"hydrograph": "trapezium", "duration_hours": hours, "peak_hours": hours / 2}
        critical = Section("micro_instability", values | {"ground_level": 0}, load=wave).level()
        curve = curves[curves.duration_hours == hours]
        expected = [np.mean(critical < level) for level in curve.level]
        assert curve.probability.tolist() == pytest.approx(expected, abs=0.008)
    steady = np.interp(curve.level, slide["water_level_m"], slide.expected["p_variant"])
    assert np.all((curve.probability < steady + 0.005)[curve.level < 3.5])

    piping = run.table("fragility_by_duration").query("mechanism == 'piping' and level == 4.0")
    assert np.all(np.diff(piping.probability[:3]) > 0)
    own = run.table("fragility").query("mechanism == 'piping' and level == 4.0")
    assert own.probability.item() == pytest.approx(piping.probability.iloc[2])


def test_anqing_reproduces_the_thesis(anqing):
    [warning] = anqing.summary["warnings"]
    assert warning.startswith("The ring fails in")
    reaches, example = anqing.table(), Example("anqing", "overtopping_55_sections")
    # The crest is all that varies along a reach, so the reach is hardly weaker than its section.
    assert beta_of(reaches.probability_overtopping.to_numpy()) == pytest.approx(
        np.array(example.expected["beta"]), abs=0.06
    )
    piping = Example("anqing", "piping_index_from_safety_factor")
    assert reaches.safety_factor_piping[:49].tolist() == pytest.approx(
        piping["safety_factor"][:49], rel=0.02
    )
    bounds = Example("anqing", "ring_bounds").expected
    assert bounds["true_lower_rank_5"] < anqing.ring["probability"] < bounds["true_upper_rank_5"]


def overtopping_betas(crest_shift=0.0):
    """The table gives each run-up, so the rule that takes it as 8 H tan(slope) can carry it."""
    example = Example("anqing", "overtopping_55_sections")
    dike = Section("overtopping", {"outer_slope": 8.0}, rule="delta-commission")
    variables = {
        name: distribution(
            "normal",
            mean=np.array(example[f"{name}_mean_m"]),
            std=np.array(example[f"{name}_sd_m"]),
        )
        for name in ("crest", "level", "runup")
    }

    def margin(x):
        critical = dike.level(crest_level=x.crest + crest_shift, wave_height=x.runup)
        return critical - x.level - x.setup

    return solve(Problem(margin, variables | {"setup": np.array(example["setup_m"])}))


def test_example_overtopping_of_55_sections():
    result = overtopping_betas()
    Example("anqing", "overtopping_55_sections").check(beta=result.beta, pf=result.probability)


def test_example_overtopping_by_crest_shift():
    example = Example("anqing", "overtopping_by_level")
    results = [overtopping_betas(shift) for shift in example["crest_shift_m"]]
    example.check(
        pf_section_05_687=[result.probability[0] for result in results],
        mean_beta_rank_1_and_5=[results[rank].beta.mean() for rank in (0, 4)],
    )


def test_example_piping_index():
    example = Example("anqing", "piping_index_from_safety_factor")
    dike = Section("piping", {"polder_level": 0.0}, rule="critical-gradient")

    def beta(cov):
        variables = {
            "gradient": distribution("normal", mean=0.25, cov=cov),
            "length": np.array(example["safety_factor"]) * 4 / 0.25,
        }

        def margin(x):
            return dike.level(critical_gradient=x.gradient, seepage_length=x.length) - 4

        return solve(Problem(margin, variables)).beta

    example.check(
        beta=beta(example["V"]), lowest_beta_with_V_of_table_9_4=beta(0.0472 / 0.257455).min()
    )


def test_example_bounds():
    example = Example("anqing", "section_bounds")
    lower, upper = np.transpose([elementary_bounds(beta_of(p)) for p in example["mechanism_pf"]])
    example.check(lower=lower, upper=upper)
    ring = Example("anqing", "ring_bounds")
    largest, summed = (
        beta_of(np.array(ring[f"section_{key}"])[:, 4])
        for key in ("largest_mechanism", "sum_of_mechanisms")
    )
    ring.check(
        true_lower_rank_5=elementary_bounds(largest)[0],
        true_upper_rank_5=elementary_bounds(summed)[1],
    )


def test_example_sliding_probability(anqing):
    reach = anqing.table().iloc[2]  # section 09+387
    expected = Example("anqing", "sliding_probability_from_index").expected["pf"]
    found = [reach.probability_outer_slide, reach.probability_inner_slide]
    assert found == pytest.approx(expected, rel=0.2)
    assert (reach.safety_factor_outer_slide, reach.safety_factor_inner_slide) == (3.345, 2.497)
