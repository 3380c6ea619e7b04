"""What a simulator returns."""

from dataclasses import dataclass, field

import pandas as pd

from pricing_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated portfolio, and the truth behind it.

    Attributes:
        table: The policies, as an insurer would export them.
        frequency: Each policy's true number of claims per year.
        severity: Each policy's true mean cost of a claim.
        cost_by_peril: Where there are perils, each policy's true cost of each for a year: zero without the cover.
    """

    table: pd.DataFrame
    frequency: Floats
    severity: Floats
    cost_by_peril: dict[str, Floats] = field(default_factory=dict)
