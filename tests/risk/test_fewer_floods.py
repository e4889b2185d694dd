"""A few floods that stand for many."""

from dataclasses import replace

import numpy as np
import pytest

from ringrisk.risk import rough_floods
from ringrisk.risk.flooder import Flooder
from small_ring import BLIGH, POOLS, keys, plan
from studies import DAMAGE, FLOOD, GUMBEL, variables

SOIL = variables(
    seepage_length={"mean": 50, "cov": 0.1, "correlation_length": 100},
    piping_model_factor=1,
    creep_coefficient=12,
    polder_level=0,
    cover_thickness=0,
)


def test_a_breach_place_has_the_mean_sill_and_not_the_commonest(study):
    """Of the dike, 2,300 m lies at 0 m, 300 m at 0.5 m and 1,400 m at 1.4 m: 0.53 m on average."""
    study.polder()
    study.raster("terrain.tif", np.tile([0] * 13 + [0.5] * 3 + [1.4] * 4, (20, 1)))
    run = study.run(GUMBEL, BLIGH, SOIL, POOLS + "breach_places = 1\n", DAMAGE)
    assert set(run.table("floods").sill_level) == {0.5}


def test_a_plans_coarse_floods_are_scaled_to_the_fine_ones(study, monkeypatch):
    study.polder()
    study.raster("people.tif", np.full((20, 20), 5))
    berm = '[[plan.measure]]\nkind = "berm"\nsizes = [15]\nfixed_cost = 1\nunit_cost = 0\n'
    flood = FLOOD + "breach_places = 2\nmultiple_breach_floods = 0\nbreach_width = 5\n"
    sections = GUMBEL, BLIGH, SOIL, flood, DAMAGE + 'population = "people.tif"\n'
    fine = plan(study, *sections, keys(samples=2000), berm).summary["after"]

    exact, sizes = Flooder.flood, set()

    def far_off_if_coarse(flooder, scenarios):
        sizes.add(flooder.size)
        return exact(replace(flooder, land=flooder.land.times(flooder.size)), scenarios)

    monkeypatch.setattr(Flooder, "flood", far_off_if_coarse)
    monkeypatch.setattr(rough_floods, "_MANY_CELLS", 0)
    rough = plan(study, *sections, keys(samples=2000), berm).summary["after"]
    assert sizes == {1, 2}
    assert rough["expected_annual_damage"] == pytest.approx(
        fine["expected_annual_damage"], rel=0.02
    )
    assert rough["expected_annual_deaths"] == pytest.approx(fine["expected_annual_deaths"], rel=0.1)
