"""Every set of prices that a study can compare, and what a move from one to another earns."""

from collections.abc import Mapping
from dataclasses import dataclass

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.commercial.caps import CapSettings, cap_tariff
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.proposals import market_for
from pricing_core.commercial.retention import Market
from pricing_core.errors import InputError
from pricing_core.fitting.samples import frequency_sample
from pricing_core.models import PricingModel
from pricing_core.registry import GAM, TARIFF, model_labels
from pricing_core.study.challengers import chances_of_lapse
from pricing_core.study.study import Study
from pricing_core.tariff import Tariff

CURRENT = "current"
"""The premiums on file."""
WORKING = TARIFF
"""The study's tariff."""
BEFORE_UPDATE = "before_update"
"""The same without its usage update."""
UNCAPPED = "uncapped"
"""The same without its caps on changes."""
CAPPED_FROM = "capped_from"
"""The saved tariff that those caps start from."""
AS_OPENED = "as_opened"
"""The tariff of the study before the visitor changed it."""
_VERSION = "version:"


@dataclass(frozen=True)
class PriceLists:
    """A study's prices by name: those above, `version:` and the name of a saved tariff, or a model's name.

    Attributes:
        study: Gives the policies, and every price but those of the versions.
        versions: Saved tariffs, by name.
        opened: The study of all the perils as it was opened, if it has changed since.
    """

    study: Study
    versions: Mapping[str, Tariff]
    opened: Study | None = None

    @property
    def labels(self) -> dict[str, str]:
        """The label of each set of prices that this study has, by name."""
        study = self.study
        labels = {}
        if study.portfolio.premium_column and study.has_money:
            labels[CURRENT] = "Current premium"
        labels[WORKING] = "Working tariff"
        if study.tariff.updates:
            labels[BEFORE_UPDATE] = "Tariff without usage update"
        if study.spec.caps:
            labels[UNCAPPED] = "Tariff without caps"
        if study.spec.caps and study.spec.caps.old_tariff:
            labels[CAPPED_FROM] = f"Capped from: {study.spec.caps.old_tariff.name}"
        if self.opened:
            labels[AS_OPENED] = "Tariff as opened"
        for name in self.versions:
            labels[_VERSION + name] = f"Version: {name}"
        return labels | model_labels(has_amounts=study.portfolio.losses is not None)

    @property
    def starting_point(self) -> str:
        """What the working tariff is most usefully compared with."""
        study = self.study
        labels = self.labels
        if study.spec.caps and study.spec.caps.old_tariff:
            return CAPPED_FROM
        if CURRENT in labels:
            return CURRENT
        if BEFORE_UPDATE in labels:
            return BEFORE_UPDATE
        is_unedited = study.tariff.changed(name=study.technical.name) == study.technical
        return GAM if is_unedited else study.spec.basis

    def name_of_pin(self, version: str | None) -> str:
        """The prices that stand for a pinned version or, with None, for the study as it was opened."""
        if version in self.versions:
            return f"{_VERSION}{version}"
        return AS_OPENED if self.opened else self.study.spec.basis

    def model(self, name: str) -> PricingModel:
        """What gives any prices but the current ones.

        Raises:
            InputError: If a version and the study do not price in the same unit.
        """
        if name == BEFORE_UPDATE:
            return self.study.tariff.changed(updates=())
        if name == UNCAPPED:
            return self.study.uncapped
        if name == CAPPED_FROM and self.study.spec.caps and self.study.spec.caps.old_tariff:
            return self.study.spec.caps.old_tariff
        if name == AS_OPENED and self.opened:
            peril = self.study.portfolio.peril
            tariff = self.opened.tariff.of_peril(peril) if peril else self.opened.tariff
        elif name.startswith(_VERSION):
            tariff = self.versions[name.removeprefix(_VERSION)]
        else:
            return self.study.model(name)
        prices_in_money = tariff.base_severity is not None
        if prices_in_money != self.study.has_money:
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
        study = self.study
        lapse: Floats | float = lapse_rate
        if study.portfolio.lapsed is not None:
            sample = remember(frequency_sample, study.portfolio) if study.perils else study.models.challengers().sample
            lapse = chances_of_lapse(sample, study.portfolio.lapsed)
        return market_for(impact, study.tariff, self.prices(GAM), lapse, elasticity)

    def obstacle(self, old: str, new: str) -> str | None:
        """Why a limited move from `old` to `new` cannot be saved as a tariff."""
        before = self._source(old)
        after = self._source(new)
        if not isinstance(after, Tariff) or not isinstance(before, Tariff | str):
            return "To save a proposal, compare from the current premium or a rate table, to a rate table."
        if after.limits:
            return "These new prices have limits already. To save a proposal, compare to the tariff without them."
        if old == CURRENT and self.study.spec.data.premium_is == "earned":
            return "A proposal needs the current premium as an annual amount. Add such a column to the file."
        if isinstance(before, Tariff) and before.locator and after.locator not in (None, before.locator):
            return "The two tariffs place policies on the map in different ways, so they cannot be combined."
        return None

    def capped(self, old: str, new: str, caps: CapSettings) -> Tariff:
        """The tariff `new`, with each customer's change from `old` within the caps.

        Raises:
            InputError: If there is an `obstacle`.
        """
        if obstacle := self.obstacle(old, new):
            raise InputError(obstacle)
        after = self._source(new)
        assert isinstance(after, Tariff)
        return cap_tariff(after, self.caps_from(old, caps), self.study.portfolio).tariff

    def proposal(self, old: str, new: str, discount: float, surcharge: float, factor: float) -> Tariff:
        """As `capped`, in the order of Henckaerts (2021), section 5.5: `factor` comes after the limits."""
        keys = {"largest_cut": discount, "largest_rise": surcharge, "factor_after_caps": factor, "hold_total": "none"}
        return self.capped(old, new, CapSettings.parse(keys, "The proposal"))

    def caps_from(self, old: str, caps: CapSettings) -> CapSettings:
        """The caps, starting from the current premium or from a rate table."""
        before = self._source(old)
        return caps.changed(old_tariff=before if isinstance(before, Tariff) else None)

    def _source(self, name: str) -> PricingModel | str | None:
        """A model, or the column with the current premium."""
        return self.study.portfolio.premium_column if name == CURRENT else self.model(name)
