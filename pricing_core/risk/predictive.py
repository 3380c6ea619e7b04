"""What the Bayesian tariff predicts: simulated claims for the portfolio and for one policy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.risk.posterior import Draws

GROUP_EFFECTS = "(Group effects)"
_COVERAGE_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class BayesianTariff:
    """Amounts are those of the severity model, so large claims are capped or left out."""

    frequency: Draws
    severity: Draws | None
    labels: tuple[dict[str, list[str]], ...]
    """The level names of each model's factors."""
    severity_levels: tuple[Ints, ...]
    """Every portfolio row's level of each severity factor."""

    @property
    def parts(self) -> dict[str, Draws]:
        return {name: draws for name, draws in [("frequency", self.frequency), ("severity", self.severity)] if draws}

    def dic(self) -> tuple[float, float, float]:
        """Of the claim counts."""
        return self.frequency.dic()

    def relativities(self) -> pd.DataFrame:
        """Posterior means and 95% credible intervals. Group effects stand against their mean, not against a base."""
        lines = []
        for (model, draws), labels in zip(self.parts.items(), self.labels, strict=True):
            for position, (term, levels) in enumerate(labels.items()):
                values = np.exp(draws.log_relativities(position, to_base=term != GROUP_EFFECTS))
                summary = zip(levels, values.mean(axis=0), *np.quantile(values, [0.025, 0.975], axis=0), strict=True)
                lines += [(model, term, *line) for line in summary]
        return pd.DataFrame(lines, columns=["model", "term", "level", "relativity", "lower", "upper"])

    def simulate(self, draw: int, rows: Ints, exposure: Floats, random: np.random.Generator) -> tuple[Ints, Floats]:
        """The claims and the loss of some portfolio rows under one draw. A loss is the sum of its separate claims."""
        posterior, parameters = self.frequency.posterior, self.frequency.values[draw % len(self.frequency.values)]
        rate = np.exp(posterior.log_means(parameters))[posterior.cell[rows]]
        claims = random.poisson(exposure * rate * (random.random(len(rows)) < posterior.extra(parameters)))
        losses = claims.astype(np.float64)
        if self.severity is not None:
            posterior, parameters = self.severity.posterior, self.severity.values[draw % len(self.severity.values)]
            claimed, design, shape = np.flatnonzero(claims), posterior.design, posterior.extra(parameters)
            effects = zip(design.terms, design.spans, self.severity_levels, strict=True)
            log_mean = parameters[0] + sum(
                (term.basis @ parameters[span])[level[rows[claimed]]] for term, span, level in effects
            )
            losses[claimed] = random.gamma(shape * claims[claimed], np.exp(log_mean) / shape)
        return claims, losses


@dataclass(frozen=True, eq=False)
class Replicates:
    checks: pd.DataFrame
    """Each statistic as observed, its 95% predictive interval, and the share of replicates at or above it."""
    totals: Floats
    coverage: float
    """The share of policies whose loss lies in their own 95% interval. Most have no claim, so this is an easy test."""
    seed: int

    def quantile(self, level: float) -> tuple[float, float]:
        """Of the portfolio's total, with its simulation error from the binomial spread of the rank."""
        reach = np.sqrt(level * (1 - level) / len(self.totals))
        low, value, high = np.quantile(self.totals, np.clip([level - reach, level, level + reach], 0, 1))
        return float(value), float(high - low) / 2

    def intervals(self) -> pd.DataFrame:
        """The central 50, 75 and 95% intervals of the total, with the larger simulation error of the two ends."""
        ends = {level: [self.quantile((1 + side * level) / 2) for side in (-1, 1)] for level in (0.5, 0.75, 0.95)}
        lines = [(level, low[0], high[0], max(low[1], high[1])) for level, (low, high) in ends.items()]
        return pd.DataFrame(lines, columns=["level", "lower", "upper", "error"])


def replicate(tariff: BayesianTariff, count: int = 300, seed: int = 0) -> Replicates:
    """Simulate the portfolio again under `count` draws."""
    sample, random = tariff.frequency.posterior.sample, np.random.default_rng(seed)
    portfolio, rows = sample.portfolio, np.arange(len(sample.size))
    observed, paid_share = portfolio.claims, 1.0
    if tariff.severity is not None:
        amounts = tariff.severity.posterior.sample
        observed = sum_by(rows[amounts.rows], amounts.response.y * amounts.response.weight, len(rows))
        paid_share = amounts.response.weight.sum() / portfolio.claims.sum()
    watched, lines, losses = random.permutation(len(rows))[:_COVERAGE_ROWS], [], []
    stride = max(1, len(tariff.frequency.values) // count) | 1
    for draw in progress.steps(range(count), "Simulating the portfolio"):
        claims, loss = tariff.simulate(draw * stride, rows, portfolio.exposure, random)
        loss *= random.random(len(rows)) < paid_share
        lines.append(_statistics(claims, loss, tariff.severity is not None))
        losses.append(loss[watched])
    simulated, actual = (
        pd.DataFrame(lines),
        pd.Series(_statistics(portfolio.claims, observed, tariff.severity is not None)),
    )
    columns = {
        "lower": simulated.quantile(0.025),
        "upper": simulated.quantile(0.975),
        "p_value": (simulated >= actual).mean(),
    }
    low, high = np.quantile(losses, [0.025, 0.975], axis=0)
    coverage = np.mean((low <= observed[watched]) & (observed[watched] <= high))
    checks = pd.DataFrame({"observed": actual} | columns).rename_axis("statistic").reset_index()
    return Replicates(checks, simulated["Total"].to_numpy(), float(coverage), seed)


def policy_outcomes(tariff: BayesianTariff, row: int, seed: int = 0) -> pd.DataFrame:
    """Ten thousand simulated years of one policy: claims and loss."""
    random = np.random.default_rng(seed)
    years = [tariff.simulate(7 * draw, np.full(100, row), np.ones(100), random) for draw in range(100)]
    return pd.DataFrame(
        {"claims": np.concatenate([year[0] for year in years]), "loss": np.concatenate([year[1] for year in years])}
    )


def _statistics(claims: np.ndarray, losses: Floats, with_amounts: bool) -> dict[str, float]:
    counts = {
        "Share without claims": np.mean(claims == 0),
        "Share with one claim": np.mean(claims == 1),
        "Total": losses.sum(),
    }
    if not with_amounts:
        return counts
    return counts | {"Mean claim": losses.sum() / max(claims[losses > 0].sum(), 1), "Largest loss": losses.max()}
