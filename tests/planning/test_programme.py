"""Programmes for a ring that is small enough to try them all."""

import geopandas
import numpy as np
import pytest

from small_ring import BERM, RATE, SEEPAGE, Plainly, keys, plan, small_ring
from studies import StudyFolder, command

NOTHING = (0,) * 5
FUTURE = """[[scenario]]
name = "warm"
level_rise = 0.3
subsidence = 0.1
value_growth = 0.69
after_years = 80
"""


@pytest.fixture(scope="module")
def plainly():
    return Plainly()


@pytest.fixture(scope="module")
def everything(plainly):
    return plainly.everything()


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("ring") / "study")
    sections = small_ring(study)
    return lambda *more, flags=(), **given: plan(
        study,
        *sections,
        FUTURE * ("years" in given),
        keys(samples=20_000, **given),
        BERM,
        *more,
        flags=flags,
    )


class TestLeastCostPlusRisk:
    @pytest.fixture(scope="class")
    @staticmethod
    def planned(ring):
        return ring(years=[40, 80])

    def test_it_is_within_two_percent_of_the_best(self, planned, everything):
        totals = {each: cost + damage / RATE for each, (cost, _, damage) in everything.items()}
        assert len(set(min(totals, key=totals.get))) > 2  # no simple rule would find it
        assert totals[planned.packages()] < 1.02 * min(totals.values())
        cost, chance, damage = everything[planned.packages()]
        summary = planned.summary
        assert summary["programme"]["cost"] == pytest.approx(cost)
        assert summary["programme"]["cost_plus_risk"] == pytest.approx(
            totals[planned.packages()], rel=0.02
        )
        assert summary["after"]["probability"] == pytest.approx(chance, rel=0.05)
        assert summary["after"]["expected_annual_damage"] == pytest.approx(damage, rel=0.05)

    def test_a_full_rerun_confirms_it(self, planned):
        folder = planned.folder.parents[1]
        flags = ("--programme", planned.folder / "programme.csv")
        rerun, after = (
            command("run", folder / "study", *flags, out=folder / "after"),
            planned.summary["after"],
        )
        found = rerun.ring | rerun.summary["risk"]
        errors = found["sampling_error"] | {"probability": rerun.ring["standard_error"]}
        for key, error in after["standard_error"].items():
            assert error < 0.02 * after[key]
            assert found[key] == pytest.approx(after[key], abs=3 * np.hypot(error, errors[key]))
        sizes = (
            planned.table("programme")
            .set_index("reach_id")["size"]
            .reindex(range(1, 6), fill_value=0)
        )
        assert rerun.table().seepage_length.tolist() == (SEEPAGE + sizes).tolist()

    def test_each_measure_alone(self, planned, everything, plainly):
        table, today = planned.table("measures"), everything[NOTHING][2]
        assert len(table) == 15
        assert table.benefit_cost_ratio.is_monotonic_decreasing
        for row in table.itertuples():
            packages = [0] * 5
            packages[row.reach_id - 1] = ["berm 10", "berm 22", "berm 38"].index(row.works) + 1
            cost, _, damage = everything[tuple(packages)]
            assert row.cost == pytest.approx(cost)
            assert row.benefit == pytest.approx(
                (today - damage) / RATE, rel=0.05, abs=3 * row.standard_error
            )
            assert row.benefit < row.if_alone

    def test_every_step_and_every_point_of_the_curve(self, planned, everything):
        built = [0] * 5
        for row in planned.table("programme").itertuples():
            built[row.reach_id - 1] = planned.packages()[row.reach_id - 1]
            found = (row.total_spent, row.probability, row.expected_annual_damage)
            assert found == pytest.approx(everything[tuple(built)], rel=0.06)
        cost, _, damage = np.array(list(everything.values())).T
        curve = planned.table("spending").query("probability > 1e-5")
        assert len(curve) > 8
        least = [damage[cost <= spent + 1].min() for spent in curve.total_spent]
        assert curve.expected_annual_damage.tolist() == pytest.approx(least, rel=0.15)

    def test_the_future_with_and_without_it(self, planned, plainly):
        future = planned.table("future")
        assert future.after_years.tolist() == [0, 0, 40, 40, 80, 80]
        for row in future.itertuples():
            share, packages = (
                row.after_years / 80,
                planned.packages() if row.with_programme else NOTHING,
            )
            _, chance, damage = plainly.of(packages, rise=0.4 * share)
            assert row.probability == pytest.approx(chance, rel=0.05)
            assert row.expected_annual_damage == pytest.approx(damage * 1.69**share, rel=0.06)

    def test_a_scenario_can_be_run(self, planned, plainly):
        folder = planned.folder.parents[1]
        run = command("run", folder / "study", "--scenario", "warm", out=folder / "warm")
        _, chance, damage = plainly.of(NOTHING, rise=0.4)
        assert run.ring["probability"] == pytest.approx(chance, rel=0.04)
        assert run.summary["risk"]["expected_annual_damage"] == pytest.approx(
            1.69 * damage, rel=0.04
        )

    def test_the_exports(self, planned, plainly):
        critical, before = plainly.critical(NOTHING), planned.summary["before"]
        curves = planned.table("reach_fragility").query("mechanism == 'all'")
        expected = [np.mean(critical[r.reach_id - 1] < r.level) for r in curves.itertuples()]
        assert curves.probability.tolist() == pytest.approx(expected, abs=0.02)
        first, lowest = critical.argmin(axis=0) + 1, critical.min(axis=0)
        by_load = planned.table("breaches_by_load")
        expected = [
            np.mean((first == r.reach_id) & (lowest < r.level)) for r in by_load.itertuples()
        ]
        assert by_load.first_breach.tolist() == pytest.approx(expected, abs=0.02)
        events = planned.table("event_losses")
        assert events.probability.sum() == pytest.approx(before["probability"], rel=1e-3)
        assert events.probability @ events.damage == pytest.approx(
            before["expected_annual_damage"], rel=1e-3
        )
        band = events.query("from_return_period == 100")
        low, high = 2 - 0.3 * np.log(-np.log(1 - 1 / np.array([100, 200])))
        assert band.damage.between(0.98e7 * low, 1.02e7 * high).all()
        assert band.probability.sum() == pytest.approx(
            np.mean(lowest < (low + high) / 2) / 200, rel=0.06
        )

    def test_the_layers(self, planned):
        works = geopandas.read_file(planned.folder / "plan.gpkg", layer="programme")
        assert works.length.tolist() == pytest.approx((works.to_m - works.from_m).tolist())
        reaches = geopandas.read_file(planned.folder / "plan.gpkg", layer="reaches")
        assert reaches.cost.sum() == pytest.approx(planned.summary["programme"]["cost"])


