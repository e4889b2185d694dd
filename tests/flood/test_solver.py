import numpy as np
import pytest
from scipy.optimize import brentq

from floods import FREE_WEIR, Basin, block
from references import Example
from ringrisk.flood import solver
from ringrisk.flood.case import Rim, River
from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.flood.weirs import NET, drawdown, weir_discharge, widening
from ringrisk.mechanisms.mechanism import HOUR
from ringrisk.study import flood_keys


def flood(ground, at, level, hours, *, size=1, cell=25.0, pools=False, **breach):
    """A block wave through a breach into one terrain cell. Returns the flooding and its depths."""
    basin = Basin(ground, cell, size, pools=pools)
    flooding = basin.start(basin.inflow(at, level, block(hours), **breach))
    return flooding, basin.finish(flooding)[1]["depth"]


def rough(shape):
    return np.random.default_rng(0).uniform(0, 0.6, shape)


@pytest.mark.parametrize(("size", "pools"), [(1, False), (2, False), (5, False), (2, True)])
def test_a_basin_fills_to_the_outside_level_and_keeps_its_water(size, pools):
    ground = rough((31, 43))
    ground[:9, :14] = np.nan
    result, depth = flood(ground, (20, 0), 2.0, 48, size=size, pools=pools)
    assert np.nanmax(np.abs(depth + ground - 2.0)) < 0.02
    assert result.volume.sum() == pytest.approx(np.nansum(2.0 - ground) * 625, rel=0.005)
    assert result.volume.sum() == pytest.approx(result.tally[NET], rel=1e-9)
    assert result.volume.min() >= 0


def test_free_inflow_is_the_weir_discharge_and_spreads_round():
    result, depth = flood(np.zeros((81, 81)), (40, 40), 3.0, 1, cell=50.0, sill=2.0)
    assert result.tally[NET] == pytest.approx(FREE_WEIR * 10 * HOUR, rel=0.005)
    assert depth[40, 55] > 0.02
    assert depth[[25, 40, 52, 31], [40, 25, 49, 28]] == pytest.approx(depth[40, 55], abs=0.002)


@pytest.mark.parametrize("size", [1, 2])
def test_flow_down_a_slope_has_the_depth_of_mannings_formula(size):
    ground = np.tile(-2e-4 * 25 * np.arange(600), (2, 1))
    ground[:, 500:] -= 40
    _, depth = flood(ground, (0, 0), 11.0, 14, size=size, sill=10.0)
    discharge = FREE_WEIR * 10 / 50
    assert depth[0, 40] == pytest.approx((discharge * 0.05 / 2e-4**0.5) ** 0.6, rel=0.03)


@pytest.mark.parametrize("size", [1, 3, 4, 8])
@pytest.mark.parametrize("slant", [0.0, 0.4, -1.0])
def test_a_thin_bank_holds_at_any_angle_and_cell_size(size, slant):
    rows, columns = np.indices((48, 96))
    bank = np.round(50 + slant * (rows - 24))
    ground = np.where(columns == bank, 3.0, rough((48, 96)) - (columns > bank))
    _, depth = flood(ground, (24, 0), 2.0, 48, size=size)
    assert np.mean(depth[columns > bank] > 0) < 0.005
    assert np.mean(depth[columns < bank] > 1) > 0.995


def test_a_narrow_gap_in_a_bank_stays_narrow_on_a_coarse_mesh():
    ground = np.zeros((40, 120))
    ground[:, 21:], ground[:, 20], ground[17, 20] = -5, 4, 1
    fine, coarse = (flood(ground, (5, 0), 2.0, 12, size=s, width=100)[1][30, 90] for s in (1, 4))
    frictionless = FREE_WEIR * 25 * 12 * HOUR / (40 * 99 * 625)
    assert 0.7 * frictionless < fine < frictionless
    assert 0.7 * frictionless < coarse < frictionless


def test_the_longer_steps_of_a_slow_flood_leave_its_depths_as_they_are(monkeypatch):
    """A wide plain with a deep lake, which a bank holds the water back from for over a day."""
    ground, steps, advance = rough((40, 90)), [], solver.advance
    ground[:, 60], ground[:, 61:], ground[10:20, 70:80] = 1.3, ground[:, 61:] - 1, -6

    def counted(*arguments):
        steps[-1] += len(arguments[5])
        advance(*arguments)

    def depths():
        steps.append(0)
        return flood(ground, (20, 0), 3.0, 96, size=2, cell=100.0, width=40.0)[1]

    monkeypatch.setattr(solver, "advance", counted)
    quick = depths()
    monkeypatch.setattr(solver, "_LONGEST", 1.0)
    slow = depths()
    assert slow[30, 85] > 1
    assert np.abs(quick - slow).mean() < 0.005
    assert np.abs(quick - slow).max() < 0.05
    assert steps[0] < 0.6 * steps[1]


