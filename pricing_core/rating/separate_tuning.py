"""Choose α and the number of zones together, by the GLM's AIC, its BIC, or its deviance out of fold."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.binning import alpha_grid
from pricing_core.cache import remember
from pricing_core.fitting import Plan, PortfolioSample, fit_binned
from pricing_core.rating.separate_bins import BINNED_BY_ALPHA, GamBinner

Criterion = Literal["aic", "bic", "cv"]
_FIRST_ZONES = 5
_MOST_ROUNDS = 3
_TIE_DECIMALS = 6


@dataclass(frozen=True)
class TuningFold:
    """The binner of a fold's training rows, and the rows that it did not see."""

    binner: GamBinner
    held_out: PortfolioSample


@dataclass(frozen=True)
class PlanScorer:
    """Scores the GLM that an α and a number of zones give. Only the criterion `cv` needs `folds`."""

    binner: GamBinner
    criterion: Criterion
    folds: tuple[TuningFold, ...] = ()

    def scores(self, alpha: float, zones: int, binned_at: int) -> dict[str, float]:
        glm = remember(fit_binned, self.binner.sample, self.binner.plan(alpha, zones, {}, binned_at))
        scores = {"aic": glm.aic, "bic": glm.bic, "parameters": glm.parameters}
        if self.criterion == "cv":
            scores["cv"] = 0.0
            for fold in self.folds:
                plan = fold.binner.plan(alpha, zones, {}, binned_at)
                scores["cv"] += remember(_held_out_deviance, fold.binner.sample, plan, fold.held_out)
        return scores


def alpha_scores(scorer: PlanScorer, zones: int) -> pd.DataFrame:
    """A line for each α of the grid. Those that give the same bins share one fit."""
    binners = [scorer.binner, *(fold.binner for fold in scorer.folds)]
    binned_terms = [term for term, effect in scorer.binner.gam.effects.items() if effect.kind in BINNED_BY_ALPHA]
    paths = [binner.path(term, zones) for binner in binners for term in binned_terms]

    scores_by_bin_counts: dict[tuple[int, ...], dict[str, float]] = {}
    lines = []
    for alpha in progress.steps(alpha_grid(scorer.binner.sample.size.sum()), "Comparing values of α"):
        bin_counts = tuple(path.count_at(alpha) for path in paths)
        if bin_counts not in scores_by_bin_counts:
            scores_by_bin_counts[bin_counts] = scorer.scores(alpha, zones, binned_at=zones)
        lines.append({"alpha": alpha, **scores_by_bin_counts[bin_counts]})
    return pd.DataFrame(lines)


def best_alpha(scorer: PlanScorer, zones: int) -> float:
    """Among equals, the largest."""
    descending = remember(alpha_scores, scorer, zones)[::-1]
    return float(descending["alpha"].iloc[_lowest(descending[scorer.criterion])])


def tune_zones(scorer: PlanScorer, most: int) -> pd.DataFrame:
    """Alternate between the best α for the zones and the best zones for that α. Returns the last round's scores."""
    zones = min(_FIRST_ZONES, most)
    for _ in range(_MOST_ROUNDS):
        scores = _zone_scores(scorer, best_alpha(scorer, zones), binned_at=zones, most=most)
        best = best_zones(scores, scorer.criterion)
        if best == zones:
            break
        zones = best
    return scores


def best_zones(scores: pd.DataFrame, criterion: Criterion) -> int:
    """Among equals, the fewest."""
    return int(scores["zones"].iloc[_lowest(scores[criterion])])


def _zone_scores(scorer: PlanScorer, alpha: float, binned_at: int, most: int) -> pd.DataFrame:
    """A line for each number of zones from two, with the other factors' bins held still."""
    counts = progress.steps(range(min(2, most), most + 1), "Comparing numbers of zones")
    return pd.DataFrame([{"zones": zones, **scorer.scores(alpha, zones, binned_at)} for zones in counts])


def _lowest(scores: pd.Series) -> int:
    return int(np.argmin(scores.round(_TIE_DECIMALS)))


def _held_out_deviance(training: PortfolioSample, plan: Plan, held_out: PortfolioSample) -> float:
    linear_predictor = fit_binned(training, plan).linear_predictor(held_out.policies)
    return held_out.response.working(linear_predictor).deviance
