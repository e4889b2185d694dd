"""Which data files a study gives, and what goes into them."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from ringrisk.io.load_results import design_loads
from ringrisk.io.rasters import write_raster
from ringrisk.io.results import Computed
from ringrisk.io.risk_results import RiskTable, risk_tables
from ringrisk.io.study import LoadedStudy
from ringrisk.io.written_tables import write_csv, write_layer
from ringrisk.ring import importance
from ringrisk.ring.fragility import Curves
from ringrisk.ring.reaches_by_load import reaches_by_load
from ringrisk.ring.simulated import RETURN_PERIODS
from ringrisk.risk.layers import units_of

_GEOPACKAGE = "reaches.gpkg"


def _variable_table(study: LoadedStudy) -> pd.DataFrame:
    variables = study.strength.variables
    return pd.DataFrame(
        {
            "reach_id": reach.id,
            "scenario": number,
            "scenario_probability": subsoil.probability,
            "variable": name,
            "unit": variables[name].entry.unit.strip("-"),
            "source": origin.source,
            "samples": origin.samples,
            "mean": subsoil.means[name],
            "std": variables[name].std(subsoil.means[name], origin.widening),
        }
        for reach in study.reaches.items
        for number, subsoil in enumerate(reach.subsoils, start=1)
        for name, origin in subsoil.origins.items()
        if not variables[name].entry.internal
    )


def _curve_table(curves: Curves) -> pd.DataFrame:
    columns = {key: vars(curves)[key] for key in ("reach_id", "mechanism", "level", "probability")}
    return pd.DataFrame(columns).sort_values("reach_id", kind="stable")


def _duration_table(results: Computed) -> pd.DataFrame:
    by_duration = results.reliability.curves_by_duration.items()
    table = pd.concat(_curve_table(curves).assign(duration_hours=h) for h, curves in by_duration)
    return table.sort_values(["reach_id", "mechanism"], kind="stable")


def _slope_table(results: Computed) -> pd.DataFrame:
    table = pd.concat(map(pd.DataFrame, results.reliability.slopes.tables))
    return table.sort_values(["reach_id", "mechanism", "scenario", "layer"], kind="stable")


def _load_table(results: Computed) -> pd.DataFrame:
    assert results.reliability.simulated.events is not None
    return design_loads(results.reliability.simulated.events)


def _sensitivity_table(results: Computed) -> pd.DataFrame:
    varied = results.reliability.varied_curves.items()
    return pd.concat(
        _curve_table(curves).assign(variable=n, multiplier=m) for (n, m), curves in varied
    )


def _by_flood_table(results: Computed) -> pd.DataFrame:
    found = results.reliability
    return reaches_by_load(found.model, RETURN_PERIODS, probability=found.reaches.by_flood)


def _importance_table(results: Computed) -> pd.DataFrame:
    return pd.DataFrame(importance.importance_rows(results.reliability), columns=importance.COLUMNS)


def _risk_table(table: RiskTable, results: Computed) -> pd.DataFrame:
    assert results.risk is not None
    return table(results.risk, results.study)


def _tables_of(study: LoadedStudy) -> dict[str, Callable[[Computed], pd.DataFrame]]:
    settings = study.settings
    tables: dict[str, Callable[[Computed], pd.DataFrame]] = {
        "reaches": lambda results: results.reach_table,
        "reach_variables": lambda results: _variable_table(results.study),
        "fragility": lambda results: _curve_table(results.reliability.curves),
        "reaches_by_flood": _by_flood_table,
        "importance": _importance_table,
    }
    if study.logs:
        tables["soil_logs"] = lambda results: pd.DataFrame(results.study.logs)
    if settings.load.is_joint:
        tables["loads"] = _load_table
    if settings.durations:
        tables["fragility_by_duration"] = _duration_table
    if settings.mechanisms.inner_stability or settings.mechanisms.outer_stability:
        tables["slip_circles"] = _slope_table
    if settings.sensitivity:
        tables["sensitivity"] = _sensitivity_table
    if study.land:
        tables |= {name: partial(_risk_table, of) for name, of in risk_tables(study.land).items()}
    return tables


def rasters_of(study: LoadedStudy) -> dict[str, str]:
    """With their units."""
    if not (study.land and study.settings.flood):
        return {}
    return units_of(study.land, study.settings.flood, study.settings.risk, study.currency)


def data_files(study: LoadedStudy) -> list[str]:
    tables, rasters = _tables_of(study), rasters_of(study)
    return [_GEOPACKAGE, *(f"{name}.csv" for name in tables), *(f"{name}.tif" for name in rasters)]


def result_tables(results: Computed) -> dict[str, pd.DataFrame]:
    return {name: table(results) for name, table in _tables_of(results.study).items()}


def write_data(results: Computed, tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    write_layer(results.reach_table, folder / _GEOPACKAGE, "reaches")
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    for name, unit in rasters_of(results.study).items():
        assert results.risk is not None
        terrain, values = results.risk.land.terrain, results.risk.layers.values[name]
        path = folder / f"{name}.tif"
        write_raster(path, terrain.raster(values), terrain.grid, results.study.crs, unit, name)