@pytest.mark.parametrize("standard", [500, 3000, 10_000])
def test_a_standard_at_least_cost(ring, everything, standard):
    planned = ring(standard=standard)
    cost, chance, _ = everything[planned.packages()]
    # Programmes within the sampling error of the standard may go either way.
    assert chance < 1.04 / standard
    assert cost < 1.02 * min(c for c, p, _ in everything.values() if p < 0.96 / standard)
    [row] = planned.table("standards").query("mechanism == 'all'").itertuples()
    assert (row.verdict, row.allowed) == ("fails", pytest.approx(1 / standard))
    assert row.verdict_after in ("meets", "on the limit")


@pytest.mark.parametrize("budget", [600_000, 1_500_000])
def test_the_least_risk_within_a_budget(ring, everything, budget):
    cost, _, damage = everything[ring(budget=budget).packages()]
    assert cost <= budget
    assert damage < 1.02 * min(d for c, _, d in everything.values() if c <= budget)


def test_a_standard_out_of_reach_is_said_to_be(ring):
    planned = ring(standard=10_000_000)
    assert "No choice of these measures meets the standard" in planned.warnings
    assert "comes nearest to the standards" in planned.output
    assert set(planned.table("standards").verdict_after) == {"fails"}


def test_a_flood_that_the_dike_stood(ring, plainly):
    planned = ring("[[plan.survived]]\nlevel = 2.9\nchainage = 100\n")
    summary, packages = planned.summary, planned.packages()
    stood = np.mean(plainly.critical(NOTHING).min(axis=0) > 2.9)
    assert summary["without_evidence"]["chance_to_stand"] == pytest.approx(stood, rel=0.05)
    for state, chosen in (("before", NOTHING), ("after", packages)):
        assert summary[state]["probability"] == pytest.approx(
            plainly.of(chosen, stood=2.9)[1], rel=0.06
        )
        prior = summary["without_evidence"][state]["probability"]
        assert prior == pytest.approx(plainly.of(chosen)[1], rel=0.06)
    reaches = planned.table()
    assert (reaches.probability < reaches.probability_without_evidence).all()
