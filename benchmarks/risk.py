"""The Belgian portfolio's loss, from its fitted GLMs and past the cache: the median of five runs.

All layers are process risk, parameter uncertainty, a shock of 3% and a fitted Pareto tail, with a distribution for
each. The peer is a claim-by-claim simulation of the last layer, which also checks the FFT. Laplace and MCMC run once.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Line, median_seconds, shared_study, timed
from pricing_core import Study
from pricing_core.registry import GLM
from pricing_core.risk.aggregate import LossModel, loss_distribution
from pricing_core.risk.claims import claim_sizes
from pricing_core.risk.experience import parameter_variance, process_model
from pricing_core.risk.layers import stack_layers
from pricing_core.risk.tail import fit_tail
from tests.risk.simulation import simulate_losses

_YEARS = 4_000


def measure() -> Iterator[Line]:
    study = shared_study("belgium").with_settings("risk", parameter_uncertainty=True, shock=0.03, pareto_tail=True)
    yield from _layers(study)
    yield from _bayesian(study)


def _layers(study: Study) -> Iterator[Line]:
    experience = study.risk.experience(GLM)
    threshold = study.risk.tail_threshold

    def process_var() -> float:
        return loss_distribution(process_model(experience)).value_at_risk(0.995)

    def all_layers() -> LossModel:
        of_glms = [component.glm.glm.total_variance for component in study.models.components.values()]
        tail = fit_tail(claim_sizes(study.portfolio), threshold)
        variance = parameter_variance(experience, *of_glms)
        stack = stack_layers(experience, study.spec.risk, variance, tail, study.risk.horizon)
        for layer in stack.layers:
            loss_distribution(layer.model).tail_value_at_risk(0.995)
        return stack.combined

    yield Line("Process VaR", median_seconds(process_var), at_most=0.3)
    yield Line("VaR and TVaR of all four layers", median_seconds(all_layers), at_most=3)
    yield from _simulation(all_layers())


def _simulation(model: LossModel) -> Iterator[Line]:
    seconds, losses = timed(lambda: simulate_losses(model, _YEARS, seed=0))
    yield Line(f"Simulating the last layer {_YEARS:,} times", seconds, note="seed 0")

    share_above = np.mean(losses > loss_distribution(model).value_at_risk(0.95))
    margin = 2 * np.sqrt(0.95 * 0.05 / _YEARS)
    bounds = {"at_least": round(5 - 100 * margin, 1), "at_most": round(5 + 100 * margin, 1)}
    yield Line("Simulated losses above the FFT's 95% VaR", 100 * share_above, "%", **bounds)


def _bayesian(study: Study) -> Iterator[Line]:
    seconds, laplace = timed(lambda: study.risk.bayesian(GLM, "laplace"))
    yield Line("Bayesian tariff by Laplace", seconds)
    seconds, mcmc = timed(lambda: study.risk.bayesian(GLM, "mcmc"))
    yield Line("Bayesian tariff by MCMC", seconds, note="nutpie, four chains of 750 draws on one core")

    columns = ["relativity", "lower", "upper"]
    ratios = laplace.relativities()[columns] / mcmc.relativities()[columns]
    gaps = (ratios - 1).abs().max()
    note = f"interval ends: {max(gaps['lower'], gaps['upper']):.1%}"
    yield Line("Largest gap between their relativities", 100 * gaps["relativity"], "%", note=note)
    yield Line("Highest R-hat", mcmc.convergence().highest_r_hat, "", at_most=1.01)
