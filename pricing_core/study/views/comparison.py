"""Two models side by side: their fit, and their lift."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.charts.figures import Chart, Labels
from pricing_core.charts.lift import paired_lift_charts
from pricing_core.study.study import Study


def fit_table(study: Study) -> pd.DataFrame:
    """The fit of each component's GAM and GLM, as in table 7 of Henckaerts et al. (2018)."""
    lines = []
    for name, component in study.models.components.items():
        fits = {"GAM": component.gam.quality, "GLM": study.tariff_glm(component).glm.quality}
        for model, fit in fits.items():
            lines.append((name.capitalize(), model, fit.edf, fit.deviance, fit.aic, fit.bic))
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
        "Loss per year" if study.has_money else "Claims per year",
        sample,
    )
