"""Whole runs of the studies in cases/, whose answers were worked out independently."""

import json
import shutil

import numpy as np
import pytest
import rasterio

from references import shared
from ringrisk.run.preparing import prepare
from studies import CASES, command

pytestmark = pytest.mark.slow


def run_case(name, out):
    expected = json.loads((CASES / name / "expected.json").read_text())
    return command("run", CASES / name / "study.toml", out=out), expected


@pytest.mark.parametrize("name", ["uniform-1", "uniform-200", "piping-30", "mixed-40", "rare-40"])
def test_rings(name, tmp_path):
    run, expected = run_case(name, tmp_path)
    ring, reaches = run.ring, run.table()
    assert ring["probability"] == pytest.approx(expected["probability"], rel=0.05)
    assert ring["standard_error"] < 0.015 * ring["probability"]
    assert reaches.first_breach_share.tolist() == pytest.approx(
        expected["first_breach_share"], abs=0.02
    )
    assert 0.95 < ring["classic"]["probability"] / expected["probability"] < 1.45


@pytest.mark.parametrize(
    ("method", "bar"),
    [("form", 0.15), ("sorm", 0.05), ("integration", 0.03), ("importance-sampling", 0.05)],
)
def test_the_cross_section_of_the_uniform_ring(method, bar, tmp_path):
    folder = shutil.copytree(CASES / "uniform-1", tmp_path / "study")
    with (folder / "study.toml").open("a") as study:
        study.write(f'[reliability]\nmethod = "{method}"\n[simulation]\nmax_samples = 100\n')
    expected = json.loads((folder / "expected.json").read_text())["cross_section_probability"]
    run = command("run", folder, out=tmp_path / "out")
    assert run.table().cross_section_probability[0] == pytest.approx(expected, rel=bar)


def test_two_basins(tmp_path):
    run, expected = run_case("two-basins", tmp_path)
    damage = run.summary["risk"]["expected_annual_damage"]
    assert run.ring["probability"] == pytest.approx(expected["probability"], rel=0.02)
    assert damage == pytest.approx(expected["expected_annual_damage"], rel=0.05)
    with rasterio.open(tmp_path / "flood_probability.tif") as layer:
        for place, bar in zip(expected["flood_probability"], (0.02, 0.15), strict=True):
            [[value]] = layer.sample([(place["x"], place["y"])])
            assert value == pytest.approx(place["value"], rel=bar)


def test_soil_changes():
    true = json.loads((CASES / "soil-changes" / "expected.json").read_text())["boundaries_m"]
    reaches = prepare(CASES / "soil-changes" / "study.toml").reaches
    miss = np.abs(np.subtract.outer(true, [reach.end for reach in reaches])).min(axis=1)
    assert np.mean(miss <= 150) >= 0.9
    assert len(reaches) <= 30


@pytest.mark.exhaustive
def test_ring_16(tmp_path):
    """The real ring, with few and coarse floods to save time."""
    folder = shared("cases", "ring16")
    study = (folder / "study.toml").read_text()
    for file in folder.iterdir():
        study = study.replace(f'"{file.name}"', f"'{file}'")
    study = study.replace("[flood]", "[flood]\ncell_size = 500\nbreach_places = 4")
    (tmp_path / "study.toml").write_text(
        study + "\n[simulation]\nmax_samples = 3000\n[output]\ndpi = 72"
    )
    run = command("run", tmp_path / "study.toml", out=tmp_path / "out")
    reaches = run.table()
    assert reaches.to_m.max() == pytest.approx(110_274, abs=1)
    assert reaches.groupby("trajectory").first_breach_share.sum().idxmax() == "16-3"
    assert run.ring["first_breach_share"]["piping"] > 0.9
    assert reaches.query("trajectory == '16-5'").probability.max() == 0
    # Filling the ring to +3 m costs 16 billion.
    assert 2e9 < run.summary["risk"]["expected_annual_damage"] / run.ring["probability"] < 16e9
    assert "Unsurveyed" in run.warnings
    assert (run.folder / "map.html").stat().st_size < 10e6
