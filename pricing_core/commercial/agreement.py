"""How close two sets of prices come to each other."""

from dataclasses import dataclass

import numpy as np

from pricing_core.commercial.impact import Impact

_CLOSE = 0.1
_SAME_TOTAL = 5e-5


@dataclass(frozen=True)
class Agreement:
    """Of a second set of prices with a first.

    Attributes:
        first_total: The first's premium over the exposure.
        second_total: The second's.
        total_change: The second total over the first, less 1.
        typical_difference: The median size of the relative difference.
        share_close: The share of customers whose second price is within 10% of their first.
    """

    first_total: float
    second_total: float
    total_change: float
    typical_difference: float
    share_close: float

    @property
    def totals_are_equal(self) -> bool:
        """To a hundredth of a percent."""
        return abs(self.total_change) < _SAME_TOTAL


def agreement(impact: Impact) -> Agreement:
    differences = np.abs(impact.change[impact.included])
    return Agreement(
        first_total=impact.old_total,
        second_total=impact.new_total,
        total_change=impact.total_change,
        typical_difference=float(np.median(differences)),
        share_close=1 - impact.share_above(_CLOSE) - impact.share_below(-_CLOSE),
    )
