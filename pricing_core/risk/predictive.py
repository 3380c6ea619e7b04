"""What the Bayesian tariff predicts: simulated claims for the portfolio and for one policy."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, sum_by
from pricing_core.notebook import result_html
from pricing_core.risk.bayesian import BayesianTariff

_TOTAL = "Total"
_POLICIES_FOR_COVERAGE = 10_000
_INTERVAL_LEVELS = (0.5, 0.75, 0.95)
_DRAWS_FOR_A_POLICY = 100
_YEARS_PER_DRAW = 100
_DRAW_STRIDE = 7
"""Odd, like every stride here, so that both halves of the antithetic pairs are used."""


class SimulatedQuantile(NamedTuple):
    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Replicates:
    """The portfolio's whole history, simulated again from the posterior.

    Attributes:
        checks: Each `statistic` as `observed`, its 95% predictive interval from `lower` to `upper`, and as `p_value`
            the share of replicates at or above it.
        totals: The total loss of each replicate.
        coverage: The share of policies whose loss lies in their own 95% interval. Most have no claim, so this is an
            easy test.
        seed: Of the simulation.
    """

    checks: pd.DataFrame
    totals: Floats
    coverage: float
    seed: int

    @property
    def observed_total(self) -> float:
        return float(self.checks.set_index("statistic")["observed"][_TOTAL])

    @property
    def p_value_error(self) -> float:
        """The largest simulation error that a share of the replicates can have."""
        return 0.5 / len(self.totals) ** 0.5

    def quantile(self, level: float) -> SimulatedQuantile:
        """Of the portfolio's total, with its simulation error from the binomial spread of the rank."""
        rank_error = np.sqrt(level * (1 - level) / len(self.totals))
        levels = np.clip([level - rank_error, level, level + rank_error], 0, 1)
        low, value, high = np.quantile(self.totals, levels)
        return SimulatedQuantile(float(value), float(high - low) / 2)

    def intervals(self) -> pd.DataFrame:
        """The central 50, 75 and 95% intervals of the total, with the larger simulation error of the two ends."""
        lines = []
        for level in _INTERVAL_LEVELS:
            lower = self.quantile((1 - level) / 2)
            upper = self.quantile((1 + level) / 2)
            lines.append((level, lower.value, upper.value, max(lower.error, upper.error)))
        return pd.DataFrame(lines, columns=["level", "lower", "upper", "error"])

    def _repr_html_(self) -> str:
        facts = {"Runs": len(self.totals), "Seed": self.seed}
        return result_html("Predictive checks", facts, {"Checks": self.checks, "The total": self.intervals()})


def replicate(tariff: BayesianTariff, count: int = 300, seed: int = 0) -> Replicates:
    """Simulate the portfolio again under `count` draws."""
    random = np.random.default_rng(seed)
    portfolio = tariff.frequency.posterior.sample.portfolio
    rows = np.arange(len(portfolio))
    has_amounts = tariff.severity is not None
    observed_losses, paid_share = _observed_losses(tariff)
    watched = random.permutation(len(rows))[:_POLICIES_FOR_COVERAGE]
    odd_stride = max(1, len(tariff.frequency.values) // count) | 1

    statistics = []
    watched_losses = []
    for run in progress.steps(range(count), "Simulating the portfolio"):
        claims, losses = tariff.simulate(run * odd_stride, rows, portfolio.exposure, random)
        is_paid = random.random(len(rows)) < paid_share
        losses *= is_paid
        statistics.append(_statistics(claims, losses, has_amounts))
        watched_losses.append(losses[watched])

    simulated = pd.DataFrame(statistics)
    observed = pd.Series(_statistics(portfolio.claims, observed_losses, has_amounts))
    coverage = _coverage(observed_losses[watched], np.array(watched_losses))
    return Replicates(_checks(observed, simulated), simulated[_TOTAL].to_numpy(), coverage, seed)


def policy_outcomes(tariff: BayesianTariff, row: int, seed: int = 0) -> pd.DataFrame:
    """Ten thousand simulated years of one policy: `claims` and `loss`."""
    random = np.random.default_rng(seed)
    copies = np.full(_YEARS_PER_DRAW, row)
    full_years = np.ones(_YEARS_PER_DRAW)
    batches = [tariff.simulate(_DRAW_STRIDE * draw, copies, full_years, random) for draw in range(_DRAWS_FOR_A_POLICY)]
    claims, losses = zip(*batches, strict=True)
    return pd.DataFrame({"claims": np.concatenate(claims), "loss": np.concatenate(losses)})


def _observed_losses(tariff: BayesianTariff) -> tuple[Floats, float]:
    """Each row's loss as the severity model sees it, and the share of claims that have an amount."""
    portfolio = tariff.frequency.posterior.sample.portfolio
    if tariff.severity is None:
        return portfolio.claims, 1.0
    amounts = tariff.severity.posterior.sample
    response = amounts.response
    rows = np.arange(len(portfolio))[amounts.rows]
    units = amounts.insured.of_severity(amounts.policies) if amounts.insured else 1.0
    losses = sum_by(rows, response.y * response.weight * units, len(portfolio))
    return losses, response.weight.sum() / portfolio.claims.sum()


def _statistics(claims: np.ndarray, losses: Floats, has_amounts: bool) -> dict[str, float]:
    statistics = {
        "Share without claims": np.mean(claims == 0),
        "Share with one claim": np.mean(claims == 1),
        _TOTAL: losses.sum(),
    }
    if has_amounts:
        paid_claims = claims[losses > 0].sum()
        statistics["Mean claim"] = losses.sum() / max(paid_claims, 1)
        statistics["Largest loss"] = losses.max()
    return statistics


def _checks(observed: pd.Series, simulated: pd.DataFrame) -> pd.DataFrame:
    checks = pd.DataFrame(
        {
            "observed": observed,
            "lower": simulated.quantile(0.025),
            "upper": simulated.quantile(0.975),
            "p_value": (simulated >= observed).mean(),
        }
    )
    return checks.rename_axis("statistic").reset_index()


def _coverage(observed: Floats, simulated: Floats) -> float:
    """`simulated` has the shape (runs, policies)."""
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    return float(np.mean((lower <= observed) & (observed <= upper)))
