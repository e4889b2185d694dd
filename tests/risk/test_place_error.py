"""The error from letting some places stand for all, on dikes whose harm is known everywhere."""

from types import SimpleNamespace

import numpy as np
import pytest

from ringrisk.flood.breach import Breach
from ringrisk.risk.flood_set import Outcome
from ringrisk.risk.land import Totals
from ringrisk.risk.place_error import place_error
from ringrisk.risk.sites import Site
from small_ring import BERM, BLIGH, POOLS, SOIL, Run, keys, plan
from studies import CREST, DAMAGE, GUMBEL, OVERFLOW, X, Y

SITES, EACH = 20, 51  # metres of dike for each site
STRAIGHT = SimpleNamespace(distance=lambda at, start, _: np.abs(at - start))


def stated(harms, sills=None, sides=None):
    """For sites that lie evenly, each with one flood."""
    sills, sides = (np.zeros(len(harms)) if each is None else each for each in (sills, sides))
    one = np.ones(1)
    sites = [
        Site(EACH * i, Breach(sill, one, 1.0), None, EACH / 4, one, one, one[None], side)
        for i, (sill, side) in enumerate(zip(sills, sides, strict=True))
    ]
    outcomes = [[Outcome(1.0, None, Totals(0, harm, 0, 0, 0))] for harm in harms]
    return place_error(sites, outcomes, STRAIGHT, "loss")


@pytest.mark.parametrize(("wanders", "ratio"), [(True, 3**0.5), (False, 0.5**0.5)])
def test_it_lies_between_the_errors_of_a_random_walk_and_of_noise(wanders, ratio):
    """Neighbours differ by a variance v. A site then errs by v/12 on a walk, and v/2 in noise."""
    noise = np.random.default_rng(0).standard_normal((400, SITES * EACH))
    harms = 1 + (0.003 * noise.cumsum(axis=1) if wanders else 0.05 * noise)
    at_sites = harms[:, EACH // 2 :: EACH]
    real = np.std(at_sites.mean(axis=1) / harms.mean(axis=1))
    assert np.mean([stated(each) ** 2 for each in at_sites]) ** 0.5 == pytest.approx(
        ratio * real, rel=0.1
    )


def test_what_the_head_explains_is_no_error_unless_the_sites_are_few():
    sills = np.random.default_rng(0).uniform(-0.5, 0.5, SITES)
    harms = np.exp(-0.3 * sills)
    assert stated(harms, sills) < 0.01 * stated(harms)
    assert stated(harms[:3], sills[:3]) == stated(harms[:3])


def test_other_compartments_are_nothing_to_judge_by():
    assert stated([1.0, 5.0], sides=[0, 1]) is None
    assert stated([1.0, 1.0, 5.0, 5.0], sides=[0, 0, 1, 1]) == 0
    assert stated([0.0, 0.0]) == 0


def test_runs_and_plans_count_it_in_their_standard_errors(study):
    """Breaches are so narrow that those on the high side let far less in."""
    study.polder()
    study.raster("terrain.tif", np.tile([0] * 10 + [0.9] * 10, (20, 1)))
    study.raster("people.tif", np.full((20, 20), 5))
    flood = POOLS.replace("100", "1").replace("48", "6") + "breach_places = 4\n"
    soil = SOIL.replace("cov = 0.15", "mean = 50, cov = 0.15")
    harm = DAMAGE + 'population = "people.tif"\n'
    planned = plan(study, GUMBEL, BLIGH, soil, flood, harm, keys(samples=8000, budget=1e7), BERM)
    run = Run(0, "", study.out)
    risk, (before, after) = run.summary["risk"], map(planned.summary.get, ("before", "after"))
    for key in ("expected_annual_damage", "expected_annual_deaths"):
        assert risk["sampling_error"][key] / risk[key] > 2 * run.ring["relative_standard_error"]
        assert before["standard_error"][key] == pytest.approx(risk["sampling_error"][key])
        of_rings = after["standard_error"]["probability"] / after["probability"]
        assert after["standard_error"][key] / after[key] > 2 * of_rings


def test_the_places_of_depth_maps_are_no_sample(study):
    study.polder()
    for name, depth in (("deep", 3.0), ("shallow", 0.3)):
        study.raster(f"{name}.tif", np.full((20, 20), depth))
    study.file("maps.csv", "chainage,file\n300,deep.tif\n2600,shallow.tif\n")
    soil = SOIL.replace("cov = 0.15", "mean = 50, cov = 0.15")
    maps = '[flood]\ndepth_maps = "maps.csv"\n'
    planned = plan(study, GUMBEL, BLIGH, soil, maps, DAMAGE, keys(samples=4000, budget=1e7), BERM)
    risk, key = Run(0, "", study.out).summary["risk"], "expected_annual_damage"
    assert risk["grouping_error"]["place"] > 0.3
    assert risk["sampling_error"][key] < 0.05 * risk[key]
    for each in (planned.summary["before"], planned.summary["after"]):
        assert each["standard_error"][key] < 0.05 * each[key]


@pytest.mark.parametrize(
    ("key", "places"), [("", 22), ("breach_places = 16", 16), ("max_floods = 80", 18)]
)
def test_a_long_dike_gets_more_places_unless_the_study_limits_them(study, key, places):
    """On 40 km, the 22nd place brings the breaches 10 km / (21 * 22) = 22 m nearer."""
    study.polder()
    study.dike([(0, 0), (10_000, 0), (10_000, 10_000), (0, 10_000), (0, 0)])
    study.raster("terrain.tif", np.zeros((50, 50)), cell=200.0, corner=(X, Y + 10_000))
    found = study.run(GUMBEL, OVERFLOW, CREST, POOLS + key).summary["risk"]["breach_places"]
    assert found == pytest.approx(places, abs=0 if key else 2)
