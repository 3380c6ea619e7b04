"""Every set of prices that a study can compare, and what a move from one to another earns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.retention import Market
from pricing_core.errors import InputError
from pricing_core.models import PricingModel
from pricing_core.portfolio import Factor
from pricing_core.registry import model_labels
from pricing_core.study.study import Study
from pricing_core.tariff import ChangeLimits, Tariff
from pricing_core.tariff.tariff import Arrays

CURRENT, WORKING, BEFORE_UPDATE = "current", "tariff", "before_update"
_VERSION = "version:"


@dataclass(frozen=True)
class PriceLists:
    study: Study
    versions: Mapping[str, Tariff]

    @property
    def labels(self) -> dict[str, str]:
        study, labels = self.study, {}
        if study.portfolio.premium_column and study.has_money:
            labels[CURRENT] = "Current premium"
        labels[WORKING] = "Working tariff"
        if study.tariff.updates:
            labels[BEFORE_UPDATE] = "Tariff without usage update"
        labels |= {_VERSION + name: f"Version: {name}" for name in self.versions}
        return labels | {
            name: label for name, label in model_labels().items() if name != "direct" or study.models.severity
        }

    @property
    def starting_point(self) -> str:
        """What the working tariff is most usefully compared with."""
        return next(name for name in (CURRENT, BEFORE_UPDATE, self._unedited) if name in self.labels)

    @property
    def _unedited(self) -> str:
        study = self.study
        return "gam" if study.tariff.changed(name=study.technical.name) == study.technical else study.spec.basis

    def model(self, name: str) -> PricingModel:
        if name == BEFORE_UPDATE:
            return self.study.tariff.changed(updates=())
        if not name.startswith(_VERSION):
            return self.study.model(name)
        tariff = self.versions[name.removeprefix(_VERSION)]
        if (tariff.base_severity is not None) != self.study.has_money:
            raise InputError(
                f"Of `{tariff.name}` and this study, one prices in money and one in claims, so they cannot be compared."
            )
        return tariff

    def prices(self, name: str) -> Floats:
        """For a full year of each policy. NaN where the current premium is unknown."""
        portfolio = self.study.portfolio
        if name == CURRENT:
            return portfolio.policies[portfolio.premium_column].to_numpy()
        return self.study.models.predict(self.model(name)).premium

    def market(self, impact: Impact, elasticity: float, lapse_rate: float) -> Market:
        """Costs are the GAM's expected losses, with any usage update and the study's loadings.

        Lapses come from boosting if the portfolio records them, and are `lapse_rate` otherwise.
        """
        study, rows, loadings = self.study, impact.included, self.study.spec.loadings
        portfolio, cost = study.portfolio, self.prices("gam")
        for update in study.tariff.updates:
            cost = cost * update.factor(Arrays(portfolio.policies))
        lapse = np.full(len(portfolio), lapse_rate)
        if portfolio.lapsed is not None:
            lapse = study.models.challengers().lapse_chances(portfolio.lapsed)
        cost = cost * (1 + loadings.trend) + loadings.fixed_expense
        kept = (1 - loadings.variable_expense - loadings.commission) / (1 + loadings.tax)
        return Market(
            impact.old[rows], 1 + impact.change[rows], cost[rows], lapse[rows], portfolio.size[rows], elasticity, kept
        )

    def obstacle(self, old: str, new: str) -> str | None:
        """Why a limited move from `old` to `new` cannot be saved as a tariff."""
        before, after = (None if name == CURRENT else self.model(name) for name in (old, new))
        if not isinstance(after, Tariff) or not isinstance(before, Tariff | None):
            return "To save a proposal, compare from the current premium or a rate table, to a rate table."
        if after.limits:
            return "These new prices have limits already. To save a proposal, compare to the tariff without them."
        if before is None and self.study.spec.data.premium_is == "earned":
            return "A proposal needs the current premium as an annual amount. Add such a column to the file."
        if before and before.locator and after.locator not in (None, before.locator):
            return "The two tariffs place policies on the map in different ways, so they cannot be combined."
        return None

    def proposal(self, old: str, new: str, discount: float, surcharge: float, factor: float) -> Tariff:
        """The tariff `new`, with each customer's change from `old` limited and then redistributed."""
        if obstacle := self.obstacle(old, new):
            raise InputError(obstacle)
        tariff = cast(Tariff, self.model(new))
        before = cast(Tariff | str, self.study.portfolio.premium_column if old == CURRENT else self.model(old))
        read = (
            before.factors
            if isinstance(before, Tariff)
            else (Factor(name=before, label="Current premium", kind="number", lowest=1e-9),)
        )
        factors = {factor.name: factor for factor in (*read, *tariff.factors)}
        limits = ChangeLimits(old=before, discount=discount, surcharge=surcharge, factor=factor)
        return tariff.changed(
            factors=list(factors.values()), locator=tariff.locator or getattr(before, "locator", None), limits=limits
        )
