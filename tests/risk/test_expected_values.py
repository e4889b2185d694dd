import numpy as np
import pytest
import rasterio
from scipy.stats import gumbel_r

from ringrisk.risk.damage import Exposure, damage
from studies import DAMAGE, FLOOD, GUMBEL, OVERFLOW, REACHES, X, Y

LOAD = gumbel_r(2.0, 0.3)
CREST = "[variables]\ncrest_level = 3.5\n"


def test_dry_land_loses_nothing_and_deep_water_the_last_factor():
    exposure = Exposure(np.array([0, 2]), np.array([0.2, 0.8]), np.arange(3), np.full(3, 100))
    assert damage(np.array([0, 1, 5, 5.0]), (exposure,)) == pytest.approx([0, 50, 80, 0])


def test_a_bathtub_gives_the_closed_form_whichever_way_it_is_summed(study):
    study.polder()
    run = study.run(GUMBEL, OVERFLOW, CREST + "level_offset = 0.25", FLOOD, DAMAGE)
    total = run.summary["risk"]["expected_annual_damage"]
    assert total == pytest.approx(1e7 * LOAD.expect(lambda h: h + 0.25, lb=3.25), rel=0.03)
    floods = run.table("floods")
    assert floods.probability.sum() == pytest.approx(run.ring["probability"])
    assert floods.probability @ floods.damage == pytest.approx(total)
    assert run.table().expected_annual_damage.sum() == pytest.approx(total)
    with rasterio.open(run.folder / "expected_annual_damage.tif") as layer:
        assert layer.read(1, masked=True).sum() == pytest.approx(total, rel=1e-5)
        assert (layer.crs.to_epsg(), layer.nodata, layer.units) == (
            28992,
            -9999,
            ("money/year per cell",),
        )
        assert layer.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"


def test_each_compartment_floods_as_often_as_its_own_dike_breaches_first(study):
    study.polder()
    study.raster("terrain.tif", np.tile(np.where(np.arange(20) == 10, 9.0, 0.0), (20, 1)))
    study.file(
        "reaches.csv",
        "from_m,to_m,crest_level\n0,1100,20\n1100,1300,3.5\n1300,1700,20\n1700,1900,3.6\n1900,4000,20",
    )
    field = "[variables]\ncrest_level = { std = 0.2, correlation_length = 100 }"
    run = study.run(GUMBEL, OVERFLOW, field, REACHES, FLOOD + "breach_places = 2")
    assert "expected_annual_damage" not in run.summary["risk"]
    with rasterio.open(run.folder / "flood_probability.tif") as layer:
        west, bank, east = (v[0] for v in layer.sample([(X + x, Y + 300) for x in (200, 525, 800)]))
    shares = run.table().first_breach_share * run.ring["probability"]
    assert [west, bank, east] == pytest.approx([shares[1], 0, shares[3]], rel=1e-5)


def test_water_that_would_spill_out_again_is_pointed_out(study):
    study.polder()
    study.file("reaches.csv", "from_m,to_m,crest_level,level_offset\n0,1000,5.5,2\n1000,4000,4.5,0")
    assert (
        "rises above the crest of reaches 2"
        in study.run(GUMBEL, OVERFLOW, CREST, REACHES, FLOOD).warnings
    )


def test_a_terrain_on_another_datum_is_pointed_out(study):
    study.polder()
    study.raster("terrain.tif", np.full((20, 20), 43.0))
    warnings = study.run(GUMBEL, OVERFLOW, CREST, FLOOD, DAMAGE).warnings
    assert "Check that both have one datum" in warnings
    assert "100% of the breaches, by probability, flood nothing" in warnings


def test_a_ring_that_cannot_fail_has_no_risk(study):
    study.polder()
    bounded = '[load]\nlevel = { distribution = "uniform", lower = 1, upper = 3 }'
    assert (
        study.run(bounded, OVERFLOW, CREST, FLOOD, DAMAGE).summary["risk"]["expected_annual_damage"]
        == 0
    )
