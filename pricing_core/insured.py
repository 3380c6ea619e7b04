"""A price that is a rate times a sum insured, a payroll or a turnover."""

import numpy as np
import pandas as pd
from pydantic import Field

from pricing_core.arrays import Floats
from pricing_core.settings import Settings

PER_MILLE = 1_000
"""A rate is for this much of the insured amount."""


class Insured(Settings):
    """The premium is a rate per mille times u, the insured amount in thousands.

    Attributes:
        column: Holds the insured amount.
        frequency_power: Frequency grows as u to this power, and severity as u to the rest. It is near 1 for a payroll,
            where a larger risk has more claims, and near 0 for a house, where it has larger ones.

    Examples:
        >>> houses = Insured(column="value", frequency_power=0)
        >>> houses.of_severity(pd.DataFrame({"value": [250_000]})).tolist()
        [250.0]
    """

    column: str
    frequency_power: float = Field(ge=0, le=1)

    def units(self, policies: pd.DataFrame) -> Floats:
        """u."""
        return policies[self.column].to_numpy(np.float64) / PER_MILLE

    def of_frequency(self, policies: pd.DataFrame) -> Floats:
        """The part of u that multiplies frequency."""
        return self.units(policies) ** self.frequency_power

    def of_severity(self, policies: pd.DataFrame) -> Floats:
        """The part of u that multiplies severity."""
        return self.units(policies) ** (1 - self.frequency_power)
