"""The Belgian portfolio's loss, from its fitted GLMs and past the cache: the median of five runs.

All layers are process risk, parameter uncertainty, a shock of 3% and a fitted Pareto tail, with a distribution for
each. The peer is a claim-by-claim simulation of the last layer, which also checks the FFT. Laplace and MCMC run once.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Line, median_seconds, shared_study, timed
from pricing_core import Study
from pricing_core.risk.aggregate import LossModel, loss_distribution
from pricing_core.risk.layers import claim_sizes, layers, parameter_variance, process_model
from pricing_core.risk.tail import fit_tail
from tests.risk.simulation import simulate_losses

_YEARS = 4_000


def measure() -> Iterator[Line]:
    study = shared_study("belgium").with_settings("risk", parameter_uncertainty=True, shock=0.03, pareto_tail=True)
    yield from _layers(study)
    yield from _bayesian(study)


def _layers(study: Study) -> Iterator[Line]:
    book, threshold = study.risk.book("glm"), study.risk.tail_threshold

    def all_layers() -> LossModel:
        variance = parameter_variance(book, *(part.glm.glm.total_variance for part in study.models.components.values()))
        found = layers(book, study.spec.risk, variance, fit_tail(claim_sizes(study.portfolio), threshold))
        for layer in found:
            loss_distribution(layer.model).tail_value_at_risk(0.995)
        return found[-1].model

    process = median_seconds(lambda: loss_distribution(process_model(book)).value_at_risk(0.995))
    yield Line("Process VaR", process, at_most=0.3)
    yield Line("VaR and TVaR of all four layers", median_seconds(all_layers), at_most=3)
    model = all_layers()
    seconds, losses = timed(lambda: simulate_losses(model, _YEARS, seed=0))
    yield Line(f"Simulating the last layer {_YEARS:,} times", seconds, note="seed 0")
    above, margin = np.mean(losses > loss_distribution(model).value_at_risk(0.95)), 2 * np.sqrt(0.95 * 0.05 / _YEARS)
    bounds = {"at_least": round(5 - 100 * margin, 1), "at_most": round(5 + 100 * margin, 1)}
    yield Line("Simulated losses above the FFT's 95% VaR", 100 * above, "%", **bounds)


def _bayesian(study: Study) -> Iterator[Line]:
    seconds, laplace = timed(lambda: study.risk.bayesian("glm", "laplace"))
    yield Line("Bayesian tariff by Laplace", seconds)
    seconds, mcmc = timed(lambda: study.risk.bayesian("glm", "mcmc"))
    yield Line("Bayesian tariff by MCMC", seconds, note="nutpie, four chains of 750 draws on one core")
    ends = [found.relativities()[["relativity", "lower", "upper"]].to_numpy() for found in (laplace, mcmc)]
    gap = np.abs(ends[0] / ends[1] - 1).max(axis=0)
    yield Line("Largest gap between their relativities", 100 * gap[0], "%", note=f"interval ends: {gap[1:].max():.1%}")
    yield Line("Highest R-hat", max(one.convergence["r_hat"].max() for one in mcmc.parts.values()), "", at_most=1.01)
