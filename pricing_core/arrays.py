"""Names for the kinds of array that the core passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]


def sum_by(groups: Ints, values: Floats, size: int) -> Floats:
    """Total of `values` in each of the groups 0 to `size` - 1."""
    totals = np.bincount(groups, weights=values, minlength=size)
    return totals.astype(np.float64, copy=False)  # without any rows, bincount gives integers


def ratio(above: Floats, below: Floats) -> Floats:
    """`above / below`, and NaN where `below` is zero."""
    shape = np.broadcast(above, below).shape
    return np.divide(above, below, out=np.full(shape, np.nan), where=below != 0)
