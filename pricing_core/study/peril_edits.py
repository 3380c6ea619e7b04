"""The hand edits of a study with several perils. One that names no peril is tried on each."""

import pandas as pd

from pricing_core.lazy import lazy
from pricing_core.study.edited_rates import EditedRates
from pricing_core.study.peril_models import PerilModels
from pricing_core.study.technical import TechnicalModels
from pricing_core.tariff import Tariff


class PerilEdits:
    """It has the results of `EditedRates`, for the total."""

    def __init__(self, models: PerilModels) -> None:
        self.models = models
        self.edits = models.spec.edits

    @lazy
    def by_peril(self) -> dict[str, EditedRates]:
        def fitted(models: TechnicalModels) -> EditedRates:
            edited = EditedRates(models)
            edited.tariff  # noqa: B018  (fitted here, side by side)
            return edited

        return self.models.each(fitted)

    @property
    def technical(self) -> Tariff:
        return self.models.combined({name: edited.technical for name, edited in self.by_peril.items()})

    @property
    def tariff(self) -> Tariff:
        return self.models.combined({name: edited.tariff for name, edited in self.by_peril.items()})

    @lazy
    def suspended(self) -> dict[int, str]:
        """The edits that fit none of the perils that they are for."""
        causes: dict[int, list[str | None]] = {position: [] for position in range(len(self.edits))}
        for name, edited in self.by_peril.items():
            for own_position, position in enumerate(self.models.spec.edits_for(name)):
                causes[position].append(edited.suspended.get(own_position))
        suspended = {}
        for position, of_perils in causes.items():
            if all(of_perils):
                suspended[position] = next(filter(None, of_perils), "its peril has no claims")
        return suspended

    def log(self) -> pd.DataFrame:
        """A line for each edit and each `peril` that it is for, indexed by the edit's position."""
        logs = []
        for name, edited in self.by_peril.items():
            log = edited.log().set_axis(self.models.spec.edits_for(name))
            log.insert(1, "peril", name)
            logs.append(log)
        return pd.concat(logs).sort_index(kind="stable")
