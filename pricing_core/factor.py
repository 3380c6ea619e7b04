"""The description of one rating factor, which portfolios, models and tariffs share."""

from typing import Literal

import numpy as np
from pydantic import field_validator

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
        codes: Numbers that are no quantity, such as -1 for "no credit history" in a score, in ascending order.
            They stay in the column as they are, and each is a level of its own.

    Examples:
        >>> score = Factor(name="score", label="Credit score", kind="number", lowest=300, codes=(-1,))
        >>> score.impossible(np.array([-1.0, 12.0, 640.0])).tolist()
        [False, True, False]
    """

    name: str
    label: str
    kind: Literal["number", "levels", "ordered", "area"]
    lowest: float | None = None
    highest: float | None = None
    codes: tuple[float, ...] = ()

    @field_validator("codes")
    @classmethod
    def _ascending(cls, codes: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(codes)))

    def is_code(self, values: Floats) -> Mask:
        """Which of these numbers are special codes."""
        return np.isin(values, self.codes)

    def impossible(self, values: Floats) -> Mask:
        """Which of these numbers are infinite, or outside the factor's range. A special code never is."""
        lowest = -np.inf if self.lowest is None else self.lowest
        highest = np.inf if self.highest is None else self.highest
        outside = np.isinf(values) | (values < lowest) | (values > highest)
        return outside & ~self.is_code(values)
