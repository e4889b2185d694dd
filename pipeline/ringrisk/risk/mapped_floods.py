"""Floods from the user's own depth maps. Each breach there stands for those nearest to it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.flood.breach import Breach
from ringrisk.flood.hazard import Blended, Inundation, Overlaid
from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.messages import listing
from ringrisk.probability import normal
from ringrisk.ring.model import RingModel
from ringrisk.ring.simulated import Simulated
from ringrisk.risk.event_kinds import peaks_of_events
from ringrisk.risk.flood_set import Outcome
from ringrisk.risk.land import MAIN_HARMS, DepthMaps, Land
from ringrisk.risk.sites import FAR, Peaks, Site, peaks_of_one_flood, site_of
from ringrisk.study import flood_keys

# A share of the probability above this is worth a warning.
_NOTABLE = 0.1
_UNKNOWN = Breach(-1e4, np.zeros(0, int), 1.0)


class MappedFloods:
    def __init__(
        self, model: RingModel, simulated: Simulated, land: Land, options: flood_keys.Flood
    ) -> None:
        breaches, self._model, self._land = simulated.breaches, model, land
        peaks: Peaks = partial(
            peaks_of_one_flood, model, breaches, Hydrograph.from_options(options)
        )
        if simulated.events:
            peaks = partial(peaks_of_events, simulated.events, options)
        real = np.flatnonzero(breaches.probability > 0)
        gaps = np.array(
            [model.dike.distance(breaches.chainage[real], *m.span) for m in land.depth_maps]
        )
        self.sites, self.outcomes = list[Site](), list[list[Outcome]]()
        self._names, idle = list[str](), []
        for number, maps in enumerate(land.depth_maps):
            members, at = real[gaps.argmin(axis=0) == number], float(np.mean(maps.span))
            if not len(members):
                idle.append(maps.name)
                continue
            site = site_of(model, breaches, members, at, _UNKNOWN, peaks)
            levels = _levels(maps, model, site.level_at(0.5))
            self.sites.append(site)
            self._names.append(maps.name)
            self.outcomes.append(
                [
                    Outcome(float(levels[i]), maps.floods[i], land.totals(maps.floods[i]))
                    for i in np.argsort(levels).tolist()
                ]
            )
        far = breaches.probability[real][gaps.min(axis=0) > FAR].sum()
        self.warnings = self._warnings(far, idle) if self.sites else []

    def _warnings(self, far: float, idle: Sequence[str]) -> list[str]:
        total, warnings = sum(site.probability for site in self.sites), []
        pairs = list(zip(self.sites, self.outcomes, strict=True))
        beyond = {
            "below its lowest map, and count as that one, which overstates": [
                s.mass_by_level[s.levels < each[0].level - 0.01].sum() for s, each in pairs
            ],
            "above its highest map, and count as that one, which understates": [
                s.mass_by_level[s.levels > each[-1].level + 0.01].sum() for s, each in pairs
            ],
        }
        for text, parts in beyond.items():
            if sum(parts) > _NOTABLE * total:
                names = (
                    n for n, part in zip(self._names, parts, strict=True) if part > 0.01 * total
                )
                warnings.append(
                    f"Extrapolation: {sum(parts) / total:.0%} of the floods at a breach lie {text} "
                    f"their harm ({listing(names)}). Add maps for other levels."
                )
        if far > _NOTABLE * total:
            warnings.append(
                f"{far / total:.0%} of the breaches, by probability, lie over {FAR / 1000:g} km "
                "from the breach of any depth map, and take the nearest."
            )
        if idle:
            warnings.append(
                f"The depth maps of {listing(idle)} count for nothing: no breach is near."
            )
        return warnings

    def sides(self, chainage: Array) -> Array:
        """Which breach's maps stand for each place."""
        gaps = [self._model.dike.distance(chainage, *each.span) for each in self._land.depth_maps]
        return np.asarray(np.argmin(gaps, axis=0))

    def added_harm(self, floods: Sequence[tuple[Array, Array]]) -> Array:
        """The deepest water counts in each cell, though really the inflows would add up."""
        land, added = self._land, []
        for chainage, score in floods:
            parts = tuple(map(self._flood_at, chainage, score))
            together, alone = (vars(land.totals(each)) for each in (Overlaid(parts), parts[0]))
            added.append([together[harm] - alone[harm] for harm in MAIN_HARMS])
        return np.array(added)

    def _flood_at(self, chainage: float, score: float) -> Inundation:
        model, maps = self._model, self._land.depth_maps[int(self.sides(np.array(chainage)))]
        levels = _levels(maps, model, 0.0)
        [level] = model.level_at(np.mean(maps.span, keepdims=True), np.array([score]))
        order = np.argsort(levels)
        below, share = divmod(float(np.interp(level, levels[order], range(len(order)))), 1)
        low, high = order[int(below)], order[min(int(below) + 1, len(order) - 1)]
        return Blended(maps.floods[low], maps.floods[high], share)


def _levels(maps: DepthMaps, model: RingModel, middle: float) -> Array:
    """A return period is one of today's water. A lone map without any stands for the middle."""
    score = -normal.quantile(1 / np.nan_to_num(maps.return_periods, nan=2.0))
    by_period = model.level_at(np.mean(maps.span, keepdims=True), score) - model.water.rise
    otherwise = np.where(np.isnan(maps.return_periods), middle, by_period)
    return np.where(np.isnan(maps.levels), otherwise, maps.levels)
