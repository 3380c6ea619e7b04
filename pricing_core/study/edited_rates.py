"""A study's hand edits, applied in order, and the log of what each did."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.cache import remember
from pricing_core.commercial.edit_costs import PriceFit, price_fit
from pricing_core.commercial.rate_edits import edit_rates
from pricing_core.commercial.segment_tables import adjust_segment
from pricing_core.lazy import lazy
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import Tariff
from pricing_core.tariff.edits import AdjustSegment, BinEdit, RateEdit, SuspendedError


@dataclass(frozen=True)
class RateEditOutcome:
    """What the edit at `position` of the spec did to the tariff, or why it is `suspended`."""

    position: int
    before: Tariff
    after: Tariff
    suspended: str | None = None


class EditedRates:
    """Edits of bins are in the technical tariff already. Edits of rates follow here."""

    def __init__(self, models: TechnicalModels) -> None:
        self.models = models
        self.edits = models.spec.edits
        self.tables = models.tables(models.spec.method)

    @lazy
    def technical(self) -> Tariff:
        """The tariff before any edit of rates."""
        return self.models.technical_tariff(self.models.spec.basis)

    @property
    def tariff(self) -> Tariff:
        """The tariff after the last edit."""
        return self.outcomes[-1].after if self.outcomes else self.technical

    @lazy
    def outcomes(self) -> list[RateEditOutcome]:
        """Apply the edits of rates, in order."""
        tariff = self.technical
        outcomes = []
        for position, edit in enumerate(self.edits):
            if not isinstance(edit, RateEdit):
                continue
            try:
                edited = self._after(edit, tariff)
            except SuspendedError as cause:
                outcomes.append(RateEditOutcome(position, before=tariff, after=tariff, suspended=str(cause)))
            else:
                outcomes.append(RateEditOutcome(position, before=tariff, after=edited))
                tariff = edited
        return outcomes

    @lazy
    def suspended(self) -> dict[int, str]:
        """The edits that no longer fit, by position, and why."""
        causes: dict[int, str | None] = {
            position: f"the study has no {getattr(edit, 'model', '')} model" for position, edit in enumerate(self.edits)
        }
        for component in self.models.components:
            causes |= {outcome.position: outcome.suspended for outcome in self.tables.edit_outcomes(component)}
        causes |= {outcome.position: outcome.suspended for outcome in self.outcomes}
        return {position: cause for position, cause in causes.items() if cause}

    def log(self) -> pd.DataFrame:
        """A line per edit; `Study.edit_log` describes the columns."""
        texts = [self.models.spec.edit_text(edit) for edit in self.edits]
        log = pd.DataFrame({"edit": texts, "reason": [edit.reason for edit in self.edits]}, dtype="str")
        log["suspended"] = [self.suspended.get(position, "") for position in log.index]
        log[["deviance", "premium", "gini"]] = 0.0
        for outcome in (*self._bin_outcomes(), *self.outcomes):
            before = self._fit(outcome.before)
            after = self._fit(outcome.after)
            log.loc[outcome.position, "deviance"] = after.deviance - before.deviance
            log.loc[outcome.position, "premium"] = after.total / before.total - 1
            log.loc[outcome.position, "gini"] = after.gini - before.gini
        return log

    def _after(self, edit: RateEdit, tariff: Tariff) -> Tariff:
        if isinstance(edit, AdjustSegment):
            return adjust_segment(tariff, edit, self.models.portfolio)
        return edit_rates(tariff, edit, self.models.total, self.models.total(self.technical))

    def _bin_outcomes(self) -> list[RateEditOutcome]:
        """The technical tariff before and after each edit of bins."""
        positions = [position for position, edit in enumerate(self.edits) if isinstance(edit, BinEdit)]
        return [
            RateEditOutcome(position, before=self._technical_with(position), after=self._technical_with(position + 1))
            for position in positions
        ]

    def _technical_with(self, edit_count: int) -> Tariff:
        spec = self.models.spec.changed(edits=self.edits[:edit_count])
        return TechnicalModels(spec, self.models.portfolio).technical_tariff(spec.basis)

    def _fit(self, tariff: Tariff) -> PriceFit:
        return remember(price_fit, tariff, self.models.portfolio, self.models.large_losses)
