"""A study's usage-based update."""

import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import ComponentName
from pricing_core.lazy import lazy
from pricing_core.phrases import listed
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.validation import validate
from pricing_core.usage.drivers import FEWEST_CLAIMS, Drivers, UsageSettings, drivers_of
from pricing_core.usage.opting_in import selection_effect
from pricing_core.usage.selection import stability_selection
from pricing_core.usage.update import FittedUpdate, fit_update


class UsageStudy:
    def __init__(self, models: TechnicalModels, settings: UsageSettings) -> None:
        self.models, self.settings = models, settings

    @lazy
    def features(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.models.portfolio.factors_of(name)[0] for name in self.settings.features))

    def baseline(self, model: ComponentName) -> Floats:
        """Out of fold."""
        name = self.settings.baseline
        return getattr(validate(self.models, [name]).predictions[name], model)

    def drivers(self, model: ComponentName) -> Drivers | None:
        if model not in self.models.components:
            return None
        found = remember(drivers_of, self.models.challengers(model).sample, self.features, self.baseline(model))
        if found is None and model == "frequency":
            raise InputError(
                f"The policies that have all of {listed(self.features)} have under {FEWEST_CLAIMS} claims. "
                "Name fewer features."
            )
        return found

    def selection_effect(self) -> pd.DataFrame:
        portfolio, factors = self.models.portfolio, self.models.challengers().factors
        age = self.settings.age and portfolio.factors_of(self.settings.age)[0]
        return remember(selection_effect, portfolio, self.features, factors, age, self.baseline("frequency"))

    def stability(self, model: ComponentName) -> pd.DataFrame | None:
        drivers = self.drivers(model)
        return None if drivers is None else remember(stability_selection, drivers, self.settings.runs)

    def selected(self, model: ComponentName) -> tuple[str, ...]:
        """As the study names them. Without `selected`, those that the selection keeps."""
        if self.settings.selected is not None or (model == "severity" and self.settings.selected_for_severity):
            return (self.settings.selected or ()) if model == "frequency" else self.settings.selected_for_severity
        shares = self.stability(model)
        return () if shares is None else tuple(shares["term"][shares["share"] >= self.settings.threshold])

    def update(self, model: ComponentName) -> FittedUpdate | None:
        """None if no feature is selected."""
        if not (terms := self.selected(model)) or (drivers := self.drivers(model)) is None:
            return None
        return remember(fit_update, drivers, tuple(map(self._features_in, terms)), model)

    def _features_in(self, term: str) -> tuple[str, ...]:
        pairs = {f"{first}:{second}": (first, second) for first in self.features for second in self.features}
        names = pairs.get(term) or self.models.portfolio.factors_of(term)
        if absent := [name for name in names if name not in self.features]:
            raise InputError(
                f"{listed(absent)} is selected, but is not among the `features` of `[usage]`. Add it there."
            )
        return tuple(sorted(names, key=self.features.index))
