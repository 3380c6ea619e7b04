"""One customer's price, and the prices of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.cache import remember
from pricing_core.charts.figures import Chart
from pricing_core.charts.losses import claim_count_chart, histogram
from pricing_core.charts.premiums import waterfall_chart
from pricing_core.commercial.quote import factor_waterfall, main_reason, peril_rates, peril_waterfall, waterfall
from pricing_core.explain.effects import shap_factors
from pricing_core.factor import Factor
from pricing_core.insured import PER_MILLE
from pricing_core.lazy import lazy
from pricing_core.portfolio.segments import level_labels
from pricing_core.reading import UNKNOWN, ReadOptions, Source, read_table
from pricing_core.registry import BOOSTING
from pricing_core.risk.predictive import policy_outcomes
from pricing_core.study.study import Study
from pricing_core.study.views.raw_inputs import Cell, Derivation
from pricing_core.study.views.units import price_unit
from pricing_core.tariff import Scored, Tariff, score
from pricing_core.tariff.algebra import Arrays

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
        frequency: Claims per year. NaN under a model of the loss cost.
        severity: The cost of a claim. Likewise.
        change: The premium's relative change from that of the policy as it is on file.
    """

    study: Study
    policy: pd.DataFrame
    premium: float
    frequency: float
    severity: float
    change: float

    @property
    def obstacle(self) -> str | None:
        """Why there is no price."""
        portfolio = self.study.portfolio
        insured = portfolio.insured_column
        if insured and not self.policy[insured].iloc[0] > 0:
            return f"The price is a rate times {portfolio.label(insured)}. Enter an amount above zero."
        if self.study.perils and not self._covered:
            return "This policy has no cover. Switch one on."
        return None

    @property
    def rate_per_mille(self) -> float | None:
        """The premium for a thousand of the insured amount, if there is one."""
        insured = self.study.portfolio.insured_column
        return PER_MILLE * self.premium / self.policy[insured].iloc[0] if insured else None

    @property
    def has_components(self) -> bool:
        """Whether frequency and severity both say something."""
        return bool(np.isfinite(self.frequency * self.severity)) and not self.study.portfolio.is_claims_alone

    def main_reason(self) -> str:
        if not self.study.perils:
            return main_reason(self._steps)
        peril = max(self._covered, key=self._covered.__getitem__)
        share = self._covered[peril] / sum(self._covered.values())
        return f"The dearest cover is {peril}, with {share:.0%} of the price before loadings."

    def waterfall_chart(self) -> Chart:
        if self.study.perils:
            return self._chart("From the perils to the price", self._steps, added=len(self._covered))
        return self._chart("From the base rate to the price", self._steps)

    def peril_charts(self) -> list[Chart]:
        """A waterfall for each peril that the policy has."""
        coverages = [coverage for coverage in self.study.tariff.coverages if coverage.name in self._covered]
        return [
            self._chart(
                coverage.name if coverage.tables else f"{coverage.name} (a flat rate)",
                peril_waterfall(coverage, self._rating_factors),
            )
            for coverage in coverages
        ]

    def derived_sentence(self, factors: Sequence[Factor]) -> str:
        """What these derived factors came to."""
        values = []
        for factor in factors:
            value = self.policy[factor.name].iloc[0]
            if factor.kind == "number":
                value = UNKNOWN if np.isnan(value) else f"{value:.6g}"
            values.append(f"{factor.label}: {value}")
        return f"Derived from these: {'; '.join(values)}."

    def boosting_chart(self) -> Chart:
        """Boosting's price for the policy, by the SHAP factors of both components. Boosting is fitted if need be."""
        models = self.study.models
        scale = models.product(BOOSTING).scale
        explanations = [shap_factors(models.challengers(name).gbm, self.policy) for name in models.components]
        typical_price = scale * float(np.prod([explanation.base for explanation in explanations]))
        factors = pd.concat([explanation.factors for explanation in explanations]).prod()
        if insured := models.product(BOOSTING).insured:
            typical_price *= float(insured.units(self.policy)[0])
        steps = factor_waterfall(typical_price, factors.rename(self.study.portfolio.label))
        return self._chart("Boosting's price, before loadings", steps)

    @lazy
    def _steps(self) -> pd.DataFrame:
        return waterfall(self.study.tariff, self._rating_factors)

    @lazy
    def _rating_factors(self) -> pd.DataFrame:
        return _rating_factors(self.study.tariff, self.policy)

    @lazy
    def _covered(self) -> dict[str, float]:
        return peril_rates(self.study.tariff, self._rating_factors) if self.study.perils else {}

    def _chart(self, title: str, steps: pd.DataFrame, added: int = 0) -> Chart:
        if not self.study.has_money:
            digits = 4
        elif self.premium > _WITHOUT_CENTS_ABOVE:
            digits = 0
        else:
            digits = 2
        return waterfall_chart(title, steps, price_unit(self.study), digits, added)


@dataclass(frozen=True)
class PolicyOnFile:
    """The policy that a quote starts from, at a `position` of the study's portfolio."""

    study: Study
    position: int

    @classmethod
    def in_row(cls, study: Study, row: int) -> "PolicyOnFile":
        """By its row in the file. A row that was left out gives the next one, or else the last."""
        rows = study.portfolio.rows
        return cls(study, min(int(np.searchsorted(rows, row)), len(rows) - 1))

    @lazy
    def derivation(self) -> Derivation:
        return Derivation(self.study, int(self.study.portfolio.rows[self.position]))

    @property
    def asked_factors(self) -> list[Factor]:
        """The tariff's factors, but for the derived ones and the `covers`."""
        others = [*self.derivation.factors, *self.covers]
        return [factor for factor in self.study.tariff.factors if factor not in others]

    @property
    def covers(self) -> list[Factor]:
        """The columns that only say whether a policy has a cover. Their answer is 1 or 0."""
        tariff = self.study.tariff
        columns = {coverage.covered for coverage in tariff.coverages} - {self.study.portfolio.insured_column}
        return [
            factor
            for factor in tariff.factors
            if factor.name in columns and not tariff.margins(factor.name) and factor not in self.derivation.factors
        ]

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

    def quote(self, answers: Mapping[str, Answer], cells: Mapping[str, Cell] | None = None) -> Quote:
        """The price with other values than those on file.

        Args:
            answers: For each of the `asked_factors` and the `covers`.
            cells: For each input of the `derivation`.
        """
        tariff = self.study.tariff
        policy = self._policy.copy()
        known = dict(cells or {})
        for factor in (*self.asked_factors, *self.covers):
            policy[factor.name] = self._column(factor, answers[factor.name])
            known[factor.name] = policy[factor.name].iloc[0]
        derived = self.derivation.values(known)
        for factor in self.derivation.factors:
            value = derived[factor.name]
            policy[factor.name] = pd.Categorical([value]) if isinstance(value, str) else self._column(factor, value)
        quoted = tariff.prediction(Arrays(_rating_factors(tariff, policy)))
        on_file = tariff.predict(self._policy).premium[0]
        return Quote(
            self.study,
            policy,
            premium=quoted.premium[0],
            frequency=quoted.frequency[0],
            severity=quoted.severity[0],
            change=quoted.premium[0] / on_file - 1 if on_file else 0.0,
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


def _rating_factors(tariff: Tariff, policy: pd.DataFrame) -> pd.DataFrame:
    """From the tariff's own columns, since the others still hold what is on file."""
    return tariff.rating_factors(policy[[factor.name for factor in tariff.factors]])


def _as_column(number: float | None) -> Floats:
    return np.array([np.nan if number is None else number], float)
