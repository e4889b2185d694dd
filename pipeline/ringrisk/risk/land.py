"""The protected land, with all that a flood can harm on it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ringrisk.arrays import Array
from ringrisk.flood.hazard import Inundation, Mapped
from ringrisk.flood.terrain import Terrain
from ringrisk.risk.damage import Exposure
from ringrisk.risk.life import mortality

MAIN_HARMS = ("loss", "deaths")  # of the totals: those that get a standard error
_CELLS_AT_ONCE = 200_000
_DEEP = 6.0  # [m], where the JRC's curves end


@dataclass(frozen=True, eq=False)
class Areas:
    names: tuple[str, ...]
    of_cell: Array  # len(names) where there is none
    shapes: tuple[shapely.Geometry, ...]


@dataclass(frozen=True, eq=False)
class DepthMaps:
    """Of one breach, by rising level."""

    name: str
    span: tuple[float, float]  # of chainage; a point has no length
    levels: Array  # outside; NaN where a return period or nothing says it
    return_periods: Array
    floods: tuple[Mapped, ...]


@dataclass(frozen=True)
class Totals:
    """Of one flood."""

    area: float
    loss: float  # damage, or where nothing is priced the volume of water
    deaths: float
    affected: float
    exposed: float  # like the loss, but by one plain curve for all, whichever the study has


@dataclass(frozen=True, eq=False)
class Land:
    """Arrays are per inside cell. With depth maps, the terrain is their grid, at level zero."""

    terrain: Terrain
    exposures: tuple[Exposure, ...] | None = None
    people: Array | None = None
    staying: float = 1.0  # the share that is not evacuated
    manning: Array | None = None
    areas: Areas | None = None
    depth_maps: tuple[DepthMaps, ...] = ()
    with_dikes: Terrain | None = None  # the terrain with the inner dikes on it
    surroundings: Terrain | None = None  # coarse, and also outside the dike; just for maps

    def times(self, factor: float) -> "Land":
        """With all values multiplied."""
        if self.exposures is None or factor == 1:
            return self
        grown = tuple(replace(each, value=each.value * factor) for each in self.exposures)
        return replace(self, exposures=grown)

    def chunks(self) -> Iterator[slice]:
        starts = range(0, self.terrain.count, _CELLS_AT_ONCE)
        return (slice(at, min(at + _CELLS_AT_ONCE, self.terrain.count)) for at in starts)

    def totals(self, flood: Inundation) -> Totals:
        wet = loss = deaths = affected = exposed = 0.0
        cell_area = self.terrain.grid.cell**2
        for cells in self.chunks():
            depth = flood.depth(cells)
            if not depth.any():
                continue
            wet += np.count_nonzero(depth)
            if self.exposures is None:
                loss += depth.sum(dtype=float) * cell_area
            for own in (each.within(cells) for each in self.exposures or ()):
                loss += own.losses(depth).sum()
                exposed += np.sum(
                    own.value * np.sqrt(np.minimum(depth[own.cells], _DEEP)), dtype=float
                )
            if self.people is not None:
                peopled = np.flatnonzero(self.people[cells] * depth)
                people = self.people[cells][peopled].astype(float)
                affected += people.sum()
                deaths += self.staying * (people @ mortality(flood.hazard(cells.start + peopled)))
        exposed = loss if self.exposures is None else exposed
        return Totals(*map(float, (wet * cell_area, loss, deaths, affected, exposed)))
