"""What a simulator returns."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated portfolio, and the truth behind it.

    Attributes:
        table: The policies, as an insurer would export them.
        frequency: Each policy's true number of claims per year.
        severity: Each policy's true mean cost of a claim.
    """

    table: pd.DataFrame
    frequency: Floats
    severity: Floats
