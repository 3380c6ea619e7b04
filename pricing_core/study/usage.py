"""A study's usage-based update."""

import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.fitting import ComponentName
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.notebook import result_html
from pricing_core.phrases import listed
from pricing_core.study.peril_models import PerilModels
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.validation import validate
from pricing_core.usage.drivers import FEWEST_CLAIMS, Drivers, Recordings, drivers_of, recordings_of
from pricing_core.usage.selection import stability_selection
from pricing_core.usage.selection_effect import selection_effect
from pricing_core.usage.settings import UsageSettings
from pricing_core.usage.update import FittedUpdate, fit_update, floor_warnings, read_term

__all__ = ["FittedUpdate", "UsageStudy", "possible_usage_features"]


class UsageStudy:
    """The update of a baseline price by recorded driving behaviour.

    Wherever a method takes a `model`, it is `frequency` or `severity`.

    Attributes:
        models: The study's technical models.
        settings: Its `[usage]` section.

    Examples:
        >>> from pricing_core import Study
        >>> Study.demo().usage.features[:2]
        ('distance_km', 'night_percent')
    """

    def __init__(self, models: TechnicalModels, settings: UsageSettings) -> None:
        self.models = models
        self.settings = settings

    @lazy
    def features(self) -> tuple[str, ...]:
        """The recorded behaviours, as the portfolio spells them."""
        names = [self.models.portfolio.factors_of(name)[0] for name in self.settings.features]
        return tuple(dict.fromkeys(names))

    def recordings(self) -> Recordings:
        """What the boxes recorded. This fits nothing."""
        return recordings_of(self.models.portfolio, self.features)

    def baseline(self, model: ComponentName) -> Floats:
        """Every policy's prediction without behaviour, out of fold."""
        self._require_claims()
        name = self.settings.baseline
        prediction = validate(self.models, [name]).predictions[name]
        return getattr(prediction, model)

    def drivers(self, model: ComponentName) -> Drivers | None:
        """The policies with every feature. None for severity if they have no amounts, or too few.

        Raises:
            InputError: If a feature is negative or no number, or if these policies have under 30 claims.
        """
        self._require_claims()
        if model not in self.models.components:
            return None
        sample = self.models.challengers(model).sample
        drivers = remember(drivers_of, sample, self.features, self.baseline(model))
        if drivers is None and model == "frequency":
            raise InputError(
                f"The policies that have all of {listed(self.features)} have under {FEWEST_CLAIMS} claims. "
                "Name fewer features."
            )
        return drivers

    def selection_effect(self) -> pd.DataFrame:
        """Test whether those who opt in claim less.

        Returns:
            For each `comparison`: the `ratio` of the frequency without a box to that with one, its 95% interval from
            `lower` to `upper`, and the `p_value`. Empty if either group has no claims.
        """
        self._require_claims()
        portfolio = self.models.portfolio
        factors = self.models.challengers().factors
        age = portfolio.factors_of(self.settings.age)[0] if self.settings.age else None
        return remember(selection_effect, portfolio, self.features, factors, age, self.baseline("frequency"))

    def stability(self, model: ComponentName) -> pd.DataFrame | None:
        """Run a LASSO on many random halves of the drivers.

        Returns:
            For each `term`: the `share` of runs that chose it, and the share of those in which its effect was
            `positive`. None without `drivers`.
        """
        drivers = self.drivers(model)
        if drivers is None:
            return None
        return remember(stability_selection, drivers, self.settings.runs)

    def selected(self, model: ComponentName) -> tuple[str, ...]:
        """The terms of the update: as the study names them, or else those that the selection keeps."""
        given = self.settings.given_terms(model)
        if given is not None:
            return given
        stability = self.stability(model)
        if stability is None:
            return ()
        is_stable = stability["share"] >= self.settings.threshold
        return tuple(stability.loc[is_stable, "term"])

    def update(self, model: ComponentName) -> FittedUpdate | None:
        """The update on the selected terms. None if there are none.

        Raises:
            InputError: If a selected term is not among the features.
        """
        selected = self.selected(model)
        drivers = self.drivers(model) if selected else None
        if drivers is None:
            return None
        terms = tuple(read_term(term, self.features, self.models.portfolio) for term in selected)
        return remember(fit_update, drivers, terms, model)

    def updates(self) -> dict[ComponentName, FittedUpdate]:
        """The update of each component that has one."""
        self._require_claims()
        updates = {model: self.update(model) for model in self.models.components}
        return {model: fitted for model, fitted in updates.items() if fitted}

    def warnings(self) -> list[str]:
        """The rows that an applied update prices at a floor, such as those with a distance of zero."""
        if not self.settings.apply:
            return []
        floors: dict[str, float] = {}
        for fitted in self.updates().values():
            floors |= fitted.update.floors
        warnings = floor_warnings(floors, self.models.portfolio)
        if warnings and self.models.spec.version == 1:
            warnings.append("Such values used to be taken as recorded, so the usage update has moved for all drivers.")
        return warnings

    def _require_claims(self) -> None:
        if self.models.portfolio.peril_names:
            raise InputError("A usage update acts on one frequency and one severity, so it needs a study of one peril.")
        if self.models.is_loss_cost:
            raise InputError("A usage update acts on frequency and severity, and a model of the loss cost has neither.")

    def _repr_html_(self) -> str:
        """Displaying it fits nothing."""
        facts = {
            "Behaviours": listed(self.features, most=20, quote=""),
            "Baseline": self.settings.baseline,
            "Applied to the tariff": "yes" if self.settings.apply else "no",
        }
        return result_html("Usage", facts)


def possible_usage_features(models: TechnicalModels) -> list[str]:
    """The numbers that neither component names as a term or a candidate."""
    portfolio = models.portfolio
    rated: set[str] = set()
    perils = models.perils.values() if isinstance(models, PerilModels) else [models]
    for component in (component for of_peril in perils for component in of_peril.components.values()):
        for term in component.settings.terms or component.settings.candidates or ():
            if term != GEOGRAPHY:
                rated.update(portfolio.factors_of(term))
    return [name for name, factor in portfolio.factors.items() if factor.kind == "number" and name not in rated]
