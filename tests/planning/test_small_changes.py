"""Works and evidence that touch just a part of the ring."""

import numpy as np
import pytest

from ringrisk.planning import choosing
from ringrisk.planning import plan as plans
from ringrisk.planning.programme import Choice
from small_ring import BERM, Plainly, keys, plan, small_ring
from studies import CREST, GUMBEL, OVERFLOW, command


@pytest.fixture(scope="module")
def plainly():
    return Plainly()


@pytest.mark.parametrize("seed", [1, 2])
def test_a_small_benefit_is_not_lost_in_the_noise(study, plainly, seed):
    """A metre of berm on the second reach takes away a few thousandths of the risk."""
    berm = '[[plan.measure]]\nkind = "berm"\nsizes = [1]\nfixed_cost = 1\nstretches = [[600, 1500]]'
    planned = plan(study, *small_ring(study), keys(samples=4000), berm, top=f"seed = {seed}")
    today = plainly.critical([0] * 5)
    mended = today + [[0], [1], [0], [0], [0]] * plainly.per_metre
    before, after = (
        np.interp(x.min(axis=0), plainly.levels, plainly.damage).mean() for x in (today, mended)
    )
    assert 0 < before - after < 0.005 * before
    assert planned.summary["programme"]["benefit"] == pytest.approx(
        (before - after) / 0.02, rel=0.3
    )


def test_what_one_reach_stood_counts_for_the_others(study, plainly):
    stood = "[[plan.survived]]\nlevel = 3.6\nchainage = 100\nstretches = [[0, 600]]\n"
    planned = plan(study, *small_ring(study)[:4], keys(samples=20_000), BERM, stood)
    critical = plainly.critical([0] * 5)
    wanted = np.interp(critical[:, critical[0] > 3.6], plainly.levels, plainly.above).mean(axis=1)
    assert planned.table().probability[[0, 1, 2, 4]].tolist() == pytest.approx(
        wanted[[0, 1, 2, 4]], rel=0.15
    )


def test_floods_are_aimed_at_the_reaches_that_the_programme_leaves_weak(study):
    """A bank parts a town from farmland. The budget goes to the town, whose end is in reach 3."""
    sections, west = small_ring(study), np.tile(np.arange(20) < 10, (20, 1))
    study.raster("terrain.tif", np.tile(9.0 * (np.arange(20) == 10), (20, 1)))
    study.raster("use.tif", 1 + west)
    study.file("classes.csv", "code,name,curve,max_damage\n1,farm,linear,5\n2,town,linear,500\n")
    planned = plan(study, *sections, keys(samples=4000, budget=1e6), BERM)
    flags, after = ("--programme", planned.folder / "programme.csv"), planned.summary["after"]
    many = [each.replace("[flood]", "[flood]\nbreach_places = 40") for each in sections]
    rerun = command("run", study.write(*many, BERM), *flags, out=study.out.with_name("after"))
    key = "expected_annual_damage"
    assert after[key] == pytest.approx(rerun.summary["risk"][key], rel=0.6)
    assert abs(after[key] - rerun.summary["risk"][key]) < 3 * after["standard_error"][key]


@pytest.mark.parametrize("tries", [1, 3])
def test_floods_that_were_aimed_wrongly_are_repeated_or_warned_of(study, monkeypatch, tries):
    """The first programme leaves only the fourth reach weak, where the last one hardly breaches."""
    trials, try_out = [], choosing.try_out
    monkeypatch.setattr(plans, "first_choice", lambda *_: Choice(np.array([3, 3, 3, 0, 3])))
    monkeypatch.setattr(choosing, "try_out", lambda *given: trials.append(1) or try_out(*given))
    monkeypatch.setattr(choosing, "_TRIES", tries)
    planned = plan(study, *small_ring(study), keys(samples=2000, budget=3e5), BERM)
    assert len(trials) == min(tries, 2)
    assert ("floods were not aimed" in planned.warnings) == (tries == 1)


def test_a_work_on_a_structure_is_paid_once(study):
    study.file("gates.csv", "name,chainage,structure_crest_level\ngate,500,3\n")
    gate = '[structures]\npath = "gates.csv"\n[mechanisms.structure_overflow]\n'
    work = '[[plan.measure]]\nkind = "other"\nname = "wall"\nfixed_cost = 5e4\n'
    work += "changes = { structure_crest_level = 1 }"
    planned = plan(study, GUMBEL, gate, OVERFLOW, CREST, keys(budget=1e5, samples=1000), work)
    assert planned.table("programme").cost.tolist() == [5e4]


def test_programmes_of_ones_own(study):
    def run(table):
        study.file("own.csv", table)
        return command("run", path, "--programme", study.folder / "own.csv", out=study.out)

    path = study.write(GUMBEL, OVERFLOW, CREST)
    assert "holds no works" in run("from_m,to_m,measure,size\n").warnings
    raised = run("from_m,to_m,measure,size (cm)\n0,4000,crest,50\n")
    assert set(raised.table().crest_level) == {4.5}
