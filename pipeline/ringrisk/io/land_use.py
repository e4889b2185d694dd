"""Reads land use, its classes and its depth-damage curves into values at risk per cell."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.terrain import Terrain
from ringrisk.io.rasters import bounds_of, read_patch
from ringrisk.io.tables import Table
from ringrisk.io.vectors import Frame
from ringrisk.messages import Faults, listing, refuse
from ringrisk.risk.damage import Exposure

# More of the ring than this without land use is no gap, but the wrong raster.
_MOST_MISSING = 0.5
# Resampling leaks this much of a neighbouring cell through rounding.
_TRACE = 1e-4


@dataclass(frozen=True, eq=False)
class Classes:
    source: str
    code: Array
    curve: Array
    max_damage: Array  # per m²
    curves: dict[str, tuple[Array, Array]]  # depths and factors


def read_classes(
    classes: tuple[Path, str], curves: tuple[Path, str], warnings: list[str]
) -> Classes:
    table = Table.read(*classes, ("code", "name", "curve", "max_damage"), warnings)
    code, names = table.numbers("code", "", (-(2**24), 2**24)), table.texts("curve")
    max_damage = table.numbers("max_damage", "", (0, np.inf))
    if len(twice := np.delete(np.arange(len(code)), np.unique(code, return_index=True)[1])):
        raise refuse(table.place(twice[0], "code"), "this code is listed twice.", "Keep one row.")

    sheet = Table.read(*curves, ("depth", *names), warnings)
    if missing := [name for name in dict.fromkeys(names) if not sheet.has(name)]:
        cause = (
            f"it has no column for the curves {listing(missing, 30)}, which {table.source} names."
        )
        raise refuse(sheet.source, cause, f"Its columns are: {listing(sheet.sheet.header, 30)}.")
    depth = sheet.numbers("depth", "m", (0, 49))
    if len(twice := np.delete(np.arange(len(depth)), np.unique(depth, return_index=True)[1])):
        raise refuse(sheet.place(twice[0], "depth"), "this depth is listed twice.", "Keep one row.")
    faults, found = Faults(), {}
    for name in dict.fromkeys(names):
        with faults.gather():
            found[name] = _curve(sheet, name, depth, warnings)
    faults.raise_any()
    return Classes(table.source, code, np.array(names), max_damage, found)


def _curve(sheet: Table, name: str, depth: Array, warnings: list[str]) -> tuple[Array, Array]:
    order = np.argsort(depth)
    factor = sheet.numbers(name, "-", (0, 1), optional=True)[order]
    depth, factor = depth[order][np.isfinite(factor)], factor[np.isfinite(factor)]
    place = f'{sheet.source}, column "{name}"'
    if not len(depth):
        raise refuse(place, "the curve is empty.", "Give its factors.")
    if np.any(np.diff(factor) < 0):
        warnings.append(f"{place}: the damage factor falls as the water gets deeper.")
    if depth[0] > 0:
        warnings.append(
            f"{place}: the curve starts at {depth[0]:g} m; it is taken to rise from 0 at 0 m."
        )
        depth, factor = np.append(0.0, depth), np.append(0.0, factor)
    return depth, factor


def read_exposures(
    path: Path, source: str, classes: Classes, terrain: Terrain, frame: Frame, warnings: list[str]
) -> tuple[Exposure, ...]:
    """Values are averaged onto the terrain's cells, never the class codes."""
    patch = read_patch(path, source, bounds_of(terrain.grid), frame)

    def inside(values: Array) -> Array:
        return np.nan_to_num(
            patch.onto(terrain.grid, frame.working, "average", values)[terrain.inside]
        )

    present = np.isfinite(patch.values)
    covered = float(inside(present).mean())
    if covered < 1 - _MOST_MISSING:
        cause = f"it gives no land use for {1 - covered:.0%} of the area inside the ring."
        raise refuse(source, cause, "Give a raster that covers the ring, and check its CRS.")
    if covered < 1 - _TRACE:
        warnings.append(
            f"{source} gives no land use for {1 - covered:.2%} of the ring, which counts no damage."
        )
    unlisted = present & ~np.isin(patch.values, classes.code)
    if inside(unlisted).max() > _TRACE:
        codes = np.unique(patch.values[unlisted])
        if len(codes) <= 50:
            codes = np.array(
                [code for code in codes if inside(patch.values == code).max() > _TRACE]
            )
        cause = (
            f"the land-use codes {listing((f'{code:g}' for code in codes), 50)} are not in "
            f"{classes.source}."
        )
        raise refuse(source, cause, "Add a row for each, with max_damage 0 if it has no value.")
    exposures = []
    for name, (depths, factors) in classes.curves.items():
        density = np.zeros_like(patch.values)
        own = classes.curve == name
        for code, max_damage in zip(classes.code[own], classes.max_damage[own], strict=True):
            density[patch.values == code] = max_damage
        value = inside(density)
        cells = np.flatnonzero(value)
        exposures.append(
            Exposure(depths, factors, cells, value[cells].astype(float) * terrain.grid.cell**2)
        )
    return tuple(exposures)
