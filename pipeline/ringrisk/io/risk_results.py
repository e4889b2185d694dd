"""The risk as tables, and as its part of the summary."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ringrisk.arrays import Array
from ringrisk.io.study import LoadedStudy
from ringrisk.mechanisms.mechanism import HOUR
from ringrisk.risk.assessment import Risk
from ringrisk.risk.flood_set import WeightedFlood
from ringrisk.risk.land import Land
from ringrisk.risk.layers import AFFECTED, DAMAGE, FLOODED, INDIVIDUAL
from ringrisk.risk.life import societal_limit
from ringrisk.risk.moments import yearly_spread
from ringrisk.risk.sites import OVERFLOW

RiskTable = Callable[[Risk, LoadedStudy], pd.DataFrame]
_DEATHS = "expected_annual_deaths"
_ELSEWHERE = "(in no area)"
# TNO's criterion is on disasters. An assumption: it starts at this many deaths.
_FEWEST_DEATHS = 10


def by_reach(risk: Risk | None) -> dict[str, Array]:
    """Of the harms that the study knows of, by the names that the outputs give them."""
    if risk is None:
        return {}
    known = {"damage": "loss"} if risk.land.exposures is not None else {}
    known |= {} if risk.land.people is None else {"deaths": "deaths", "affected": "affected"}
    return {f"expected_annual_{name}": risk.by_reach[harm] for name, harm in known.items()}


def _flood_row(each: WeightedFlood, land: Land, study: LoadedStudy) -> dict[str, object]:
    site, totals, flood = each.site, each.outcome.totals, each.outcome.flood
    x, y = study.dike.position(site.chainage)
    row: dict[str, object] = {
        "kind": "overflow" if site.kind == OVERFLOW else "breach",
        "chainage": site.chainage,
        "x": x,
        "y": y,
        "level": each.outcome.level,
        "probability": each.probability,
        "flooded_area": totals.area,
        "damage": np.nan if land.exposures is None else totals.loss,
    }
    row |= {} if land.people is None else {"deaths": totals.deaths, "affected": totals.affected}
    if flood and study.strength.generic:
        row["model"] = "level-pool" if each.outcome.is_pooled else "dynamic"
    if flood:
        row |= {
            "sill_level": site.breach.sill,
            "breach_width": flood.breach_width,
            "peak_discharge": flood.peak_discharge,
            "spilled_volume": flood.spilled,
            "hours_after_peak": (site.hydrograph.end - site.hydrograph.rising) / HOUR,
            "storm_share": site.hydrograph.storm_share,
        }
    return row


def _floods(risk: Risk, study: LoadedStudy) -> pd.DataFrame:
    rows = [_flood_row(each, risk.land, study) for each in risk.floods]
    return pd.DataFrame(rows or {"kind": [], "chainage": [], "level": [], "probability": []})


def _exceedance(risk: Risk, harm: str, name: str) -> pd.DataFrame:
    """The yearly chance of at least each size."""
    sizes, chances = risk.distributions[harm]
    table = pd.DataFrame({name: sizes, "probability": np.cumsum(chances[::-1])[::-1]})
    return table[(sizes > 0) & (table.probability > 0)]


def _breach_losses(risk: Risk, study: LoadedStudy) -> pd.DataFrame:
    losses, ids = risk.breach_losses, [r.id for r in study.reaches.items if r.subsoils]
    columns = {"reach_id": np.repeat(ids, losses.level.shape[1]), "level": losses.level}
    columns |= {} if risk.land.exposures is None else {"damage": losses.damage}
    columns |= {} if risk.land.people is None else {"deaths": losses.deaths}
    columns |= {"extrapolated_share": losses.extrapolated, "distance_m": losses.distance}
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def _losses(risk: Risk, study: LoadedStudy) -> pd.DataFrame:
    return _exceedance(risk, "loss", "damage").assign(return_period=lambda t: 1 / t.probability)


def _fn_curve(risk: Risk, study: LoadedStudy) -> pd.DataFrame:
    table = _exceedance(risk, "deaths", "deaths")
    limit = societal_limit(table.deaths.to_numpy().clip(1e-9), study.settings.risk.policy_factor)
    return table.assign(limit=np.where(table.deaths >= _FEWEST_DEATHS, limit, np.nan))


def _by_land_use(risk: Risk, study: LoadedStudy) -> pd.DataFrame:
    rows = [
        (
            each.name,
            each.value.sum(dtype=float) * (not each.indirect),
            *(sums[0] * np.eye(2)[int(each.indirect)]),
            *sums,
        )
        for each, sums in zip(risk.land.exposures or (), risk.layers.by_exposure, strict=True)
    ]
    names = ["land_use", "value", "direct", "indirect", DAMAGE, "low", "high"]
    return pd.DataFrame(rows, columns=names).groupby("land_use", sort=False, as_index=False).sum()


def _by_area(risk: Risk, study: LoadedStudy) -> pd.DataFrame:
    land, layers = risk.land, risk.layers.values
    assert land.areas is not None
    area, names = land.areas.of_cell, [*land.areas.names, _ELSEWHERE]

    def total(values: Array | None, cells: Array | slice = slice(None)) -> Array:
        return np.bincount(area[cells], values, len(names))

    count = total(None)
    columns: dict[str, object] = {
        "area": names,
        "area_km2": count * land.terrain.grid.cell**2 / 1e6,
    }
    columns["mean_flood_probability"] = total(layers[FLOODED]) / np.maximum(count, 1)
    if land.exposures is not None:
        direct = (total(each.value, each.cells) for each in land.exposures if not each.indirect)
        columns |= {"value": sum(direct, np.zeros(len(names))), DAMAGE: total(layers[DAMAGE])}
    if land.people is not None:
        columns["people"] = total(land.people)
        columns["expected_annual_deaths"] = total(land.people * layers[INDIVIDUAL].astype(float))
        columns["expected_annual_affected"] = total(layers[AFFECTED])
    highest = np.zeros(len(names), np.float32)
    np.maximum.at(highest, area, layers[INDIVIDUAL])
    return pd.DataFrame(columns | {"max_individual_risk": highest})[count > 0]


def risk_tables(land: Land) -> dict[str, RiskTable]:
    tables: dict[str, RiskTable] = {"floods": _floods}
    if land.exposures is not None:
        tables |= {"loss_exceedance": _losses, "risk_by_land_use": _by_land_use}
    if land.exposures is not None or land.people is not None:
        tables["breach_losses"] = _breach_losses
    tables |= {} if land.people is None else {"fn_curve": _fn_curve}
    return tables | ({"risk_by_area": _by_area} if land.areas else {})


def _damage_summary(risk: Risk, study: LoadedStudy) -> dict[str, Any]:
    table, sums = _by_land_use(risk, study), risk.layers.by_exposure[:, 0]
    ranged = np.array([each.curve.bounds is not None for each in risk.land.exposures or ()], bool)
    summary: dict[str, Any] = {"currency": study.currency} | {
        key: float(table[key].sum()) for key in ("direct", "indirect")
    }
    if ranged.any():
        summary["range"] = {key: float(table[key].sum()) for key in ("low", "high")}
        summary["range"]["share_without_range"] = float(
            sums[~ranged].sum() / max(sums.sum(), 1e-300)
        )
    return summary


def _life_summary(risk: Risk, study: LoadedStudy) -> dict[str, Any]:
    land, keys, individual = risk.land, study.settings.risk, risk.layers.values[INDIVIDUAL]
    over = individual > keys.individual_risk_limit
    summary: dict[str, Any] = {
        INDIVIDUAL: {
            "limit": keys.individual_risk_limit,
            "highest": float(individual.max()),
            "area_km2_over_limit": int(over.sum()) * land.terrain.grid.cell**2 / 1e6,
        }
    }
    if land.people is not None:
        summary[INDIVIDUAL]["people_over_limit"] = float(land.people[over].sum(dtype=float))
        curve = _fn_curve(risk, study).dropna()
        worst = float(np.max((curve.probability / curve.limit).to_numpy(), initial=0.0))
        summary["societal_risk"] = {"policy_factor": keys.policy_factor, "times_the_limit": worst}
    return summary


def risk_summary(risk: Risk, study: LoadedStudy, ring_error: float) -> dict[str, Any]:
    """`ring_error` is that of the probability, and relative."""
    assert study.settings.flood is not None
    expected = {name: float(each.sum()) for name, each in by_reach(risk).items()}
    summary: dict[str, Any] = expected | (
        _damage_summary(risk, study) if DAMAGE in expected else {}
    )
    summary |= _life_summary(risk, study)
    known = {h: name for h, name in (("loss", DAMAGE), ("deaths", _DEATHS)) if name in expected}
    by_place = {} if risk.land.depth_maps else risk.place_errors  # those of maps are no sample
    summary["sampling_error"] = {
        name: expected[name] * float(np.hypot(ring_error, by_place.get(harm) or 0.0))
        for harm, name in known.items()
    }
    summary["yearly_spread"] = {
        name.removeprefix("expected_annual_"): yearly_spread(*risk.distributions[harm])
        for harm, name in known.items()
    }
    if several := risk.without_relief:
        added = {name: several.added[harm] for harm, name in known.items()}
        summary["without_relief"] = {
            **{name: expected[name] + more for name, (more, _) in added.items()},
            "standard_error": {name: error for name, (_, error) in added.items()},
            "share_with_several_breaches": several.share,
            "mean_breaches": several.breaches,
            "floods": several.floods,
        }
    if study.settings.flood.overflow:
        chances = (each.probability for each in risk.floods if each.site.kind == OVERFLOW)
        summary["overflow_probability"] = float(sum(chances))
    if study.settings.flood.model == "by-tier":
        pooled = sum(each.probability for each in risk.floods if each.outcome.is_pooled)
        summary["level_pool_share"] = pooled / max(sum(f.probability for f in risk.floods), 1e-300)
    grouping = {"level": risk.level_error, "place": risk.place_errors["loss"]}
    if _DEATHS in expected:
        grouping["place_for_deaths"] = risk.place_errors["deaths"]
    return summary | {
        "model": "depth maps" if risk.land.depth_maps else study.settings.flood.model,
        "floods": len(risk.floods),
        "breach_places": len({each.site for each in risk.floods if each.site.kind != OVERFLOW}),
        "cell_size_m": risk.cell_size,
        "grouping_error": grouping,
    }
