"""Predictions out of fold, and how close they come to what happened."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.evaluation.deviance import estimation_loss, gamma_deviance, poisson_deviance, premium_deviance
from pricing_core.evaluation.flat import flat_prediction
from pricing_core.evaluation.folds import Split, splits_of
from pricing_core.evaluation.lift import gini_matrix
from pricing_core.models import Prediction
from pricing_core.notebook import result_html
from pricing_core.portfolio import Portfolio


@dataclass(frozen=True)
class Validation:
    """Each row's predictions by models that never saw it. `Study.validate` makes one.

    Attributes:
        portfolio: The policies.
        fold: The fold of each row, from 0.
        priced: False for the rows that the large-loss rule excludes. They count for the frequency deviance alone.
        predictions: By model, each row's annual `frequency`, `severity` and `premium`. NaN where not `tested`.
        premium_only: The models that do not split their premium into frequency and severity.
        by_time: Whether each fold was predicted from the earlier ones alone, so that the first is not judged.
        notes: What a reader of the scores should know, such as the edits that a fold could not apply.

    Examples:
        >>> from pricing_core import Study
        >>> policies = pd.DataFrame({"fuel": ["diesel", "petrol"] * 150, "claims": [1, 0, 1, 1, 0, 0] * 50})
        >>> study = Study.from_frame(policies, {"claims": "claims"}, frequency={"terms": ["fuel"]})
        >>> validation = study.with_settings("validation", folds=2).validate("gam")
        >>> validation.by_fold()["fold"].tolist()
        [1, 2]
        >>> bool(validation.leaderboard()["frequency_deviance"][0] < validation.flat_deviance())
        True
    """

    portfolio: Portfolio
    fold: Ints
    priced: Mask
    predictions: Mapping[str, Prediction]
    premium_only: tuple[str, ...] = ()
    by_time: bool = False
    notes: tuple[str, ...] = ()

    @property
    def tested(self) -> Mask:
        """The rows that some fold held out. Every score is over these."""
        return np.logical_or.reduce([split.held_out for split in self._splits()])

    @property
    def losses(self) -> Floats:
        """What each row's premium is judged against: its amount, or its claims in a study of frequency only."""
        if self.portfolio.losses is None:
            return self.portfolio.claims
        return self.portfolio.amount

    @property
    def counts_claims(self) -> bool:
        """Whether there are claim counts to judge: not with amounts alone, nor where each row is one claim."""
        return self.portfolio.has_counts and not self.portfolio.is_claims_alone

    def premium(self, model: str) -> Floats:
        """A model's price for a year of each policy, in the unit of `losses`.

        Args:
            model: One of the names in `predictions`.

        Raises:
            KeyError: If that model was not validated.
        """
        prediction = self.predictions[model]
        if self.portfolio.losses is None:
            return prediction.frequency
        return prediction.premium

    def leaderboard(self) -> pd.DataFrame:
        """Score each model over all tested rows at once, so that a small fold counts for little.

        Returns:
            A line per `model`, the best at claim counts first. `frequency_deviance` is the Poisson deviance per row,
            and `severity_deviance` the gamma deviance per claim; either is NaN where a model has no such component.
            `premium_deviance` is the Tweedie deviance per row, at a power of 1.5, which every model of money has. It
            orders those without claim counts. A policy without any cover counts in no deviance.
            `rmse` and `mae` are the root mean square and the mean absolute error of premium × exposure against each
            row's loss. `balance` is the total of premium × exposure over the total loss.
        """
        tested = self.tested
        lines = [{"model": model, **self._scores(model, tested)} for model in self.predictions]
        return pd.DataFrame(lines).sort_values(
            ["frequency_deviance", "premium_deviance"], kind="stable", ignore_index=True
        )

    def by_fold(self) -> pd.DataFrame:
        """Score each model in each fold.

        Returns:
            A line per `model` and `fold`, counted from 1, with the scores of `leaderboard`.
        """
        lines = []
        for model in self.predictions:
            for split in self._splits():
                scores = self._scores(model, split.held_out)
                lines.append({"model": model, "fold": split.number, **scores})
        return pd.DataFrame(lines)

    def flat_deviance(self) -> float:
        """The frequency deviance of one rate for everyone, also out of fold. NaN unless `counts_claims`."""
        return self._frequency_deviance(flat_prediction(self.portfolio, self._splits()), self.tested)

    def flat_premium_deviance(self) -> float:
        """The premium deviance of one rate for everyone, also out of fold. NaN without amounts."""
        return self._premium_deviance(flat_prediction(self.portfolio, self._splits()), self.tested & self.priced)

    def gini(self) -> pd.DataFrame:
        """Measure how well each model could pick off the best customers of each other.

        Returns:
            A line per `benchmark` and `competitor`, with the `gini` of their ordered Lorenz curve and its standard
            `error`, both in percent. A high Gini means that the competitor sees risk which the benchmark misses.
        """
        rows = self.priced & self.tested
        premiums = {model: self.premium(model)[rows] for model in self.predictions}
        return gini_matrix(premiums, self.losses[rows], self.portfolio.exposure[rows])

    def estimation_losses(self, true_frequency: Floats) -> dict[str, float]:
        """Judge the frequencies against the truth, which only a simulation has.

        Args:
            true_frequency: Each row's true claims per year.

        Returns:
            For each model that has a frequency, how far its expected Poisson deviance per row exceeds the truth's.
        """
        rows = self.tested
        return {
            model: estimation_loss(true_frequency[rows], prediction.frequency[rows], self.portfolio.exposure[rows])
            for model, prediction in self.predictions.items()
            if model not in self.premium_only
        }

    def _repr_html_(self) -> str:
        facts = {
            "Rows": f"{self.tested.sum():,}",
            "Folds": len(self._splits()),
        }
        flat = {"Frequency": self.flat_deviance(), "Premium": self.flat_premium_deviance()}
        facts |= {f"{name} deviance of a flat rate": f"{value:.4g}" for name, value in flat.items() if value >= 0}
        tables = {"Leaderboard": self.leaderboard(), "Scores in each fold": self.by_fold()}
        if self.notes:
            tables["Notes"] = pd.DataFrame({"note": self.notes})
        return result_html("Validation out of fold", facts, tables)

    def _splits(self) -> list[Split]:
        return splits_of(self.fold, by_time=self.by_time)

    def _scores(self, model: str, rows: Mask) -> dict[str, float]:
        priced_rows = rows & self.priced
        earned = (self.premium(model) * self.portfolio.exposure)[priced_rows]
        losses = self.losses[priced_rows]
        errors = earned - losses
        prediction = self.predictions[model]
        return {
            "frequency_deviance": np.nan if model in self.premium_only else self._frequency_deviance(prediction, rows),
            "severity_deviance": self._severity_deviance(model, priced_rows),
            "premium_deviance": self._premium_deviance(prediction, priced_rows),
            "rmse": np.sqrt(np.mean(errors**2)),
            "mae": np.abs(errors).mean(),
            "balance": earned.sum() / losses.sum() if losses.any() else np.nan,
        }

    def _frequency_deviance(self, prediction: Prediction, rows: Mask) -> float:
        if not self.counts_claims:
            return np.nan
        rows = rows & self._has_cover(prediction)
        return poisson_deviance(self.portfolio.claims[rows], self.portfolio.exposure[rows], prediction.frequency[rows])

    def _premium_deviance(self, prediction: Prediction, rows: Mask) -> float:
        """Against the uncapped amounts before recoveries, with all premiums raised by the book's share of those."""
        portfolio = self.portfolio
        if portfolio.losses is None:
            return np.nan
        rows = rows & self._has_cover(prediction)
        gross_premium = prediction.premium * portfolio.gross_amount.sum() / portfolio.amount.sum()
        return premium_deviance(portfolio.gross_amount[rows], portfolio.exposure[rows], gross_premium[rows])

    def _has_cover(self, prediction: Prediction) -> Mask:
        return (prediction.frequency > 0) | (prediction.premium > 0)

    def _severity_deviance(self, model: str, rows: Mask) -> float:
        """Against the uncapped amounts."""
        losses = self.portfolio.losses
        if losses is None or model in self.premium_only:
            return np.nan
        paid_claims = sum_by(losses.row, losses.count, len(self.portfolio))
        with_amount = rows & (paid_claims > 0)
        average_claim = self.portfolio.gross_amount[with_amount] / paid_claims[with_amount]
        severity = self.predictions[model].severity[with_amount]
        return gamma_deviance(average_claim, paid_claims[with_amount], severity)
