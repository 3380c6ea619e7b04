"""The Bayesian tariff: a posterior of frequency and one of severity, on the levels of a fitted tariff."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, PortfolioSample
from pricing_core.models import GlmFactor, Term
from pricing_core.models.design import Design
from pricing_core.models.protocol import FrequencySeverity
from pricing_core.models.solver import solve
from pricing_core.notebook import result_html
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import segments
from pricing_core.risk.draws import Dic, Draws, laplace, mcmc
from pricing_core.risk.posterior import Kind, Posterior

SamplingMethod = Literal["laplace", "mcmc"]

GROUP_EFFECTS = "(Group effects)"
_MOST_GROUPS = 600
_POLICIES_IN_A_CELL = 1.5
"""Rows that stand for more policies than this, on average, are cells."""


@dataclass(frozen=True)
class Convergence:
    """The worst of MCMC's diagnostics over all parameters, and the number of steps that diverged."""

    highest_r_hat: float
    lowest_sample_size: float
    divergences: int


@dataclass(frozen=True, eq=False)
class BayesianTariff:
    """A tariff's relativities as distributions. Amounts are the severity model's: large claims are capped or left out.

    Attributes:
        frequency: The draws for claim counts.
        severity: The draws for claim sizes. None without amounts.
        labels: For each of `components`, the names of each factor's levels.
        severity_levels: For each severity factor, the level of every row of the portfolio.
    """

    frequency: Draws
    severity: Draws | None
    labels: tuple[dict[str, list[str]], ...]
    severity_levels: tuple[Ints, ...]

    @property
    def components(self) -> dict[str, Draws]:
        """The draws of `frequency` and, if there are amounts, of `severity`."""
        if self.severity is None:
            return {"frequency": self.frequency}
        return {"frequency": self.frequency, "severity": self.severity}

    @property
    def parts(self) -> dict[str, Draws]:
        """Another name for `components`."""
        return self.components

    @property
    def share_able_to_claim(self) -> float:
        """The posterior mean. It is 1 without zero inflation."""
        return float(self.frequency.posterior.extra(self.frequency.values).mean())

    def dic(self) -> Dic:
        """The deviance information criterion of the claim counts."""
        return self.frequency.dic()

    def convergence(self) -> Convergence:
        """How well the chains mixed. Only for a tariff that was drawn by MCMC."""
        runs = [draws.convergence for draws in self.components.values() if draws.convergence is not None]
        parameters = pd.concat(runs)
        divergences = sum(int(run["divergences"].iloc[0]) for run in runs)
        return Convergence(float(parameters["r_hat"].max()), float(parameters["ess"].min()), divergences)

    def relativities(self) -> pd.DataFrame:
        """Posterior means and 95% credible intervals.

        Returns:
            For each `model`, `term` and `level`: the `relativity`, from `lower` to `upper`. Group effects stand against
            their mean, not against a base level.
        """
        lines = []
        for (model, draws), labels in zip(self.components.items(), self.labels, strict=True):
            for position, (term, levels) in enumerate(labels.items()):
                drawn = np.exp(draws.log_relativities(position, to_base=term != GROUP_EFFECTS))
                lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
                for by_level in zip(levels, drawn.mean(axis=0), lower, upper, strict=True):
                    lines.append((model, term, *by_level))
        return pd.DataFrame(lines, columns=["model", "term", "level", "relativity", "lower", "upper"])

    def simulate(self, draw: int, rows: Ints, exposure: Floats, random: np.random.Generator) -> tuple[Ints, Floats]:
        """Simulate some policies under one draw of the parameters.

        Args:
            draw: The number of the draw. Beyond the last, they start again.
            rows: Positions in the portfolio, which may repeat.
            exposure: The years of cover of each.
            random: The source of chance.

        Returns:
            Each policy's number of claims, and its loss: the sum of its claims, or without amounts their count.
        """
        posterior = self.frequency.posterior
        parameters = _numbered(self.frequency, draw)
        rate = np.exp(posterior.log_means(parameters))[posterior.cell[rows]]
        is_able = random.random(len(rows)) < posterior.extra(parameters)
        sample = posterior.sample
        of_frequency = np.ones(len(rows))
        of_severity = np.ones(len(rows))
        if sample.insured:
            insured_amounts = sample.policies[[sample.insured.column]].iloc[rows]
            of_frequency = sample.insured.of_frequency(insured_amounts)
            of_severity = sample.insured.of_severity(insured_amounts)
        claims = random.poisson(exposure * rate * of_frequency * is_able)
        if sample.portfolio.is_claims_alone:
            claims = np.ones_like(claims)

        losses = claims.astype(np.float64)
        if self.severity is not None:
            claimed = np.flatnonzero(claims)
            parameters = _numbered(self.severity, draw)
            shape = self.severity.posterior.extra(parameters)
            mean_claim = self._mean_claim(self.severity.posterior.design, parameters, rows[claimed])
            mean_claim *= of_severity[claimed]
            losses[claimed] = random.gamma(shape * claims[claimed], mean_claim / shape)
        return claims, losses

    def _mean_claim(self, design: Design, parameters: Floats, rows: Ints) -> Floats:
        log_relativity = np.zeros(len(rows))
        for term, span, level in zip(design.terms, design.spans, self.severity_levels, strict=True):
            by_level = term.basis @ parameters[span]
            log_relativity += by_level[level[rows]]
        return np.exp(parameters[0] + log_relativity)

    def _repr_html_(self) -> str:
        facts = {"Draws": f"{len(self.frequency.values):,}"}
        return result_html("Bayesian tariff", facts, {"Relativities with 95% credible intervals": self.relativities()})


