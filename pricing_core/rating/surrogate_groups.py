"""How many groups the surrogate of boosting gets: its two penalties λ, as set or as tuned (thesis chapter 4)."""

from collections.abc import Callable

import numpy as np
from pydantic import Field, PositiveFloat

from pricing_core import progress
from pricing_core.arrays import Ints, Mask
from pricing_core.challengers.boosting import Boosting
from pricing_core.fitting import Plan, PlannedTerm, PortfolioSample
from pricing_core.models import GlmFactor, fit_glm
from pricing_core.rating.surrogate_knowledge import Knowledge, extract_knowledge
from pricing_core.settings import Settings

LAMBDAS = [float(f"{digit}e{power}") for power in range(-7, 0) for digit in (1, 2, 5)]
"""The penalties on offer, from fine to coarse."""
_TUNED_LAMBDAS = (1e-1, 1e-2, 2e-3, 5e-4, 1e-4, 1e-5)
_PATIENCE = 2


class SurrogateSettings(Settings):
    """The `[surrogate]` section of a study.

    Attributes:
        lambda_main: The penalty on the groups of a factor, for frequency. By default tuned by cross-validation.
        lambda_interaction: The same for an interaction.
        most_groups: Of a factor or an interaction.
    """

    lambda_main: PositiveFloat | None = None
    lambda_interaction: PositiveFloat | None = None
    most_groups: int = Field(15, ge=2, le=30)


def tune_lambdas(
    sample: PortfolioSample,
    model: Boosting,
    most_groups: int,
    lambda_main: float | None,
    lambda_interaction: float | None,
) -> tuple[float, float]:
    """First the main effects' λ and then the interactions', by the GLM's deviance in boosting's own inner folds.

    Each fold's groups come from a boosting that never saw its rows. Groups that had seen them would always look
    better the finer they are. A λ that is given stays.
    """
    if lambda_main and lambda_interaction:
        return lambda_main, lambda_interaction
    folds = []
    for inner_fit in progress.steps(model.inner_fits, "Rehearsing the surrogate"):
        knowledge = extract_knowledge(sample, inner_fit.model, most_groups)
        folds.append(_InnerFold(knowledge, inner_fit.held_out))

    def deviance(main: float, interaction: float | None) -> float:
        return sum(fold.deviance(main, interaction) for fold in folds)

    main = lambda_main or _best_penalty(lambda penalty: deviance(penalty, None))
    interaction = lambda_interaction or _best_penalty(lambda penalty: deviance(main, penalty))
    return main, interaction


class _InnerFold:
    """Most penalties give groups that have been tried, so levels and deviances are kept."""

    def __init__(self, knowledge: Knowledge, held_out: Mask) -> None:
        self.knowledge = knowledge
        self.held_out = held_out
        self.train = knowledge.sample.part(~held_out)
        self.test_response = knowledge.sample.response.part(held_out)
        self._levels: dict[str, Ints] = {}
        self._deviances: dict[tuple[str, ...], float] = {}

    def deviance(self, lambda_main: float, lambda_interaction: float | None) -> float:
        """On the held-out rows, of a GLM that is fitted to the others."""
        plan = self.knowledge.plan(lambda_main, lambda_interaction)
        key = tuple(planned.model_dump_json() for planned in plan)
        if key not in self._deviances:
            self._deviances[key] = self._deviance_of(plan)
        return self._deviances[key]

    def _deviance_of(self, plan: Plan) -> float:
        levels = {planned.term: self._levels_of(planned) for planned in plan}
        factors = [_glm_factor(planned, levels[planned.term][~self.held_out]) for planned in plan]
        glm = fit_glm(self.train, factors)
        eta = np.full(np.count_nonzero(self.held_out), glm.intercept)
        for term, level_of_row in levels.items():
            eta += glm.estimates[term].values[level_of_row[self.held_out]]
        return self.test_response.working(eta).deviance

    def _levels_of(self, planned: PlannedTerm) -> Ints:
        key = planned.model_dump_json()
        if key not in self._levels:
            self._levels[key] = planned.grouping.assign(self.knowledge.sample.policies)
        return self._levels[key]


def _glm_factor(planned: PlannedTerm, levels: Ints) -> GlmFactor:
    monotone = (planned.monotone, planned.ordered_levels) if planned.monotone else None
    return GlmFactor(planned.term, levels, planned.grouping.count, monotone=monotone)


def _best_penalty(deviance_at: Callable[[float], float]) -> float:
    """From coarse to fine, until two steps have been worse than the best."""
    best = _TUNED_LAMBDAS[0]
    lowest = np.inf
    worse_steps = 0
    for penalty in progress.steps(_TUNED_LAMBDAS, "Tuning the surrogate"):
        deviance = deviance_at(penalty)
        if deviance < lowest:
            best = penalty
            lowest = deviance
            worse_steps = 0
        elif deviance > lowest:
            worse_steps += 1
        if worse_steps == _PATIENCE:
            break
    return best
