"""What a claim pays between a deductible and a limit, from claims that were themselves cut by such terms.

With S the chance that a loss from the ground up exceeds x, a deductible d and a limit u pay on average

    ∫ S(x) dx, from d to d + u.

S is the product-limit estimate. At each size it counts only the claims whose own policy would have shown a loss of
that size: above its deductible, and below its limit. Without such terms it is the plain share of claims above x.
"""

import numpy as np

from pricing_core.arrays import Floats

_ROUNDING = 1e-9


class ClaimLayers:
    """Single claims, each with the terms that its amount is net of.

    Args:
        paid: What each claim cost, above zero.
        deductible: That of its policy.
        limit: The most that its policy pays for a claim, which may be infinite.

    Examples:
        >>> claims = ClaimLayers(np.array([100.0, 300.0]), np.zeros(2), np.full(2, np.inf))
        >>> claims.mean_payment(np.array([0, 200]), np.array([np.inf, np.inf])).tolist()
        [200.0, 50.0]
    """

    def __init__(self, paid: Floats, deductible: Floats, limit: Floats) -> None:
        loss = np.minimum(paid, limit) + deductible
        is_whole = paid < limit * (1 - _ROUNDING)
        order = np.lexsort((is_whole, deductible, loss))
        self.losses = loss[order]
        self._is_whole = is_whole[order]
        self._sizes, self._size_of_claim = np.unique(self.losses, return_inverse=True)
        self._first_size_seen = np.searchsorted(self._sizes, deductible[order], side="right")

    def __len__(self) -> int:
        return len(self.losses)

    def mean_payment(self, deductibles: Floats, limits: Floats, weights: Floats | None = None) -> Floats:
        """For each pair of terms, per loss above the lowest deductible. `weights` has one for each claim."""
        knots = np.append(0, self._sizes)
        survival = self._survival(np.ones(len(self)) if weights is None else weights)
        area = np.append(0, np.cumsum(survival[:-1] * np.diff(knots)))
        return np.interp(deductibles + limits, knots, area) - np.interp(deductibles, knots, area)

    def share_above(self, deductibles: Floats) -> Floats:
        """S at each deductible."""
        return self._survival(np.ones(len(self)))[np.searchsorted(self._sizes, deductibles, side="right")]

    def _survival(self, weights: Floats) -> Floats:
        """S at zero, and then at each size."""
        count = len(self._sizes)
        entering = np.bincount(self._first_size_seen, weights, count + 1)[:count]
        leaving = np.bincount(self._size_of_claim, weights, count)
        ending = np.bincount(self._size_of_claim, weights * self._is_whole, count)
        in_view = np.cumsum(entering - leaving) + leaving
        return np.append(1, np.cumprod((1 - ending / in_view).clip(min=0)))
