"""The invented Ottermeer polder: 60 km² in a bend of a river that runs from east to west.

Coordinates are metres from the polder's middle. The river wraps round the north; the south
borders on higher ground. An old inner dike parts the high east from the deep west.
"""

import numpy as np
import shapely
from scipy import ndimage

from ringrisk.arrays import Array, random_stream
from ringrisk.flood.terrain import Grid

GRID = Grid(-6000.0, 4400.0, 25.0, (336, 480))
# Angles, anticlockwise from the east, between which each trajectory runs.
TRAJECTORIES = {"East": (-25.0, 75.0), "West": (75.0, 215.0), "High ground": (215.0, 335.0)}
WATER, PASTURE, CROPS, HOUSES, INDUSTRY, ROADS = range(1, 7)
_TOWNS = ((-2900, 1250, 750), (2700, 900, 520), (-600, -1500, 380), (-1200, 2350, 260))
_INNER_DIKE = shapely.LineString(
    [(1250, 3900), (900, 1800), (1150, 300), (700, -1300), (900, -3900)]
)
_ROAD = shapely.LineString([(-5900, 300), (-2900, 1150), (-900, 500), (2700, 850), (5900, -300)])


def on_ring(degrees: Array) -> Array:
    angle = np.radians(degrees)
    wobble = (
        1 + 0.07 * np.sin(3 * angle + 0.6) + 0.035 * np.sin(7 * angle) + 0.012 * np.cos(13 * angle)
    )
    return np.column_stack([5100 * wobble * np.cos(angle), 3400 * wobble * np.sin(angle)])


def river_level(x: Array) -> Array:
    """The level of a common winter flood."""
    return 3.1 + 6e-5 * x


def crest_level(degrees: Array) -> Array:
    """The dike has settled where it crosses old peat in the west."""
    settled = 0.45 * (np.abs(degrees - 168) < 7)
    return np.asarray(river_level(on_ring(degrees)[:, 0]) + 2.55 - settled)


def soil(degrees: Array) -> dict[str, Array]:
    """Five zones, and a weak spot where the dike crosses a buried river channel."""
    zones = np.array(
        [
            # from [degrees], cover [m], aquifer [m], seepage length [m], d70 [mm], k [m/day]
            (-25, 3.0, 18, 92, 0.30, 20),
            (30, 4.5, 26, 100, 0.25, 16),
            (80, 6.0, 16, 88, 0.22, 10),
            (112, 2.0, 24, 96, 0.27, 20),
            (120, 6.0, 16, 88, 0.22, 10),
            (150, 8.0, 22, 84, 0.20, 14),
        ]
    )
    rows = zones[np.searchsorted(zones[:, 0], degrees, side="right") - 1]
    return dict(zip(("cover", "aquifer", "seepage", "d70", "k"), rows.T[1:], strict=True))


def _noise(name: str, metres: float) -> Array:
    field = ndimage.gaussian_filter(
        random_stream("demo", name).standard_normal(GRID.shape), metres / GRID.cell
    )
    return np.asarray(field / field.std())


def general_ground(x: Array, y: Array) -> Array:
    return np.asarray(0.1 + 1.7e-4 * x + 7.0 * np.clip((-y - 1400) / 2000, 0, None) ** 2)


def landscape() -> tuple[Array, Array]:
    """Ground levels and land use on the grid."""
    xy = GRID.centres(*np.indices(GRID.shape))
    x, y, points = xy[..., 0], xy[..., 1], shapely.points(xy)
    river_dike = shapely.LineString(on_ring(np.linspace(-25, 215, 121)))
    inside = shapely.contains_xy(shapely.Polygon(on_ring(np.arange(0.0, 360.0, 2.0))), x, y)
    to_dike, to_inner, to_road = (
        shapely.distance(line, points) for line in (river_dike, _INNER_DIKE, _ROAD)
    )

    ground = general_ground(x, y) + 0.2 * _noise("relief", 450) + 0.04 * _noise("fields", 60)
    ground += 0.6 * np.exp(-to_dike / 350)  # the river's natural levee
    use = np.where(ground + 0.3 * _noise("farms", 250) > 0.3, CROPS, PASTURE)
    ragged = 1 + 0.14 * _noise("towns", 110)
    for east, north, radius in _TOWNS:
        distance = np.hypot(x - east, y - north) / radius
        ground += 0.5 * np.exp(-(distance**2))
        use[distance < ragged] = HOUSES
    use[(np.abs(x + 3700) < 380) & (np.abs(y + 250) < 260)] = INDUSTRY
    lake = np.hypot((x + 1900) / 1.6, y + 500) < 300 * ragged
    ground[lake], use[lake] = ground[lake].min(), WATER
    use[to_road < 14] = ROADS

    river = ~inside & (to_dike > 120) & (to_dike < 380)
    ground[river], use[river] = river_level(x[river]) - 3.0, WATER
    ground = np.maximum(ground, np.where(inside, 3.9 - np.maximum(to_inner - 18, 0) / 3, -np.inf))
    return np.maximum(ground, river_level(x) + 2.5 - np.maximum(to_dike - 4, 0) / 4), use
