"""Today's ring in the terms of other RASP-style models."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ringrisk.arrays import Array
from ringrisk.planning.appraisal import Appraisal
from ringrisk.planning.harms import PROBABILITY
from ringrisk.planning.samples import NEVER
from ringrisk.planning.standards import ALL
from ringrisk.probability import normal
from ringrisk.ring.model import RingModel
from ringrisk.ring.reaches_by_load import reaches_by_load

_PERIODS = np.outer(10.0 ** np.arange(7), [1, 2, 5]).ravel()[1:-2]
_SCORES = -normal.quantile(1 / _PERIODS)


def reach_fragility(model: RingModel, appraisal: Appraisal) -> pd.DataFrame:
    """Of whole reaches, with the length effect."""
    samples, weight = appraisal.singles or appraisal.rings, appraisal.own_weight
    if appraisal.survived is not None:  # only whole rings know of the evidence elsewhere
        samples, weight = appraisal.rings, appraisal.weight
    mechanisms = model.strength.mechanisms
    scores = samples.score[: len(mechanisms)]
    named = {ALL: scores.min(axis=0)} | {m.name: s for m, s in zip(mechanisms, scores, strict=True)}
    tables = []
    for name, score in named.items():
        chance = np.array([((score < u) * weight).sum(axis=1) for u in _SCORES]) / weight.sum(
            axis=1
        )
        table = reaches_by_load(model, _PERIODS, probability=chance.T)
        table.insert(1, "mechanism", name)
        applies = [reach.id for reach in model.reaches if name in (ALL, *reach.mechanisms)]
        tables.append(table[table.reach_id.isin(applies)])
    return pd.concat(tables).sort_values("reach_id", kind="stable")


def breaches_by_load(model: RingModel, appraisal: Appraisal, today: Array) -> pd.DataFrame:
    standing, weight = appraisal.standing(today, {PROBABILITY: 1.0}), appraisal.weight[0]
    index, count = normal.beta_of(standing.chances[0].astype(float)), len(model.reaches)
    first = np.array([np.bincount(standing.first, weight * (index < u), count) for u in _SCORES])
    first = first.T / weight.sum()
    return reaches_by_load(
        model, _PERIODS, first_breach=first, any_breach=first.sum(axis=0) + 0 * first
    )


def event_losses(model: RingModel, appraisal: Appraisal, today: Array) -> pd.DataFrame:
    """Events that exclude each other: the first breach in one reach, in a band of floods."""
    harms, count, rings = appraisal.harms, len(model.reaches), appraisal.rings
    periods, edges = [1.0, *_PERIODS, np.inf], np.array([-np.inf, *_SCORES, np.inf])
    sums = {}
    for harm in harms.kinds:
        standing = appraisal.standing(today, {harm: 1.0})
        reach = standing.first
        score = rings.deciding(today, rings.score)[1][reach, np.arange(len(reach))].astype(float)
        above = np.maximum(score, edges[:, None])
        beyond = normal.cdf(-above) * harms.at({harm: 1.0}, np.minimum(above, NEVER), reach)
        parts = -np.diff(beyond, axis=0) / np.maximum(beyond[0], 1e-300) * standing.worths[0]
        seen = np.array([np.bincount(reach, part, count) for part in parts]).T
        sums[harm] = seen * (standing.by_reach / np.maximum(seen.sum(axis=1), 1e-300))[:, None]
    chance = sums.pop(PROBABILITY)
    reach, band = np.nonzero(chance > 1e-9 * chance.sum())
    table = pd.DataFrame(
        {
            "event_id": np.arange(1, len(reach) + 1),
            "reach_id": np.array([each.id for each in model.reaches])[reach],
        }
    )
    table[["from_return_period", "to_return_period"]] = np.array(list(pairwise(periods)))[band]
    means = {harm: each[reach, band] / chance[reach, band] for harm, each in sums.items()}
    return table.assign(probability=chance[reach, band], **means)
