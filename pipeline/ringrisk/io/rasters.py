"""Reads rasters onto the terrain's grid, and writes result layers."""

import warnings as python_warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio import features, warp
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ringrisk.arrays import Array
from ringrisk.flood.terrain import Grid, Terrain, terrain_within
from ringrisk.io.vectors import Frame
from ringrisk.messages import refuse
from ringrisk.reaches.centreline import Centreline
from ringrisk.study import units

NODATA = -9999.0
MOST_CELLS = 150_000_000


def transform_of(grid: Grid) -> Affine:
    return Affine(grid.cell, 0, grid.left, 0, -grid.cell, grid.top)


def bounds_of(grid: Grid) -> tuple[float, float, float, float]:
    rows, columns = grid.shape
    return grid.left, grid.top - rows * grid.cell, grid.left + columns * grid.cell, grid.top


@dataclass(frozen=True, eq=False)
class Patch:
    """The part of a raster that covers the ring. NaN marks no data."""

    values: Array
    transform: Affine
    crs: CRS
    unit: str

    def onto(self, grid: Grid, crs: CRS, how: str, values: Array | None = None) -> Array:
        """These values, or others on the same cells, resampled by "nearest" or "average"."""
        result = np.full(grid.shape, np.nan, dtype=np.float32)
        warp.reproject(
            (self.values if values is None else values).astype(np.float32, copy=False),
            result,
            src_transform=self.transform,
            src_crs=self.crs.to_wkt(),
            src_nodata=np.nan,
            dst_transform=transform_of(grid),
            dst_crs=crs.to_wkt(),
            dst_nodata=np.nan,
            resampling=warp.Resampling[how],
        )
        return result


@contextmanager
def _opened(path: Path, source: str) -> Iterator[Any]:
    try:
        with python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path) as dataset:
                yield dataset
    except RasterioError as error:
        cause = f"it cannot be read as a raster ({str(error).replace(str(path), source)})."
        raise refuse(source, cause, "Save it again as a GeoTIFF.") from None


def _within_limit(rows: float, columns: float, source: str) -> None:
    if rows * columns > MOST_CELLS:
        cause = f"the ring covers {rows * columns:,.0f} of its cells; the limit is {MOST_CELLS:,}."
        raise refuse(source, cause, "Resample it to larger cells.")


def read_patch(path: Path, source: str, bounds: tuple[float, ...], frame: Frame) -> Patch:
    with _opened(path, source) as dataset:
        if dataset.transform.is_identity or dataset.count != 1:
            cause = (
                f"it has {dataset.count} bands." if dataset.count != 1 else "it has no position."
            )
            raise refuse(source, cause, "Give a georeferenced raster with one band of values.")
        crs = CRS(dataset.crs.to_wkt()).to_2d() if dataset.crs else frame.declared
        if crs.is_engineering:
            crs = frame.declared
        left, bottom, right, top = warp.transform_bounds(
            frame.working.to_wkt(), crs.to_wkt(), *bounds
        )
        corners = np.array([[left, left, right, right], [bottom, top, bottom, top], [1, 1, 1, 1]])
        columns, rows, _ = np.nan_to_num(np.reshape(~dataset.transform, (3, 3)) @ corners)
        first_row, last_row = np.clip([rows.min() - 1, rows.max() + 2], 0, dataset.height).astype(
            int
        )
        first_column, last_column = np.clip(
            [columns.min() - 1, columns.max() + 2], 0, dataset.width
        ).astype(int)
        if first_row == last_row or first_column == last_column:
            raise refuse(
                source, "it lies wholly outside the ring.", "Check its extent and its CRS."
            )
        _within_limit(last_row - first_row, last_column - first_column, source)
        window = Window(first_column, first_row, last_column - first_column, last_row - first_row)
        values = dataset.read(1, window=window, masked=True).astype(np.float32).filled(np.nan)
        values[np.isinf(values)] = np.nan
        values *= dataset.scales[0]
        values += dataset.offsets[0]
        a, b, c, d, e, f = dataset.transform[:6]
        moved = Affine(
            a, b, c + a * first_column + b * first_row, d, e, f + d * first_column + e * first_row
        )
        return Patch(values, moved, crs, dataset.units[0] or "")


def read_terrain(
    path: Path, source: str, dike: Centreline, frame: Frame
) -> tuple[Terrain, list[str]]:
    """On the raster's own cells where they are square, north-up and in the working CRS."""
    left, bottom, right, top = dike.area.bounds
    patch = read_patch(path, source, (left, bottom, right, top), frame)
    a, b, x, d, e, y = patch.transform[:6]
    warnings = []
    if (
        patch.crs.equals(frame.working, ignore_axis_order=True)
        and b == d == 0
        and np.isclose(a, -e)
    ):
        cell = abs(a)
    else:
        corner = frame.to_working(
            np.array([[x, y], [x + a, y + d], [x + b, y + e]]), source, patch.crs
        )
        cell, (x, y) = float(f"{np.hypot(*(corner[1:] - corner[0]).T).min():.3g}"), corner[0]
        warnings.append(
            f"{source} was resampled to square cells of {cell:g} m in {frame.working.name}."
        )
    left, top = x + cell * np.floor((left - x) / cell), y + cell * np.ceil((top - y) / cell)
    shape = int(np.ceil((top - bottom) / cell)), int(np.ceil((right - left) / cell))
    _within_limit(*shape, source)
    grid = Grid(float(left), float(top), cell, shape)
    scale = units.factor(patch.unit, "m") if patch.unit else 1.0
    if scale is None:
        warnings.append(f'{source} gives its unit as "{patch.unit}", which was taken for metres.')
    ground = patch.onto(grid, frame.working, "nearest") * np.float32(scale or 1.0)
    inside = features.geometry_mask([dike.area], shape, transform_of(grid), invert=True)
    if len(wild := ground[inside & ((ground < -500) | (ground > 9000))]):
        cause = f"{len(wild):,} cells inside the ring have a level such as {wild[0]:g} m."
        raise refuse(source, cause, "If that marks missing data, declare it as the nodata value.")
    terrain, notes = terrain_within(grid, ground, inside, source)
    return terrain, warnings + notes


def write_raster(
    path: Path, values: Array, grid: Grid, crs: CRS | str, unit: str, description: str
) -> None:
    """A cloud-optimised GeoTIFF. NaN becomes the nodata value."""
    profile = {
        "driver": "COG",
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
        "compress": "deflate",
    }
    with rasterio.open(
        path,
        "w",
        height=grid.shape[0],
        width=grid.shape[1],
        crs=CRS(crs).to_wkt(),
        transform=transform_of(grid),
        overview_resampling="nearest",
        **profile,
    ) as dataset:
        dataset.write(np.where(np.isnan(values), NODATA, values).astype(np.float32), 1)
        dataset.units, dataset.descriptions = (unit,), (description,)
        dataset.update_tags(units=unit)
