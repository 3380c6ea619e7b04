"""Capital, shared out among the levels of a factor."""

import pandas as pd

from pricing_core.arrays import Mask, sum_by
from pricing_core.portfolio.segments import Segments
from pricing_core.risk.perils import AnyLoss


def allocate(model: AnyLoss, capital: float, segments: Segments, priced: Mask) -> pd.DataFrame:
    """Segment k, with the loss Sₖ, gets capital × Cov(Sₖ, S) / Var(S). `model` covers the `priced` rows."""
    segment = segments.index[priced]
    expected = sum_by(segment, model.expected, len(segments.labels))
    covariance = sum_by(segment, model.covariances, len(segments.labels))
    table = pd.DataFrame(
        {
            "level": segments.labels,
            "expected": expected,
            "capital": capital * covariance / covariance.sum(),
        }
    )
    table = table[expected > 0].reset_index(drop=True)
    return table.assign(capital_ratio=table["capital"] / table["expected"])
