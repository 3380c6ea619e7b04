"""The GAM as a scikit-learn estimator."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.estimators.base import RateRegressor
from pricing_core.estimators.effects import smooth_estimates
from pricing_core.estimators.options import Family, Options
from pricing_core.models import Gam, Sample
from pricing_core.models.terms import Direction

if TYPE_CHECKING:
    import plotly.graph_objects as go


class GAMRegressor(RateRegressor):
    """A generalised additive model of a rate, with a log link and its smoothing chosen by REML.

    A row with the weight w has the mean μ = exp(intercept + Σ effects) and the variance φ·μᵖ / w. A number gets a
    smooth, and a column of levels an effect for each. Missing values get an effect of their own.

    At a given φ, a weight of two equals a doubled row. Where φ is estimated the two differ a little, since two rows
    show a spread that their average hides.

    Args:
        family: `"poisson"` for claims per year, with p = 1 and φ = 1; `"quasi_poisson"` for the same with φ
            estimated; `"gamma"` for the cost per claim, with p = 2; or `"tweedie"` for losses per year.
        power: The p of the Tweedie family, between 1 and 2. Other families ignore it.
        dispersion: A φ to hold, in place of the family's.
        terms: The columns to model. By default all, but for the `coordinates`.
        interactions: Pairs of those columns, each as `("age", "power")` or `"age:power"`.
        monotone: For some numbers, `"increasing"` or `"decreasing"`. In the GAM that binds the main effect.
        coordinates: The columns of longitude and latitude, in degrees. They give the smooth `geography`.
        search: Whether to keep only the terms with clear evidence, and to look for interactions among the numbers.
        shrink: Whether each term is shrunk towards no effect, as far as the data leave it in doubt. Without that, a
            column of up to 25 levels gets the estimates of a plain GLM.

    Attributes:
        gam_ (Gam): The fitted model.
        base_rate_ (float): The prediction where every relativity is 1.
        dispersion_ (float): The φ behind the smoothing and the intervals.
        n_features_in_ (int): The number of columns of `X`.
        feature_names_in_ (numpy.ndarray): Their names, if `X` had any.

    Examples:
        >>> cells = pd.DataFrame({"fuel": ["diesel", "petrol"], "years": [4000, 6000], "claims": [600, 600]})
        >>> rate = cells["claims"] / cells["years"]
        >>> model = GAMRegressor(shrink=False).fit(cells[["fuel"]], rate, sample_weight=cells["years"])
        >>> model.predict(cells[["fuel"]]).round(3)
        array([0.15, 0.1 ])
        >>> model.effects()[["value", "relativity", "lower", "upper"]].round(2)
            value  relativity  lower  upper
        0  diesel         1.5   1.34   1.68
        1  petrol         1.0   1.00   1.00
    """

    def __init__(
        self,
        family: Family = "poisson",
        *,
        power: float = 1.5,
        dispersion: float | None = None,
        terms: Sequence[str] | None = None,
        interactions: Sequence[tuple[str, str] | str] = (),
        monotone: Mapping[str, Direction] | None = None,
        coordinates: tuple[str, str] | None = None,
        search: bool = False,
        shrink: bool = True,
    ) -> None:
        self.family = family
        self.power = power
        self.dispersion = dispersion
        self.terms = terms
        self.interactions = interactions
        self.monotone = monotone
        self.coordinates = coordinates
        self.search = search
        self.shrink = shrink

    def _complete(self, sample: Sample, gam: Gam, options: Options) -> None:
        self.base_rate_ = float(np.exp(gam.intercept))
        self._estimates = smooth_estimates(gam, sample.sites)
        self._notes = gam.notes

    def _rates(self, policies: pd.DataFrame) -> Floats:
        return self.gam_.mean(policies)

    def _figure(self, term: str, lines: pd.DataFrame) -> "go.Figure":
        from pricing_core.estimators.figures import smooth_figure

        return smooth_figure(self.gam_.effects[term], lines)
