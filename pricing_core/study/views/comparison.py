"""Two models side by side: their fit, and their lift."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.figures import Chart, Labels
from pricing_core.charts.lift import paired_lift_charts
from pricing_core.study.study import Study
from pricing_core.study.views.units import component_labels


def fit_table(study: Study) -> pd.DataFrame:
    """The fit of each component's GAM and GLM, as in table 7 of Henckaerts et al. (2018)."""
    if study.perils:
        by_peril = {name: fit_table(peril) for name, peril in study.perils.items()}
        return pd.concat(by_peril, names=["peril"]).reset_index("peril").reset_index(drop=True)
    lines = []
    for name, label in component_labels(study).items():
        component = study.models.component(name)
        fits = {"GAM": component.gam.quality, "GLM": study.tariff_glm(component).glm.quality}
        for model, fit in fits.items():
            lines.append((label, model, fit.edf, fit.deviance, fit.aic, fit.bic))
    return pd.DataFrame(lines, columns=["response", "model", "parameters", "deviance", "AIC", "BIC"])


def lift_charts(study: Study, prices: Mapping[str, Floats], labels: Labels, sample: str) -> list[Chart]:
    """Of two sets of prices, the benchmark first. `sample` says whether they are in sample or out of fold."""
    benchmark, competitor = prices.values()
    rows = study.models.priced & np.isfinite(benchmark) & np.isfinite(competitor)
    return paired_lift_charts(
        {name: premiums[rows] for name, premiums in prices.items()},
        study.models.losses[rows],
        study.portfolio.exposure[rows],
        labels,
        _loss_measure(study),
        sample,
    )


def _loss_measure(study: Study) -> str:
    if study.portfolio.is_claims_alone:
        return "Cost of a claim"
    return "Loss per year" if study.has_money else "Claims per year"
