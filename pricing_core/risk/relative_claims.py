"""Claims of very unequal risks, each measured against its own policy's mean claim.

Pooled in money, the ordinary claims of a factory would be the large ones of a shed.
"""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.portfolio import Losses
from pricing_core.risk.claims import ClaimShape, DiscreteClaims

_LARGE_FROM = 0.995
"""The quantile above which claims recur as observed."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ObservedShape(ClaimShape):
    """A claim over its mean: one of `large`, whose chances sum to less than 1, or else an ordinary one."""

    large: DiscreteClaims

    def atoms(self) -> DiscreteClaims:
        """The ordinary claims are scaled so that the mean stays 1."""
        ordinary = super().atoms()
        ordinary_share = 1 - self.large.chances.sum()
        ordinary_mean = (1 - self.large.moment(1)) / ordinary_share
        sizes = np.append(ordinary_mean * ordinary.sizes, self.large.sizes)
        return DiscreteClaims(sizes, np.append(ordinary_share * ordinary.chances, self.large.chances))


def observed_shape(losses: Losses, mean_claim: Floats, observed_from: float = np.inf) -> ObservedShape:
    """Ordinary claims are gamma, with Pearson's dispersion. `mean_claim` has a value for each policy.

    Each claim counts in proportion to its policy's mean claim. So the multiples that a shed's claims can reach are
    not laid on a factory. A typical risk's claims above `observed_from`, in money, are also taken as observed.
    """
    of_record = mean_claim[losses.row]
    weights = of_record * losses.count
    typical_mean = np.average(of_record, weights=weights)
    relative = losses.amount / weights
    relative /= np.average(relative, weights=weights)

    median, large_from = np.quantile(relative, [0.5, _LARGE_FROM], weights=weights, method="inverted_cdf")
    is_large = relative > np.clip(observed_from / typical_mean, median, large_from)
    large = DiscreteClaims(relative[is_large], weights[is_large] / weights.sum())

    ordinary = ~is_large
    residuals = relative[ordinary] / np.average(relative[ordinary], weights=weights[ordinary]) - 1
    dispersion = weights[ordinary] @ residuals**2 / of_record[ordinary].sum()
    return ObservedShape("gamma", float(dispersion), large=large)
