"""How close predictions come to what happened."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.evaluation.lift import gini_matrix
from pricing_core.models import Prediction
from pricing_core.models.families import Gamma, Poisson
from pricing_core.portfolio import Portfolio


def poisson_deviance(claims: Floats, exposure: Floats, frequency: Floats) -> float:
    """The mean over rows."""
    return Poisson(claims / exposure, exposure).working(np.log(frequency)).deviance / len(claims)


def gamma_deviance(average: Floats, claims: Floats, severity: Floats) -> float:
    """The mean over claims."""
    return Gamma(average, claims).working(np.log(severity)).deviance / claims.sum() if len(claims) else np.nan


@dataclass(frozen=True)
class Validation:
    """Each row's predictions by models that never saw it."""

    portfolio: Portfolio
    fold: Ints
    priced: Mask
    """False for the policies that the large-loss rule excludes."""
    predictions: Mapping[str, Prediction]
    premium_only: tuple[str, ...] = ()
    """Models that do not split their premium into frequency and severity."""

    @property
    def losses(self) -> Floats:
        """What premiums are judged against: amounts, or claim counts in a study of frequency only."""
        portfolio = self.portfolio
        return portfolio.claims if portfolio.losses is None else portfolio.amount

    def premium(self, model: str) -> Floats:
        prediction = self.predictions[model]
        return prediction.frequency if self.portfolio.losses is None else prediction.premium

    def by_fold(self) -> pd.DataFrame:
        """Deviances, and the premium's root mean square error, mean absolute error and total over the losses."""
        folds = np.unique(self.fold).tolist()
        return pd.DataFrame(
            {"model": model, "fold": fold + 1, **self._scores(model, self.fold == fold)}
            for model in self.predictions
            for fold in folds
        )

    def leaderboard(self) -> pd.DataFrame:
        """The same over all rows, so that a small fold counts for little. Best frequency deviance first."""
        everyone = np.ones(len(self.fold), bool)
        board = pd.DataFrame({"model": model, **self._scores(model, everyone)} for model in self.predictions)
        return board.sort_values("frequency_deviance", kind="stable", ignore_index=True)

    def flat_deviance(self) -> float:
        """The frequency deviance of one rate for everyone, also out of fold: what any model has to beat."""
        claims, exposure = self.portfolio.claims, self.portfolio.exposure
        others = [values.sum() - np.bincount(self.fold, values)[self.fold] for values in (claims, exposure)]
        return poisson_deviance(claims, exposure, others[0] / others[1])

    def gini(self) -> pd.DataFrame:
        premiums = {model: self.premium(model)[self.priced] for model in self.predictions}
        return gini_matrix(premiums, self.losses[self.priced], self.portfolio.exposure[self.priced])

    def _scores(self, model: str, rows: Mask) -> dict[str, float]:
        portfolio, prediction = self.portfolio, self.predictions[model]
        frequency = severity = np.nan
        if model not in self.premium_only:
            frequency = poisson_deviance(portfolio.claims[rows], portfolio.exposure[rows], prediction.frequency[rows])
        rows = rows & self.priced
        if portfolio.losses is not None and model not in self.premium_only:
            paid = sum_by(portfolio.losses.row, portfolio.losses.count, len(portfolio))
            with_amount = rows & (paid > 0)
            average = portfolio.amount[with_amount] / paid[with_amount]
            severity = gamma_deviance(average, paid[with_amount], prediction.severity[with_amount])
        earned, losses = (self.premium(model) * portfolio.exposure)[rows], self.losses[rows]
        return {
            "frequency_deviance": frequency,
            "severity_deviance": severity,
            "rmse": np.sqrt(np.mean((earned - losses) ** 2)),
            "mae": np.abs(earned - losses).mean(),
            "balance": earned.sum() / losses.sum() if losses.any() else np.nan,
        }


def estimation_loss(truth: Floats, frequency: Floats, exposure: Floats) -> float:
    """How much higher the expected Poisson deviance is than that of the true rates, which only a simulation has."""
    return float(np.mean(2 * exposure * (frequency - truth - truth * np.log(frequency / truth))))