def refuse_cells(portfolio: Portfolio) -> None:
    """Zero inflation describes single policies."""
    if portfolio.size.mean() > _POLICIES_IN_A_CELL:
        raise InputError("Zero inflation needs one row per policy, and this file has cells. Use Poisson counts.")


def fit_bayesian(
    counts: PortfolioSample,
    amounts: PortfolioSample | None,
    product: FrequencySeverity,
    method: SamplingMethod,
    zero_inflated: bool,
    group: str | None,
) -> BayesianTariff:
    """On the levels of `product`. `group` names a factor whose levels get shrunk effects on frequency."""
    frequency = product.frequency
    severity = product.severity
    if not (isinstance(frequency, BinnedGlm) and isinstance(severity, BinnedGlm | None)):
        raise InputError("The Bayesian tariff needs a model with levels. Use `glm` or `surrogate`.")
    draw_from = laplace if method == "laplace" else mcmc

    factors = frequency.glm_factors(counts)
    labels = _level_labels(frequency)
    if group is not None:
        offset = frequency.linear_predictor(counts.policies)
        group_factor, labels[GROUP_EFFECTS] = _group_effects(counts, offset, group)
        factors.append(group_factor)
    kind: Kind = "zero_inflated" if zero_inflated else "poisson"
    with progress.part("Claim counts", 0, 2 if severity else 1):
        of_counts = draw_from(Posterior(counts, factors, kind))
    if amounts is None or severity is None:
        return BayesianTariff(of_counts, None, (labels,), ())

    with progress.part("Claim sizes", 1, 2):
        of_amounts = draw_from(Posterior(amounts, severity.glm_factors(amounts), "gamma"), seed=1)
    severity_levels = tuple(planned.grouping.assign(counts.policies) for planned in severity.plan.values())
    return BayesianTariff(of_counts, of_amounts, (labels, _level_labels(severity)), severity_levels)


def _numbered(draws: Draws, number: int) -> Floats:
    return draws.values[number % len(draws.values)]


def _level_labels(model: BinnedGlm) -> dict[str, list[str]]:
    return {term: planned.grouping.labels for term, planned in model.plan.items()}


def _group_effects(sample: PortfolioSample, offset: Floats, name: str) -> tuple[GlmFactor, list[str]]:
    """A factor of the levels that have policies, and their labels. Their variance is held at its REML estimate."""
    portfolio = sample.portfolio
    groups = segments(portfolio, portfolio.factors_of(name)[0], _MOST_GROUPS)
    present, group = np.unique(groups.index, return_inverse=True)
    group = group.astype(np.int32)
    count = len(present)

    term = Term(name, "credibility", (), group, np.eye(count), np.ones((1, count)))
    solution = solve(Design([term], len(group)), sample.response, offset=offset)
    factor = GlmFactor(GROUP_EFFECTS, group, count, ridge=float(solution.penalty[1]))
    return factor, [groups.labels[level] for level in present]
