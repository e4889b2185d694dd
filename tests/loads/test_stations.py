import numpy as np
import pytest
from scipy.stats import norm

from studies import CREST, OVERFLOW, SQUARE, X, Y

STATIONS = '[load]\nstations = "levels.csv"\n'
HEADER = "station,chainage,level,return_period\n"
TWO = HEADER + "a,500,3,10\na,500,4,1000\nb,1500,4,10\nb,1500,7,1000\n"


def levels(prepared, chainage, years):
    local = prepared.model.water.along(np.array(chainage, float), prepared.study.dike)
    result = local.from_normal(np.full(len(chainage), norm.isf(1 / years)))
    assert local.to_normal(result) == pytest.approx(norm.isf(1 / years), abs=1e-4)
    return result.tolist()


def test_levels_are_log_linear_in_probability_and_linear_round_the_ring(study):
    study.file("levels.csv", TWO)
    prepared = study.prepare(STATIONS, OVERFLOW, CREST)
    assert levels(prepared, [500, 750, 1500, 3000, 0], 100) == pytest.approx(
        [3.5, 4, 5.5, 4.5, 3.5 + 1 / 3]
    )


def test_no_level_is_interpolated_across_an_unloaded_trajectory(study):
    study.dike(SQUARE[:3], SQUARE[2:])
    study.file("levels.csv", TWO)
    prepared = study.prepare(
        STATIONS, OVERFLOW, CREST, dike='trajectory = "name"\nunloaded = ["B"]'
    )
    assert levels(prepared, [0, 1000, 2000], 100) == pytest.approx([3.5, 4.5, 5.5])


@pytest.mark.parametrize(("crest", "where"), [(2.5, "below the lowest"), (5, "above the highest")])
def test_probability_from_beyond_the_table_is_named(study, crest, where):
    study.file("levels.csv", HEADER + "a,0,3,10\na,0,4,1000\n")
    run = study.run(STATIONS, OVERFLOW, f"[variables]\ncrest_level = {crest}")
    assert f"levels {where} in the load tables (reaches 1-2)" in run.warnings


def test_a_table_gives_its_own_probability_at_a_fixed_crest(study):
    study.file("levels.csv", HEADER + "a,0,3,10\na,0,4,1000\na,0,4.5,1000\na,0,5,1000000\n")
    run = study.run(STATIONS, OVERFLOW, "[variables]\ncrest_level = 3.5")
    assert run.ring["probability"] == pytest.approx(0.01, rel=1e-3)
    assert "does not fall at 4.5 m" in run.warnings
    assert "Extrapolation" not in run.warnings


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0,3,1000\na,0,4,10", "probability falls as the level rises"),
        ("a,0,3,10\na,0,4,1000\na,0,5,100", "rises with the level, at 5 m"),
        ("a,0,3,10\na,900,4,1000", "different positions"),
        ("a,0,3,10\na,0,4,99\nb,0,3,10\nb,0,4,99", "both fall at 0 m"),
        ("a,0,3,0.1\na,0,4,0.001", 'row 2, column "return_period"'),
    ],
)
def test_impossible_tables_are_refused(study, rows, message):
    study.file("levels.csv", HEADER + rows)
    assert message in study.refusal(STATIONS, OVERFLOW, CREST)


@pytest.mark.parametrize(
    ("header", "a", "b"),
    [("chainage", "-1000", "3000"), ("x,y", f"{X - 1000},{Y}", f"{X + 3000},{Y}")],
)
def test_stations_beyond_the_ends_of_an_open_dike_keep_their_distance(study, header, a, b):
    study.dike([(0, 0), (2000, 0)])
    rows = f"a,{a},3,10\na,{a},4,100\nb,{b},5,10\nb,{b},6,100\n"
    study.file("levels.csv", f"station,{header},level,return_period\n{rows}")
    assert levels(study.prepare(STATIONS, OVERFLOW, CREST), [0, 2000], 100) == pytest.approx(
        [4.5, 5.5]
    )
