"""The method of Henckaerts et al. (2018): frequency and severity are binned apart, and each is refitted as a GLM."""

from dataclasses import replace

import pandas as pd

from pricing_core.binning import BinningPath, ZoneMethod, Zonings
from pricing_core.cache import remember
from pricing_core.fitting import ComponentName, Plan, SmoothModel
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.phrases import counted
from pricing_core.rating import separate_tuning as tuning
from pricing_core.rating.method import RatingInputs, TableMethod
from pricing_core.rating.separate_bins import GamBinner


class SeparateBinning:
    """One component's zones and bins, at the α and the number of zones that are set or else tuned."""

    def __init__(self, model: SmoothModel) -> None:
        self.model = model
        self.settings = model.settings

    def zonings(self, method: ZoneMethod | None = None) -> Zonings:
        """The spatial smooth cut into every number of zones, by default with the study's method."""
        return self._binner.zonings(method)

    @lazy
    def zones(self) -> int:
        """As set or else as tuned; 1 without a spatial term."""
        if not self.model.has_zones:
            return 1
        return min(self.settings.zones or self.best_zones, self._most_zones)

    @lazy
    def zone_scores(self) -> pd.DataFrame:
        """The criteria for each number of `zones`."""
        return remember(tuning.tune_zones, self._scorer, min(self.settings.max_zones, self._most_zones))

    @property
    def best_zones(self) -> int:
        return tuning.best_zones(self.zone_scores, self.settings.select_by) if self.model.has_zones else 1

    @lazy
    def alpha(self) -> float:
        """As set or else as tuned."""
        return self.best_alpha if self.settings.alpha is None else self.settings.alpha

    @property
    def alpha_scores(self) -> pd.DataFrame:
        """The criteria for each `alpha` of the grid."""
        return remember(tuning.alpha_scores, self._scorer, self.zones)

    @property
    def best_alpha(self) -> float:
        return tuning.best_alpha(self._scorer, self.zones)

    @lazy
    def bins(self) -> dict[str, int]:
        """The terms whose number of bins is fixed."""
        return {self.model.term_named(name): count for name, count in self.settings.bins.items()}

    def path(self, term: str) -> BinningPath:
        """A term's best bins for every number of bins."""
        return self._binner.path(term, self.zones)

    @lazy
    def plan(self) -> Plan:
        """Before any edit."""
        return self._binner.plan(self.alpha, self.zones, self.bins)

    def warnings(self) -> list[str]:
        """The fixed numbers of bins that cannot be met."""
        warnings = []
        for term, count in self.bins.items():
            if term in self.model.gam.effects and self.model.gam.effects[term].ridge and not self.settings.shrink:
                warnings.append(
                    f"The groups of `{term}` are shrunk as its levels are. They used to be fitted without shrinkage, "
                    "so their relativities now lie closer to 1."
                )
            if term not in self.model.gam.effects:
                warnings.append(f"`bins` names `{term}`, which is not in the model.")
            elif term != GEOGRAPHY and count > (most := len(self.path(term).solutions)):
                warnings.append(
                    f"`{term}` gets {counted(most, 'bin')}, not {count}: no more fit its values and the minimum share."
                )
        return warnings

    @property
    def _most_zones(self) -> int:
        return len(self.zonings().starts)

    @lazy
    def _binner(self) -> GamBinner:
        settings = self.settings
        return GamBinner(
            self.model.sample, self.model.formula, settings.min_share, settings.round_cuts, settings.zone_method
        )

    @lazy
    def _scorer(self) -> tuning.PlanScorer:
        if self.settings.select_by != "cv":
            return tuning.PlanScorer(self._binner, self.settings.select_by)
        folds = [
            tuning.TuningFold(replace(self._binner, sample=training), held_out)
            for training, held_out in self.model.splits()
        ]
        return tuning.PlanScorer(self._binner, "cv", tuple(folds))


class SeparateTables(TableMethod):
    """Where both components use a factor, its rate table has the cuts of both."""

    label = "Frequency and severity binned apart"

    def __init__(self, inputs: RatingInputs) -> None:
        super().__init__(inputs)
        self._binnings: dict[ComponentName, SeparateBinning] = {}

    def binning(self, component: ComponentName) -> SeparateBinning:
        """A component's zones and bins."""
        if component not in self._binnings:
            self._binnings[component] = SeparateBinning(self.inputs.component(component))
        return self._binnings[component]

    def plan(self, component: ComponentName) -> Plan:
        return self.binning(component).plan

    def description(self, component: ComponentName) -> str:
        binning = self.binning(component)
        zones = f"The spatial smooth is cut into {counted(binning.zones, 'zone')}. " if binning.model.has_zones else ""
        return (
            f"{zones}Each other smooth is cut into the bins that best follow it, at α = {binning.alpha:g} and with at "
            f"least {binning.settings.min_share:.0%} of the policies in each. "
            "A GLM on those levels gives the relativities."
        )

    def warnings(self, component: ComponentName) -> list[str]:
        return [*super().warnings(component), *self.binning(component).warnings()]
