"""Reads surveys, reach tables and station tables."""

from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from ringrisk.arrays import Array
from ringrisk.io.sheets import split_header
from ringrisk.io.tables import Table
from ringrisk.io.vectors import LAYER_SUFFIXES, Frame, read_layer
from ringrisk.loads.stations import StationRows
from ringrisk.messages import Faults, listing, refuse, suggestion
from ringrisk.reaches.centreline import Centreline
from ringrisk.reaches.surveys import Places, Survey
from ringrisk.study import schema
from ringrisk.study.catalogue import CATALOGUE

_POSITIONS = ("x", "y", "chainage", "from_m", "to_m")
_SCENARIO = "scenario_probability"
_PLACED_BY = "Give each row x and y, chainage, or from_m and to_m."


class SurveyReader:
    def __init__(self, dike: Centreline, frame: Frame, study: str, warnings: list[str]) -> None:
        self.dike, self.frame, self.study, self.warnings = dike, frame, study, warnings

    def survey(
        self,
        path: Path,
        source: str,
        options: schema.Survey | schema.Reaches,
        needed: Collection[str],
    ) -> Survey:
        """The columns of the variables that are needed."""
        is_survey = isinstance(options, schema.Survey)
        known = (*_POSITIONS, _SCENARIO, *CATALOGUE)
        section = f"{self.study}, {f'[[survey]] of {source}' if is_survey else '[reaches]'}"
        for name in (*options.columns, *options.units):
            if name not in known:
                raise refuse(section, f'there is no variable "{name}".', suggestion(name, known))
        columns = {name: options.columns.get(name, name) for name in known}
        table, places = self._open(
            path, source, getattr(options, "layer", None), columns.values(), is_survey
        )
        faults, values, probability = Faults(), {}, None
        for name in (*options.columns, *options.units):
            with faults.gather():
                table.column(columns[name])
        faults.raise_any()
        with faults.gather():
            places = places or self._places(table, options, spans_only=not is_survey)
        with faults.gather():
            if table.has(columns[_SCENARIO]):
                unit = options.units.get(_SCENARIO)
                probability = table.numbers(
                    columns[_SCENARIO], "-", (0, 1), optional=True, unit=unit, variable=_SCENARIO
                )
        mapped = {table.column(column) for column in options.columns.values()}
        for name in needed:
            with faults.gather():
                index = table.find(columns[name])
                if index is not None and (name in options.columns or index not in mapped):
                    entry, unit = CATALOGUE[name], options.units.get(name)
                    values[name] = table.numbers(
                        columns[name],
                        entry.unit,
                        entry.possible,
                        optional=True,
                        unit=unit,
                        variable=name,
                    )
        faults.raise_any()
        assert places is not None
        self._mention_unused(table, {table.find(column) for column in columns.values()}, known)
        if empty := [name for name, column in values.items() if np.isnan(column).all()]:
            self.warnings.append(f"{source}: the column for {listing(empty)} is empty.")
        if is_survey and not any(np.isfinite(column).any() for column in values.values()):
            if not any(table.has(columns[name]) for name in CATALOGUE):
                mend = (
                    "Name a column after a variable, or map it: columns = { cover_thickness "
                    '= "d" }.'
                )
                raise refuse(
                    source,
                    f"none of its columns ({listing(table.sheet.header)}) is a variable.",
                    mend,
                )
            self.warnings.append(f"{source} gives no value that the mechanisms of this study use.")
        if not is_survey and probability is None:
            _refuse_repeats(places)
        return Survey(places, values, probability, getattr(options, "max_distance", None))

    def stations(self, path: Path, source: str) -> StationRows:
        expected = ("station", "level", "exceedance_probability", "return_period", *_POSITIONS[:3])
        table, places = self._open(path, source, None, expected, True)
        places = places or self._places(table, schema.Columns(), spans_only=False)
        if table.has("exceedance_probability") or not table.has("return_period"):
            exceedance = table.numbers("exceedance_probability", "-", (1e-30, 1))
        else:
            exceedance = 1 / table.numbers("return_period", "years", (1, 1e30))
        level = table.numbers("level", "m", CATALOGUE["crest_level"].possible)
        return StationRows(places, np.array(table.texts("station")), level, exceedance)

    def _open(
        self,
        path: Path,
        source: str,
        layer: str | None,
        expected: Collection[str],
        by_geometry: bool,
    ) -> tuple[Table, Places | None]:
        if path.suffix.lower() not in LAYER_SUFFIXES:
            return Table.read(path, source, expected, self.warnings), None
        found = read_layer(path, layer, source, self.warnings)
        if not by_geometry:
            return found.table, None
        if np.any(shapely.get_num_coordinates(found.geometry) != 1):
            return found.table, self._lines(found.table, found.geometry, found.crs)
        xy = self.frame.to_working(shapely.get_coordinates(found.geometry), source, found.crs)
        return found.table, Places(source, found.table.rows, xy=xy)

    def _lines(self, table: Table, geometry: Array, crs: CRS | None) -> Places:
        """A line measures the stretch of dike that it runs along."""
        spans, off = [], []
        for row, line in zip(table.rows, geometry, strict=True):
            place = f"{table.source}, feature {row}"
            if line.geom_type not in ("LineString", "MultiLineString"):
                raise refuse(
                    place, f"it is a {line.geom_type}.", "Give a layer of points, or of lines."
                )
            # Its very ends are left off, because on a ring they may lie at chainage zero.
            probes = shapely.line_interpolate_point(
                line, np.linspace(1e-6, 1 - 1e-6, 21), normalized=True
            )
            along, distance = self.dike.locate(
                self.frame.to_working(shapely.get_coordinates(probes), place, crs)
            )
            if self.dike.closed and np.abs(np.diff(along)).max() > self.dike.length / 2:
                raise refuse(place, "it runs across the ring's chainage zero.", "Split it there.")
            spans.append([round(along.min(), 1), round(along.max(), 1)])
            off.append(distance.min())
        return Places(table.source, table.rows, chainage=np.array(spans), off=np.array(off))

    def _places(self, table: Table, options: schema.Columns, *, spans_only: bool) -> Places:
        def has(*names: str) -> bool:
            return all(table.has(options.columns.get(name, name)) for name in names)

        def read(*names: str, unit: str) -> Array:
            columns = [
                table.numbers(options.columns.get(n, n), unit, unit=options.units.get(n))
                for n in names
            ]
            return np.column_stack(columns)

        if spans_only or has("from_m", "to_m"):
            spans = read("from_m", "to_m", unit="m")
            if len(wrong := np.flatnonzero(spans[:, 1] <= spans[:, 0])):
                mend = "Let to_m be the greater; split a stretch that runs across chainage zero."
                raise refuse(
                    f"{table.source}, row {table.rows[wrong[0]]}", "it ends before it starts.", mend
                )
            return Places(table.source, table.rows, chainage=spans)
        if has("x", "y"):
            return Places(
                table.source,
                table.rows,
                xy=self.frame.to_working(read("x", "y", unit=""), table.source),
            )
        if has("chainage"):
            return Places(table.source, table.rows, chainage=read("chainage", "chainage", unit="m"))
        raise refuse(
            table.source,
            f"its columns ({listing(table.sheet.header)}) give no position.",
            _PLACED_BY,
        )

    def _mention_unused(self, table: Table, used: set[int | None], known: Collection[str]) -> None:
        """A misspelt column would otherwise fall back on the study's mean."""
        for index, header in enumerate(table.sheet.header):
            close = get_close_matches(split_header(header)[0], known, n=1, cutoff=0.72)
            if index not in used and close and table.find(close[0]) is None:
                self.warnings.append(
                    f'{table.source}: column "{header}" is not used. Is it "{close[0]}"?'
                )


def _refuse_repeats(places: Places) -> None:
    assert places.chainage is not None
    _, first = np.unique(places.chainage, axis=0, return_index=True)
    if len(repeats := np.delete(places.rows, first)):
        mend = f"Remove it, or add a column {_SCENARIO} if these are subsoil scenarios."
        raise refuse(f"{places.source}, row {repeats[0]}", "this reach is listed twice.", mend)