@pytest.mark.parametrize("cell", [25.0, 200.0])
def test_a_drowned_breach_keeps_the_head_that_its_discharge_needs(cell):
    """In steady flow, what a free weir lets out of the next cell comes in through the breach."""
    basin, no = Basin(np.zeros((1, 2)), cell), np.zeros(1, bool)
    rim = Rim(basin.polder.owner[:, 1], np.full(1, cell), np.ones(1), np.zeros(1), no, no)
    flooding = basin.start(basin.inflow((0, 0), 3.0, block(99), width=cell / 2), rim=rim)
    flooding.run_to(48 * HOUR)
    inside, at_weir = basin.depths_now(flooding)[0]
    assert 2.1 < inside < 2.9
    entering = cell / 2 * inside * np.sqrt(2 * 9.81 * (3 - inside))
    assert entering == pytest.approx(cell * FREE_WEIR * (at_weir - 1) ** 1.5, rel=0.005)


def test_altitude_does_not_matter():
    ground = np.round(rough((30, 30)) * 64) / 64
    low, high = (flood(ground + lift, (3, 0), 1 + lift, 2, size=2)[1] for lift in (0, 2000))
    assert high == pytest.approx(low, abs=1e-5)


def test_a_breach_under_a_steady_head_grows_by_the_closed_form():
    day = 10 + 1.3 * 9.81**0.5 * 3**1.5 / 0.2 * np.log10(1 + 0.04 * 9.81 / 0.2 * 24)
    assert 10 + widening(3, 0, 5 * HOUR) + widening(3, 5 * HOUR, 24 * HOUR) == pytest.approx(day)
    result, _ = flood(np.full((40, 40), -5.0), (20, 20), 3.0, 24, cell=500.0, width=None, sill=0.0)
    assert result.sources.breach_width[0] == pytest.approx(day, rel=0.005)


@pytest.mark.parametrize(
    ("shape", "heights"),
    [("parabola", [1, 0.75, 0, 0]), ("trapezium", [1, 1, 0.5, 0]), ("block", [1, 1, 1, 1])],
)
def test_hydrographs_from_the_moment_of_breaching(shape, heights):
    wave = Hydrograph.from_options(
        flood_keys.Flood(terrain="t", hydrograph=shape, duration_hours=12)
    )
    assert wave.height(np.array([0, 3, 6, 9]) * HOUR) == pytest.approx(heights)


def test_example_weir_flow():
    example = Example("inundation_damage", "weir_flow")
    flows = [weir_discharge(3.0, float(level)) for level in example["polder_above_sill_m"]]
    example.check(q_m2_s=np.array(flows) * (example["g"] / 9.81) ** 0.5)


@pytest.mark.parametrize(("manning", "speed", "within"), [(0.01, 0.4, 0.02), (0.03, 1.0, 0.06)])
def test_the_wave_of_hunter_et_al(manning, speed, within):
    """Over a level plane, h = (7/3 n² u² (u t - x))^(3/7) (Hunter et al. 2005)."""

    def exact(x, seconds):
        return (7 / 3 * manning**2 * speed**2 * np.maximum(speed * seconds - x, 0)) ** (3 / 7)

    class Rising(Hydrograph):
        def height(self, seconds):
            return exact(0, seconds) / exact(0, HOUR)

    basin = Basin(np.zeros((1, 250)), 25.0, manning=manning)
    flooding = basin.start(
        basin.inflow((0, 0), exact(0, HOUR), Rising(HOUR, 0, False), width=2000.0)
    )
    flooding.run_to(HOUR)
    depth, x = basin.depths_now(flooding)[0], 25.0 * np.arange(250)
    behind = x < speed * HOUR
    assert np.sqrt(np.mean((depth - exact(x, HOUR))[behind] ** 2)) < within
    assert x[depth > 0.01].max() == pytest.approx(speed * HOUR, rel=0.08)


@pytest.mark.parametrize("size", [1, 3])
def test_a_lake_with_islands_stays_at_rest(size):
    basin = Basin(4 * rough((30, 30)), size=size)
    flooding, mesh = basin.start(basin.inflow((0, 0), -1.0, block(1), sill=9.0)), basin.polder.mesh
    flooding.volume[:] = np.maximum(((1.5 - mesh.bed) / mesh.inverse_area).max(axis=0), 0)
    flooding.tally[NET], wet = flooding.volume.sum(), flooding.volume > 0
    flooding.level[wet] = flooding.water.surface[wet] = 1.5
    flooding.run_to(6 * HOUR)
    assert np.abs(flooding.level[wet] - 1.5).max() < 1e-5
    assert flooding.velocity.max() < 1e-3
    assert not flooding.volume[~wet].any()


def test_each_stretch_of_a_slope_has_the_depth_and_velocity_of_its_own_roughness():
    ground = np.tile(-1e-3 * 25 * np.arange(600), (2, 1))
    ground[:, 500:] -= 40
    manning = np.tile(np.where(np.arange(600) < 250, 0.03, 0.12), 2)
    basin = Basin(ground, manning=manning)
    flooding = basin.start(basin.inflow((0, 0), 11.0, block(24), sill=10.0))
    hazard, discharge = basin.finish(flooding)[1], FREE_WEIR * 10 / 50
    depth = (discharge * np.array([0.03, 0.12]) / 1e-3**0.5) ** 0.6
    assert hazard["depth"][0, [100, 350]] == pytest.approx(depth, rel=0.03)
    assert hazard["velocity"][0, [100, 350]] == pytest.approx(discharge / depth, rel=0.1)


