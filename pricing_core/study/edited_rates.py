"""A study's hand edits, applied in order, and the log of what each did."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.commercial.rate_edits import edit_rates
from pricing_core.lazy import lazy
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import Tariff
from pricing_core.tariff.edits import RateEdit, SuspendedError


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
                edited = edit_rates(tariff, edit, self.models.total, self.models.total(self.technical))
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
        log = pd.DataFrame(
            {"edit": [str(edit) for edit in self.edits], "reason": [edit.reason for edit in self.edits]}, dtype="str"
        )
        log["suspended"] = [self.suspended.get(position, "") for position in log.index]
        log["deviance"] = np.nan
        log["premium"] = np.nan
        for component in self.models.components:
            for bin_outcome in self.tables.edit_outcomes(component):
                if np.isnan(log.loc[bin_outcome.position, "deviance"]):
                    before, after = (
                        self.tables.fit(component, plan) for plan in (bin_outcome.before, bin_outcome.after)
                    )
                    log.loc[bin_outcome.position, "deviance"] = after.deviance - before.deviance
        total = self.models.total
        for outcome in self.outcomes:
            log.loc[outcome.position, "premium"] = total(outcome.after) / total(outcome.before) - 1
        return log
