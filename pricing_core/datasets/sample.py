"""A small simulated file, to try an upload with and to see what one looks like."""

import pandas as pd

from pricing_core.datasets.perils import simulate_perils

_HOMES = 6_000
_DESCRIPTION = ["policy_id", "year", "exposure", "setting", "dwelling", "building_age", "occupants", "alarm"]


def sample_policies() -> pd.DataFrame:
    """The water damage of simulated homes, with a row per policy and year."""
    table = simulate_perils(_HOMES).table
    return table[_DESCRIPTION].assign(
        premium=table["premium_water"], claims=table["claims_water"], claim_amount=table["amount_water"]
    )
