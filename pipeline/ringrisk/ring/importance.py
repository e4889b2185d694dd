"""Each variable's influence on each reach's cross-section."""

from collections.abc import Iterator

import numpy as np

from ringrisk.probability.problem import correlation_factor, influence_of
from ringrisk.ring.model import SCENARIO
from ringrisk.ring.reliability import RingReliability

COLUMNS = (
    "reach_id",
    "mechanism",
    "variable",
    "alpha",
    "importance",
    "design_value",
    "partial_factor",
)


def importance_rows(ring: RingReliability) -> Iterator[tuple[object, ...]]:
    """By mechanism, and for all together."""
    model, classic = ring.model, ring.classic
    names = (*model.axes, SCENARIO)
    factor = correlation_factor(names, model.strength.correlations)
    planes = {**classic.cross_section_by_mechanism, "all": classic.cross_section}
    for mechanism, plane in planes.items():
        alpha = influence_of(plane.alpha, factor)
        for i in np.flatnonzero(np.isfinite(plane.beta)).tolist():
            design = _design_values(ring, mechanism, i)
            for name, value in zip(names, alpha[:, i], strict=True):
                if abs(value) > 1e-9:
                    known = design.get(name, (np.nan, np.nan))
                    yield model.reaches[i].id, mechanism, name, value, value**2, *known


def _design_values(
    ring: RingReliability, mechanism: str, reach: int
) -> dict[str, tuple[float, float]]:
    """With their partial factors, in the mechanism's likeliest mode and scenario."""
    model = ring.model
    modes = zip(model.modes, ring.sections.modes, strict=True)
    results = [result for mode, result in modes if mode.mechanism.name == mechanism]
    if not results:
        return {}
    sections = np.flatnonzero(model.section_reach == reach)
    chance = np.array(
        [r.take(sections).probability * model.section_weight[sections] for r in results]
    )
    best, place = divmod(int(chance.argmax()), len(sections))
    result, section = results[best], sections[place]
    with_ratio = {name for name, v in model.strength.variables.items() if not v.entry.is_level}
    return {
        name: (
            result.design_values[k, section],
            result.partial_factors[k, section] if name in with_ratio else np.nan,
        )
        for k, name in enumerate(model.axes)
    }