@pytest.mark.parametrize("pools", [False, True])
def test_arrival_and_rate_of_rise_in_a_tub_that_fills_steadily(pools):
    ground = np.zeros((20, 20))
    ground[10, 10] = 1.2
    basin = Basin(ground, pools=pools)
    hazard = basin.finish(basin.start(basin.inflow((0, 0), 12.0, block(24), sill=11.0)))[1]
    rate = FREE_WEIR * 10 * HOUR / (400 * 625)
    assert hazard["rate_of_rise"][10, 10] == pytest.approx(rate, rel=0.02)
    assert hazard["arrival"][10, 10] == pytest.approx(1.21 / rate, rel=0.03)


@pytest.mark.parametrize("pools", [False, True])
def test_water_runs_back_out_as_the_river_falls(pools):
    basin = Basin(np.zeros((12, 12)), pools=pools)
    flooding = basin.start(basin.inflow((0, 0), 3.0, Hydrograph(0, 24 * HOUR, False), width=50.0))
    flooding.run_to(18 * HOUR)
    assert flooding.volume.sum() / (144 * 625) == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("pools", [False, True])
def test_water_spills_out_over_a_low_crest(pools):
    """What comes in over one weir goes out over the other."""
    basin = Basin(np.zeros((8, 8)), 50.0, pools=pools)
    cells, no = basin.polder.owner[:, -1], np.zeros(8, bool)
    rim = Rim(cells, np.full(8, 10.0), np.full(8, 2.0), np.zeros(8), no, no)
    flood, hazard = basin.finish(
        basin.start(basin.inflow((4, 0), 7.0, block(48), sill=6.0), rim=rim)
    )
    assert hazard["depth"][4, 7] == pytest.approx(2 + (10 / 80) ** (2 / 3), abs=0.02)
    assert flood.spilled > 0


def test_level_pools_fill_one_after_the_other():
    ground = np.zeros((20, 41))
    ground[:, 20], ground[:, 21:] = 1.0, -1.0
    for hours in (4, 16):
        flooding, depth = flood(ground, (0, 0), 11.0, hours, pools=True, sill=10.0)
        assert depth[5, 30] == pytest.approx(0 if hours == 4 else depth[5, 5] + 1, abs=0.01)
        assert np.sum(depth) * 625 == pytest.approx(FREE_WEIR * 10 * hours * HOUR, rel=0.01)
        assert flooding.volume.sum() == pytest.approx(flooding.tally[NET], rel=1e-9)


def drawn_down(example, sill, width, inside=0.0):
    """The river's depth at the opening, and the discharge. With g = 10, as the examples have it."""
    scale, basin = (example["g"] / 9.81) ** 0.5, Basin(np.full((2, 2), -9.0))
    conveyance = example["river_width_m"] * example["chezy"] * example["bed_slope"] ** 0.5
    upstream, river = example["upstream_depth_m"], River(conveyance / scale, 0.0)
    inflow = basin.inflow((0, 0), upstream, block(1), width=width, sill=sill, river=river, slot=1e9)
    flooding = basin.start(inflow)
    level, bed = np.full(1, sill + inside + 9.0), 0 * flooding.level
    depth = upstream - drawdown(flooding.openings, flooding.sources, 0, upstream + 9, level, bed)
    return depth, conveyance * (upstream**1.5 - depth**1.5)


def test_example_breach_with_river_drawdown():
    example = Example("inundation_damage", "breach_with_river_drawdown")
    cases = zip(example["breach_width_m"], example["polder_above_sill_m"], strict=True)
    depth, discharge = np.transpose(
        [drawn_down(example, example["sill_above_bed_m"], *c) for c in cases]
    )
    example.check(downstream_depth_m=depth, breach_discharge_m3_s=discharge)


def test_example_long_spillway():
    example = Example("inundation_damage", "long_spillway")
    lengths = (*example["length_m"], 1e8)
    *short, endless = (drawn_down(example, example["crest_above_bed_m"], b)[1] for b in lengths)
    example.check(Q_short_m3_s=short, Q_very_long_m3_s=endless)
    assert short == pytest.approx(example.expected["Q_backwater_m3_s"], rel=0.021)


def test_a_flood_takes_the_discharge_of_the_drawn_down_river():
    basin = Basin(np.full((30, 30), -20.0), 500.0)
    inflow = basin.inflow((15, 15), 9.5, block(2), width=100.0, sill=4.0, river=River(160.0, 0.0))
    depth = brentq(lambda h: 160 * (9.5**1.5 - h**1.5) - 100 * FREE_WEIR * (h - 4) ** 1.5, 4, 9.5)
    flood = basin.start(inflow).run_out()
    assert flood.peak_discharge == pytest.approx(100 * FREE_WEIR * (depth - 4) ** 1.5, rel=1e-4)
