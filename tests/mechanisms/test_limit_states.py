import numpy as np
import pytest

from references import Example, peers
from ringrisk.mechanisms import piping
from ringrisk.mechanisms.overflow import overflow
from ringrisk.probability.problem import Variables

SECTION = {
    "polder_level": 0.5,
    "cover_thickness": 2.0,
    "cover_weight": 17.0,
    "water_weight": 10.0,
    "damping_factor": 0.8,
    "critical_heave_gradient": 0.5,
    "uplift_model_factor": 1.0,
    "piping_model_factor": 1.0,
    "aquifer_thickness": 10.0,
    "seepage_length": 40.0,
    "d70": 2.5e-4,
    "permeability": 2e-4,
    "white_coefficient": 0.25,
    "bedding_angle": 37.0,
    "grain_weight": 26.0,
}


def section(**changes):
    return Variables({name: np.array(value) for name, value in (SECTION | changes).items()})


def test_overflow_passes_the_critical_discharge():
    level = overflow(critical_discharge=0.05).critical_level(section(crest_level=5.0))
    assert 0.6 * np.sqrt(9.81 * (level - 5) ** 3) == pytest.approx(0.05)


def test_uplift_and_heave_by_hand():
    assert piping.uplift_level(section()) == pytest.approx(0.5 + 1.4 / 0.8)
    assert piping.heave_level(section()) == pytest.approx(0.5 + 1.0 / 0.8)


@pytest.mark.parametrize("level", [piping.uplift_level, piping.heave_level])
def test_limits_of_the_cover(level):
    assert level(section(cover_thickness=0.0)) == 0.5
    assert level(section(cover_thickness=0.0, damping_factor=0.0)) == 0.5
    assert level(section(damping_factor=0.0)) == np.inf


@pytest.mark.parametrize(("uplift", "heave", "level"), [(1, 1, 37.5), (1, 0, 35.5), (0, 1, 37.5)])
def test_the_last_event_decides(uplift, heave, level):
    mechanism = piping.piping(rule="sellmeijer-2011", uplift=uplift, heave=heave)
    x = section(damping_factor=0.04, critical_heave_gradient=0.74)
    assert mechanism.critical_level(x) == pytest.approx(level)


def test_example_sellmeijer_1999():
    example = Example("piping", "sellmeijer_parameter_sets")
    sets = {
        "white_coefficient": example["eta"],
        "bedding_angle": example["theta_deg"],
        "grain_weight": example["gamma_grain_kN_m3"],
    }
    example.check(
        Hc_m=piping.sellmeijer_1999(section(**sets)),
        Hc_first_set_at_D_equal_L_m=piping.sellmeijer_1999(section(**sets, aquifer_thickness=40))[
            0
        ],
    )


def test_the_2011_rule_against_a_peer():
    for case in peers("piping")["cases"]:
        given, peer = case["inputs"], case["outputs"]
        cover = max(given["mv_exit"] - given["top_zand"], 0.1)  # the peer's floor
        x = section(
            polder_level=peer["h_exit"],
            cover_thickness=cover,
            cover_weight=given["gamma_sat_deklaag"],
            water_weight=9.81,
            damping_factor=given["r_exit"],
            critical_heave_gradient=given["i_c_h"],
            aquifer_thickness=given["D_wvp"],
            seepage_length=given["L_kwelweg"],
            d70=given["d70"],
            permeability=given["k_wvp"] / 86400,
        )
        level, damping = given["buitenwaterstand"], given["r_exit"]
        assert piping.sellmeijer_2011(x) == pytest.approx(
            peer["critical_head_sellmeijer"], rel=1e-4
        )
        margin = piping.piping_level(x, piping.sellmeijer_2011) - level
        assert margin == pytest.approx(peer["z_piping"], abs=1e-3)
        # The peer damps the head above the ditch, also where the ground lies higher.
        if given["polderpeil"] == peer["h_exit"]:
            assert damping * (piping.uplift_level(x) - level) == pytest.approx(peer["z_uplift"])
            assert damping * (piping.heave_level(x) - level) / cover == pytest.approx(
                peer["z_heave"]
            )
