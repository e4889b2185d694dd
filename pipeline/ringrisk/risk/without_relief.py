"""Expected harm if the first breach does not lower the water, so that others follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringrisk.arrays import Array
from ringrisk.ring.several_breaches import draw_failing_floods
from ringrisk.ring.simulated import Simulated
from ringrisk.risk.land import MAIN_HARMS
from ringrisk.tasks import TaskMap

_BATCHES = [(number, 500) for number in range(4)]
# From floods, each as the chainages and scores of its breaches with the first one first: what the
# later breaches add to the harms (floods, harms).
AddedHarm = Callable[[Sequence[tuple[Array, Array]]], Array]


@dataclass(frozen=True)
class WithoutRelief:
    share: float  # of the floods that have more than one breach
    breaches: float  # in a flood, on average
    added: Mapping[str, tuple[float, float]]  # per year by harm, with its standard error
    floods: int


def without_relief(
    simulated: Simulated, count: int, sides: Array, added_harm: AddedHarm, run: TaskMap
) -> WithoutRelief:
    """Floods a sample of the cases with several breaches."""
    years = simulated.events.years if simulated.events else None
    batches = run(partial(draw_failing_floods, simulated.sampler, years, sides), _BATCHES)
    parts = [vars(part).values() for batch in batches for part in batch]
    weight, chainage, score = map(np.concatenate, zip(*parts, strict=True))
    weight, number = weight / max(weight.sum(), 1e-300), np.isfinite(chainage).sum(axis=1)
    share, mean = float(weight[number > 1].sum()), float(weight @ number)
    if share == 0:
        return WithoutRelief(0.0, 1.0, dict.fromkeys(MAIN_HARMS, (0.0, 0.0)), 0)
    # In order of size, so that equal steps in probability take in the whole range.
    order = np.lexsort((score[:, 0], number))[np.count_nonzero(number < 2) :]
    steps = share * (np.arange(count) + 0.5) / count
    picked = order[np.searchsorted(np.cumsum(weight[order]), steps)]
    more = added_harm([(chainage[i, : number[i]], score[i, : number[i]]) for i in picked])
    more *= share * simulated.probability
    # Neighbours in the sample stand for alike floods, so their differences tell its error.
    squares = np.sum(np.diff(more, axis=0) ** 2, axis=0)
    errors = np.sqrt(squares / (2 * count * (count - 1))) if count > 1 else np.abs(more[0])
    pairs = zip(more.mean(axis=0).clip(0).tolist(), errors.tolist(), strict=True)
    return WithoutRelief(share, mean, dict(zip(MAIN_HARMS, pairs, strict=True)), count)
