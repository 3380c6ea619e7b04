"""One customer's price, and the prices of a file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.charts.figures import Chart
from pricing_core.charts.losses import claim_count_chart, histogram
from pricing_core.charts.premiums import waterfall_chart
from pricing_core.commercial.quote import factor_waterfall, main_reason, waterfall
from pricing_core.explain.effects import shap_factors
from pricing_core.factor import Factor
from pricing_core.lazy import lazy
from pricing_core.portfolio.segments import level_labels
from pricing_core.reading import ReadOptions, Source, read_table
from pricing_core.registry import BOOSTING
from pricing_core.risk.predictive import policy_outcomes
from pricing_core.study.study import Study
from pricing_core.study.views.units import price_unit
from pricing_core.tariff import Scored, Tariff, score

Answer = float | int | None
"""For a number, its value, or None if it is unknown. For any other factor, the position of a level."""

_WITHOUT_CENTS_ABOVE = 1_000


@dataclass(frozen=True, eq=False)
class Quote:
    """The working tariff's price for one policy.

    Attributes:
        study: The study.
        policy: A table of one row.
        premium: For a year.
        frequency: Claims per year.
        severity: The cost of a claim.
        change: The premium's relative change from that of the policy as it is on file.
    """

    study: Study
    policy: pd.DataFrame
    premium: float
    frequency: float
    severity: float
    change: float

    def main_reason(self) -> str:
        return main_reason(self._steps)

    def waterfall_chart(self) -> Chart:
        return self._chart("From the base rate to the price", self._steps)

    def boosting_chart(self) -> Chart:
        """Boosting's price for the policy, by the SHAP factors of both components. Boosting is fitted if need be."""
        models = self.study.models
        scale = models.product(BOOSTING).scale
        explanations = [shap_factors(models.challengers(name).gbm, self.policy) for name in models.components]
        typical_price = scale * float(np.prod([explanation.base for explanation in explanations]))
        factors = pd.concat([explanation.factors for explanation in explanations]).prod()
        steps = factor_waterfall(typical_price, factors.rename(self.study.portfolio.label))
        return self._chart("Boosting's price, before loadings", steps)

    @lazy
    def _steps(self) -> pd.DataFrame:
        return waterfall(self.study.tariff, self.policy)

    def _chart(self, title: str, steps: pd.DataFrame) -> Chart:
        if not self.study.has_money:
            digits = 4
        elif self.premium > _WITHOUT_CENTS_ABOVE:
            digits = 0
        else:
            digits = 2
        return waterfall_chart(title, steps, price_unit(self.study), digits)


@dataclass(frozen=True)
class PolicyOnFile:
    """The policy that a quote starts from, at a `position` of the study's portfolio."""

    study: Study
    position: int

    @classmethod
    def in_row(cls, study: Study, row: int) -> "PolicyOnFile":
        """By its row in the file. A row that was left out gives the next one."""
        return cls(study, int(np.searchsorted(study.portfolio.rows, row)))

    def number(self, factor: Factor) -> float | None:
        """The value of a number, or None if it is unknown."""
        value = self._policy[factor.name].iloc[0]
        return None if np.isnan(value) else float(value)

    def level(self, factor: Factor) -> int:
        """The position of a categorical factor's level among its `levels`."""
        return int(self._policy[factor.name].cat.codes.iloc[0])

    def levels(self, factor: Factor) -> dict[int, str]:
        return dict(enumerate(level_labels(self.study.portfolio, factor.name)))

    def remark(self, factor: Factor, answer: float | None) -> str | None:
        """What to tell someone who gives a number that the portfolio does not have."""
        values = _as_column(answer)
        if factor.impossible(values)[0]:
            return "Impossible, so priced as unknown."
        low, high = self.study.tariff.observed.get(factor.name, (-np.inf, np.inf))
        if values[0] < low or values[0] > high:
            return f"The portfolio runs from {low:g} to {high:g}."
        return None

    def quote(self, answers: Mapping[str, Answer]) -> Quote:
        """The price with an answer for each of the tariff's factors, in place of what is on file."""
        tariff = self.study.tariff
        policy = self._policy.copy()
        for factor in tariff.factors:
            policy[factor.name] = self._column(factor, answers[factor.name])
        quoted = tariff.predict(policy)
        on_file = tariff.predict(self._policy)
        return Quote(
            self.study,
            policy,
            premium=quoted.premium[0],
            frequency=quoted.frequency[0],
            severity=quoted.severity[0],
            change=quoted.premium[0] / on_file.premium[0] - 1,
        )

    def outcome_sentence(self) -> str:
        """The chance of a claim in a year, by simulation from the Bayesian tariff."""
        years = len(self._simulated_years)
        share = len(self._years_with_claims) / years
        error = np.sqrt(share * (1 - share) / years)
        return (
            f"The policy in row {self.study.portfolio.rows[self.position]:,}, as on file, claims in {share:.1%} of "
            f"years (simulation error {error:.1%}; {years:,} simulated years, seed 0)."
        )

    def outcome_charts(self) -> list[Chart]:
        """The claims of those years and, if there are amounts, their losses."""
        charts = [claim_count_chart(self._simulated_years["claims"])]
        losses = self._years_with_claims["loss"].to_numpy()
        if self.study.portfolio.losses is not None and len(losses):
            charts.append(histogram("Loss in a year with claims (large ones capped)", losses, "Loss", "Years"))
        return charts

    @lazy
    def _policy(self) -> pd.DataFrame:
        return self.study.portfolio.policies.iloc[[self.position]]

    @lazy
    def _simulated_years(self) -> pd.DataFrame:
        study = self.study
        return policy_outcomes(study.risk.bayesian(study.spec.basis, "laplace"), self.position)

    @property
    def _years_with_claims(self) -> pd.DataFrame:
        years = self._simulated_years
        return years[years["claims"] > 0]

    def _column(self, factor: Factor, answer: Answer) -> Floats | pd.Categorical:
        if factor.kind != "number":
            return pd.Categorical.from_codes([answer], dtype=self._policy[factor.name].dtype)
        values = _as_column(answer)
        return np.where(factor.impossible(values), np.nan, values)


def score_file(tariff: Tariff, source: Source, options: ReadOptions) -> Scored:
    """Price a file of policies. It is read once, however many tariffs price it."""
    return score(tariff, remember(read_table, source, options))


def _as_column(number: float | None) -> Floats:
    return np.array([np.nan if number is None else number], float)
