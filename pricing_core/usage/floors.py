"""The least value at which a behaviour is priced.

The factor (z + 1)^β is a straight line in log(z + 1). For a distance in the thousands, zero lies so far below all
evidence that the line gives the cover away, and a single claim there bends it for everybody. For a count such as harsh
brakes, zero is an ordinary value, and needs no floor.
"""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats

_FAR_OUT = 3
"""Interquartile ranges below the lower quartile. For a lognormal feature that is 4.7 standard deviations."""


def feature_floors(recorded: pd.DataFrame) -> dict[str, float]:
    """The floor of each feature that needs one. A value of 1 or less is next to zero on the scale of log(z + 1)."""
    lowest = {name: _lowest_ordinary_value(recorded[name].to_numpy(np.float64)) for name in recorded}
    return {name: value for name, value in lowest.items() if value > 1}


def _lowest_ordinary_value(values: Floats) -> float:
    """The quartiles are those of the positive values, so that many silent boxes do not make zero ordinary."""
    positive = values[values > 0]
    if not len(positive):
        return 0.0
    logs = np.log1p(positive)
    lower_quartile, upper_quartile = np.quantile(logs, [0.25, 0.75])
    fence = lower_quartile - _FAR_OUT * (upper_quartile - lower_quartile)
    if fence <= 0:
        return 0.0
    return float(positive[logs >= fence].min())
