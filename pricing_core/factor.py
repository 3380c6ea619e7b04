"""The description of one rating factor, which portfolios, models and tariffs share."""

from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.settings import Settings


class Factor(Settings):
    """One column of a table of policies.

    Attributes:
        name: The column's header.
        label: What charts and rate tables call it.
        kind: A `number`, unordered `levels`, `ordered` levels, or an `area` on the map.
        lowest: Numbers below this are impossible, and count as missing.
        highest: Likewise for numbers above this.
    """

    name: str
    label: str
    kind: Literal["number", "levels", "ordered", "area"]
    lowest: float | None = None
    highest: float | None = None

    def impossible(self, values: Floats) -> Mask:
        """Which of these numbers are infinite, or outside the factor's range."""
        lowest = -np.inf if self.lowest is None else self.lowest
        highest = np.inf if self.highest is None else self.highest
        return np.isinf(values) | (values < lowest) | (values > highest)
