"""The layout of the tables that have a row for each reach in each of some floods."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ringrisk.arrays import Array
from ringrisk.probability import normal
from ringrisk.ring.model import RingModel


def reaches_by_load(model: RingModel, return_periods: ArrayLike, **columns: Array) -> pd.DataFrame:
    """From arrays (reaches, floods)."""
    periods = np.asarray(return_periods)
    table = {
        "reach_id": np.repeat([reach.id for reach in model.reaches], len(periods)),
        "return_period": np.tile(periods, len(model.reaches)),
        "level": model.level_at(
            model.reach_middle, -normal.quantile(1 / periods)[:, None]
        ).T.ravel(),
    }
    return pd.DataFrame(table | {name: values.ravel() for name, values in columns.items()})
