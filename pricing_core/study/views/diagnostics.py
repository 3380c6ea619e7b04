"""Where one component's GAM or GLM misses, in sample."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.charts.diagnostics import actual_over_expected_maps, influence_chart, quantile_residual_chart
from pricing_core.charts.effects import ratio_chart
from pricing_core.charts.figures import Chart
from pricing_core.charts.maps import MapLayer
from pricing_core.evaluation import diagnostics
from pricing_core.geography import GEOGRAPHY
from pricing_core.lazy import lazy
from pricing_core.models.tweedie import Tweedie
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.registry import GAM
from pricing_core.study.component import Component

_MOST_SEGMENTS = 25
_ROWS_DRAWN = 500


@dataclass(frozen=True)
class DiagnosticsView:
    """The misses of a component's GAM or GLM, as `model` names it. Influence is always the GLM's."""

    component: Component
    model: str

    def by_factor(self, factor: str) -> Chart:
        """Actual against expected by any factor, in the model or not."""
        portfolio = self.component.portfolio
        label = portfolio.label(factor)
        table = self._actual_and_expected(segments(portfolio, factor, _MOST_SEGMENTS))
        return ratio_chart(f"Actual against expected by {label} (in sample)", table, "level", label)

    def by_site(self) -> list[MapLayer]:
        """The same on the map."""
        sites = self.component.portfolio.policies[GEOGRAPHY].cat
        with_unknown = self._actual_and_expected(Segments(tuple(sites.categories), sites.codes.to_numpy()))
        return actual_over_expected_maps(with_unknown[:-1])

    def residual_charts(self) -> list[Chart]:
        sample = self.component.sample
        binned = diagnostics.binned_residuals(sample, self._linear_predictor, self._dispersion)
        residuals = diagnostics.quantile_residuals(sample, self._linear_predictor, self._dispersion)
        modelled = "loss cost" if isinstance(sample.response, Tweedie) else self.component.name
        return [
            ratio_chart("Binned residuals (in sample)", binned, "fitted", f"Fitted {modelled}"),
            quantile_residual_chart(diagnostics.normal_plot(residuals)),
        ]

    def influence_chart(self) -> Chart:
        title = f"The {_ROWS_DRAWN} most influential rows of the GLM"
        return influence_chart(title, self._most_influential)

    def influence_table(self, rows: int) -> pd.DataFrame:
        """The rows with the largest Cook's distance, with their leverage in thousandths."""
        table = self._most_influential.head(rows)
        return table.assign(leverage=1000 * table["leverage"])

    @lazy
    def _most_influential(self) -> pd.DataFrame:
        influence = remember(diagnostics.influence, self.component.sample, self.component.glm)
        return influence.nlargest(_ROWS_DRAWN, "cooks_distance")

    @lazy
    def _linear_predictor(self) -> Floats:
        fitted = self.component.gam if self.model == GAM else self.component.glm
        return fitted.linear_predictor(self.component.sample.policies)

    @property
    def _dispersion(self) -> float:
        return self.component.gam.dispersion if self.model == GAM else self.component.glm.glm.dispersion

    def _actual_and_expected(self, by: Segments) -> pd.DataFrame:
        return diagnostics.actual_and_expected(self.component.sample, self._linear_predictor, self._dispersion, by)
