"""Builds the water levels from one distribution, or from a table of stations."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ringrisk.arrays import Array
from ringrisk.loads.water_levels import WaterLevels
from ringrisk.messages import Faults, listing, number_ranges, refuse
from ringrisk.probability import normal
from ringrisk.probability.families import FAMILIES, distribution
from ringrisk.probability.frequency_line import FrequencyLine
from ringrisk.reaches.centreline import Centreline
from ringrisk.reaches.surveys import Places
from ringrisk.study import schema

# A station further from the dike than this [m] is named in a warning.
_FAR = 2000.0


@dataclass(frozen=True, eq=False)
class StationRows:
    places: Places
    station: Array
    level: Array
    exceedance: Array


def one_distribution(level: schema.Marginal, source: str) -> WaterLevels:
    place = f'{source}, [load], key "level"'
    if level.distribution is None:
        raise refuse(place, "it names no distribution.", f"Choose from: {listing(FAMILIES, 30)}.")
    try:
        line = distribution(level.distribution, **level.parameters())
    except ValueError as error:
        raise refuse(
            place, f"{str(error).rstrip('.')}.".replace("?.", "?"), "Mend its keys."
        ) from None
    return WaterLevels((line,), np.zeros(1))


def from_stations(table: StationRows, dike: Centreline) -> tuple[WaterLevels, list[str]]:
    source = table.places.source
    chainage, off = _positions(table.places, dike)
    faults, warnings = Faults(), list[str]()
    stations: list[tuple[float, str, FrequencyLine]] = []
    far = {}
    for name in dict.fromkeys(table.station):
        rows = np.flatnonzero(table.station == name)
        place = f'{source}, station "{name}" (rows {number_ranges(table.places.rows[rows])})'
        if np.ptp(chainage[rows]) > 1.0:
            faults.add(place, "its rows give different positions.", "Give each station one place.")
        if off[rows[0]] > _FAR:
            far[name] = off[rows[0]]
        with faults.gather():
            line = _frequency_line(table.level[rows], table.exceedance[rows], place, warnings)
            stations.append((chainage[rows[0]], name, line))
    faults.raise_any()
    if len(far) == len(stations) > 1 and min(far.values()) > 10 * _FAR:
        cause = f"no station lies near the dike: the nearest is {min(far.values()):,.0f} m off."
        raise refuse(source, cause, "Check the coordinates, their order, and crs.")
    if far:
        named = listing(f"{name} ({distance:,.0f} m)" for name, distance in far.items())
        warnings.append(f"{source}: far from the dike, but used: {named}.")
    stations.sort(key=lambda station: station[:2])
    for (here, name, _), (there, other, _) in pairwise(stations):
        if there - here < 0.01:
            cause = f'stations "{name}" and "{other}" both fall at {here:.0f} m along the dike.'
            raise refuse(source, cause, "Remove or move one of them.")
    if flat := {name: p for _, name, line in stations if (p := _flat_from(line))}:
        warnings.append(
            f"{source}: {len(flat)} of {len(stations)} tables have a flat tail, from about "
            f"{max(flat.values()):.0e} per year ({listing(flat, 4)}). They are used as given, so "
            "probabilities near that figure mean little."
        )
    lines = tuple(line for _, _, line in stations)
    return WaterLevels(lines, np.array([station[0] for station in stations])), warnings


def _positions(places: Places, dike: Centreline) -> tuple[Array, Array]:
    """Chainage and distance off the dike. Past the end of an open dike, chainage runs on."""
    chainage, _, off = places.on(dike)
    if places.chainage is not None:
        given = places.chainage.mean(axis=1)
        return (given % dike.length if dike.closed else given), off
    if not dike.closed:
        run_up = min(dike.length, _FAR)
        for end, inner in ((0.0, run_up), (dike.length, dike.length - run_up)):
            outward = normal.unit(dike.position(end) - dike.position(inner))
            beyond = np.maximum((places.xy - dike.position(end)) @ outward, 0.0)
            chainage = chainage + np.sign(end - inner) * beyond * (np.abs(chainage - end) < 1e-6)
    return chainage, off


def _frequency_line(
    level: Array, exceedance: Array, place: str, warnings: list[str]
) -> FrequencyLine:
    level, rarity = np.unique(np.column_stack([level, -exceedance]), axis=0).T
    exceedance = -rarity
    if len(level) < 2:
        raise refuse(place, "it has one row only.", "Add more, or mend the station's spelling.")
    falls = np.append(True, exceedance[1:] < np.minimum.accumulate(exceedance)[:-1])
    if falls.sum() < 2:
        cause = "it needs two or more rows in which the probability falls as the level rises."
        raise refuse(place, cause, "Give probabilities of exceedance, not of staying below.")
    if np.any(exceedance[1:] > 1.5 * exceedance[:-1]):
        at = level[1:][exceedance[1:] > 1.5 * exceedance[:-1]][0]
        raise refuse(place, f"the probability rises with the level, at {at:g} m.", "Mend that row.")
    if not falls.all():
        warnings.append(
            f"{place}: the probability does not fall at "
            f"{listing(f'{x:g}' for x in level[~falls])} m;"
            " those rows were left out."
        )
    return FrequencyLine(tuple(level[falls]), tuple(exceedance[falls]))


def _flat_from(line: FrequencyLine) -> float | None:
    """The probability at which the line first falls ten times more slowly than is usual for it."""
    stretch = np.diff(line.values) / -np.diff(np.log(line.exceedance))
    flat = np.flatnonzero(
        (stretch > 10 * np.median(stretch)) & (np.array(line.exceedance[:-1]) < 0.01)
    )
    return line.exceedance[flat[0]] if len(flat) else None
