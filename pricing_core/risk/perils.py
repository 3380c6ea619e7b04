"""The loss of several perils together.

Given the rating factors their claims are independent, and so are the errors of their estimates. Only the common shock
moves them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.lazy import lazy
from pricing_core.risk.claims import DiscreteClaims
from pricing_core.risk.loss_model import LossModel


@dataclass(frozen=True, eq=False)
class PerilLosses:
    """The sum of the perils' loss models. It has what a distribution and an allocation ask of a `LossModel`.

    Attributes:
        perils: Each peril's model. Its `shock` holds both its own parameter uncertainty and the common shock.
        positions: For each peril, where its policies stand among all.
        policy_count: The number of all policies.
        common_shock: The variance of the multiplier that the perils share.
    """

    perils: Mapping[str, LossModel]
    positions: Mapping[str, Ints]
    policy_count: int
    common_shock: float = 0.0

    @classmethod
    def of(cls, perils: Mapping[str, LossModel], rows: Mapping[str, Mask], priced: Mask, common_shock: float) -> Self:
        """On the `priced` rows of the book. `rows` marks those that each peril's model describes."""
        models = {name: model.of_policies(priced[rows[name]]) for name, model in perils.items()}
        positions = {name: np.flatnonzero(rows[name][priced]) for name in perils}
        return cls(models, positions, int(priced.sum()), common_shock)

    @property
    def members(self) -> tuple[LossModel, ...]:
        return tuple(self.perils.values())

    @lazy
    def expected(self) -> Floats:
        """Each policy's expected loss."""
        return self.by_policy({name: model.expected for name, model in self.perils.items()})

    @lazy
    def covariances_by_peril(self) -> dict[str, Floats]:
        """Of each policy's loss in a peril with the total: that within the peril, plus Var(G)·μᵢ·μ of the others."""
        covariances = {}
        for name, model in self.perils.items():
            of_the_others = self.expected.sum() - model.expected.sum()
            covariances[name] = model.covariances + self.common_shock * model.expected * of_the_others
        return covariances

    @property
    def covariances(self) -> Floats:
        """Of each policy's loss with the total. They sum to its variance."""
        return self.by_policy(self.covariances_by_peril)

    @property
    def shock(self) -> float:
        """The variance of the one multiplier on all perils that gives the total its exact variance."""
        shares = np.array([model.expected.sum() for model in self.members]) / self.expected.sum()
        shocks = np.array([model.shock for model in self.members])
        return float(self.common_shock + shares**2 @ (shocks - self.common_shock))

    @property
    def ceded(self) -> float:
        return sum(model.ceded for model in self.members)

    @property
    def only_claim_size(self) -> float | None:
        sizes = {model.only_claim_size for model in self.members}
        return sizes.pop() if len(sizes) == 1 else None

    def claim_rates(self) -> DiscreteClaims:
        rates = [model.claim_rates() for model in self.members]
        sizes = np.concatenate([of_peril.sizes for of_peril in rates])
        return DiscreteClaims(sizes, np.concatenate([of_peril.chances for of_peril in rates]))

    def held_to(self, limit: float) -> Self:
        return replace(self, perils={name: model.held_to(limit) for name, model in self.perils.items()})

    def by_policy(self, by_peril: Mapping[str, Floats]) -> Floats:
        """Each policy's sum over its perils."""
        totals = [sum_by(self.positions[name], values, self.policy_count) for name, values in by_peril.items()]
        return np.sum(totals, axis=0)


AnyLoss = LossModel | PerilLosses
