"""What the two estimators share: reading `X` and `y`, the GAM, the score, and the account of the fit."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.estimators.columns import Columns, as_frame_or_array, table_of
from pricing_core.estimators.effects import with_intervals
from pricing_core.estimators.options import Options
from pricing_core.estimators.responses import read_observations, response_of
from pricing_core.estimators.smooth_fit import fit_smooth_model
from pricing_core.estimators.summary import FitSummary
from pricing_core.models import Gam, Sample
from pricing_core.phrases import listed
from pricing_core.reading import Table
from pricing_core.threads import one_thread

if TYPE_CHECKING:
    import plotly.graph_objects as go


class RateRegressor(RegressorMixin, BaseEstimator, ABC):
    """A multiplicative model of a rate: a base rate times one relativity for each term."""

    base_rate_: float
    _estimates: pd.DataFrame
    _notes: tuple[str, ...]

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model.

        Args:
            X: A pandas or Polars frame, or an array, whose columns are then called `x0`, `x1` and so on. Text,
                categorical and boolean columns are levels, and the others numbers. Values may be missing.
            y: Each row's rate: claims per year, cost per claim, or losses per year.
            sample_weight: What that rate is taken over: years, or claims. By default 1. A row with zero is left
                out, whatever its `y`.

        Returns:
            The estimator.

        Raises:
            ValueError: If a parameter, a column, `y` or a weight cannot be used. The message names it.
        """
        parameters = {name: getattr(self, name) for name in Options.model_fields}
        options = Options.parse(parameters, type(self).__name__)
        table = self._table(X, reset=True)
        observations = read_observations(y, sample_weight, len(table.frame), options)
        if not observations.kept.all():
            table = Table(table.name, table.frame[observations.kept])
        columns = Columns.of(table, options)
        # A row stands for as many policies as its weight, so that a weight of two is a doubled row.
        sample = Sample(
            policies=columns.read(table),
            factors=columns.factors,
            sites=columns.sites,
            response=response_of(observations, options),
            size=observations.weight,
            exposure=observations.weight,
        )
        with one_thread():
            gam = fit_smooth_model(sample, options)
            self._complete(sample, gam, options)

        assert gam.posterior is not None
        self._options = options
        self._columns = columns
        self.dispersion_ = gam.posterior.dispersion
        self.gam_ = replace(gam, posterior=None)  # the posterior holds a position for every row
        self._rows = len(observations.y)
        self._weight = float(observations.weight.sum())
        self._d2 = self._explained(observations.y, self._rates(sample.policies), observations.weight)
        return self

    def predict(self, X: Any) -> Floats:
        """The expected rate of each row. Multiply it by the exposure for a total.

        A number beyond those that were fitted is priced as the nearest of them. A level that was never seen gets the
        average, or in a GAM that is not shrunk the base level.

        Args:
            X: The columns that `fit` was given, in the same order.

        Raises:
            ValueError: If the columns differ from those, or one of numbers holds other things.
        """
        check_is_fitted(self, "gam_")
        return self._rates(self._columns.read(self._table(X, reset=False)))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """D²: the share of the family's deviance that the model explains. A flat rate has 0, and a perfect model 1.

        Args:
            X: As for `predict`.
            y: The observed rates.
            sample_weight: Their exposure. Without it, a row of one day counts as much as one of a year.
        """
        rates = self.predict(X)
        observations = read_observations(y, sample_weight, len(rates), self._options)
        if not observations.y.any():
            raise InputError("`y` is zero in every row, so there is no deviance to explain. Include rows with claims.")
        return self._explained(observations.y, rates[observations.kept], observations.weight)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """Every relativity, with its interval. The intervals take the smoothing and any bins as given.

        A GAM's relativities are against the average, but for levels that are not shrunk. Those, and a tariff's, are
        against the level with most weight.

        Args:
            level: The probability that each interval covers.

        Returns:
            For each `term` and `value`: the `relativity`, its `lower` and `upper` bound, and the `weight` of the
            rows there. In a GAM, an interaction's other factor is the `second_value`, and the map has longitude and
            latitude as the two values. Missing values stand as `Unknown`.
        """
        check_is_fitted(self, "gam_")
        return with_intervals(self._estimates, level)

    def summary(self) -> FitSummary:
        """The fit in a few figures, and a line for each term."""
        check_is_fitted(self, "gam_")
        return FitSummary(
            model=type(self).__name__,
            family=self._options.family,
            rows=self._rows,
            weight=self._weight,
            base_rate=self.base_rate_,
            d2=self._d2,
            dispersion=self.dispersion_,
            terms=self._term_lines(),
            notes=self._notes,
        )

    def plot(self, term: str | None = None) -> "go.Figure":
        """Draw the relativities with their 95% intervals, above the weight behind them.

        Args:
            term: The one to draw. By default every term gets a panel.

        Returns:
            A Plotly figure.

        Raises:
            InputError: If the model has no such term, or none at all.
        """
        from pricing_core.estimators.figures import side_by_side

        lines_by_term = dict(list(self.effects().groupby("term", sort=False)))
        if not lines_by_term:
            raise InputError("The model is one flat rate, so it has no effect to draw.")
        if term is None:
            return side_by_side([self._figure(name, lines) for name, lines in lines_by_term.items()])
        if term not in lines_by_term:
            raise InputError(f"The model has no term `{term}`. Choose among {listed(lines_by_term, most=30)}.")
        return self._figure(term, lines_by_term[term])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.string = True
        tags.target_tags.positive_only = True
        return tags

    @abstractmethod
    def _complete(self, sample: Sample, gam: Gam, options: Options) -> None:
        """Go on from the GAM to the model that predicts, and set `base_rate_`, `_estimates` and `_notes`."""

    @abstractmethod
    def _rates(self, policies: pd.DataFrame) -> Floats:
        """The prediction for rating factors that have been read."""

    @abstractmethod
    def _figure(self, term: str, lines: pd.DataFrame) -> "go.Figure":
        """One term, from its lines of `effects`."""

    def _table(self, X: Any, *, reset: bool) -> Table:
        X = validate_data(self, as_frame_or_array(X), reset=reset, skip_check_array=True)
        return table_of(X, getattr(self, "feature_names_in_", None))

    def _explained(self, y: Floats, rates: Floats, weight: Floats) -> float:
        """NaN if `y` is constant, since a flat rate then leaves no deviance."""
        if np.ptp(y) == 0:
            return np.nan
        return float(d2_tweedie_score(y, rates, sample_weight=weight, power=self._options.variance_power))

    def _term_lines(self) -> pd.DataFrame:
        lines = []
        for term, relativities in self.effects().groupby("term", sort=False)["relativity"]:
            effect = self.gam_.effects[term]
            lines.append((term, effect.kind, effect.edf, relativities.min(), relativities.max()))
        return pd.DataFrame(lines, columns=["term", "kind", "edf", "lowest", "highest"])
