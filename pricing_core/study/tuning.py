"""Choose α and the number of zones together, by the GLM's AIC, its BIC, or its deviance out of fold."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.binning import alpha_grid
from pricing_core.models import Sample
from pricing_core.study.cache import remember
from pricing_core.study.designing import Designer
from pricing_core.tariff import PlannedTerm, fit_binned

Criterion = Literal["aic", "bic", "cv"]

_FIRST_ZONES = 5
_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Judge:
    """`folds` holds each training fold's own designer, with the rows that it did not see."""

    designer: Designer
    criterion: Criterion
    folds: tuple[tuple[Designer, Sample], ...] = ()

    def scores(self, alpha: float, zones: int, binned_at: int) -> dict[str, float]:
        quality = remember(
            fit_binned, self.designer.sample, self.designer.plan(alpha, zones, {}, binned_at)
        ).glm.quality
        scores = {"aic": quality.aic, "bic": quality.bic, "parameters": quality.edf}
        if self.criterion == "cv":
            plans = [(fold.sample, fold.plan(alpha, zones, {}, binned_at), test) for fold, test in self.folds]
            scores["cv"] = sum(remember(_held_out_deviance, *plan) for plan in plans)
        return scores


def alpha_scores(judge: Judge, zones: int) -> pd.DataFrame:
    """A line for each α of the grid. Those that give the same bins share one fit."""
    designer, lines = judge.designer, []
    binned = [name for name, effect in designer.gam.effects.items() if effect.kind in {"smooth", "interaction"}]
    ladders = [one.ladder(name, zones) for one in (designer, *(fold for fold, _ in judge.folds)) for name in binned]
    known: dict[tuple[int, ...], dict[str, float]] = {}
    for alpha in progress.steps(alpha_grid(designer.sample.size.sum()), "Comparing values of α"):
        if (counts := tuple(ladder.count_at(alpha) for ladder in ladders)) not in known:
            known[counts] = judge.scores(alpha, zones, zones)
        lines.append({"alpha": alpha, **known[counts]})
    return pd.DataFrame(lines)


def zone_scores(judge: Judge, alpha: float, binned_at: int, most: int) -> pd.DataFrame:
    """A line for each number of zones from two, with the other factors' bins held still."""
    counts = range(min(2, most), most + 1)
    return pd.DataFrame(
        [
            {"zones": zones, **judge.scores(alpha, zones, binned_at)}
            for zones in progress.steps(counts, "Comparing numbers of zones")
        ]
    )


def best_alpha(judge: Judge, zones: int) -> float:
    """Among equals, the largest."""
    scores = remember(alpha_scores, judge, zones)[::-1]
    return float(scores["alpha"].iloc[np.argmin(scores[judge.criterion].round(6))])


def tune_zones(judge: Judge, most: int) -> pd.DataFrame:
    """Alternate between the best α for the zones and the best zones for that α. Returns the last `zone_scores`."""
    zones = min(_FIRST_ZONES, most)
    for _ in range(_MOST_ROUNDS):
        scores = zone_scores(judge, best_alpha(judge, zones), zones, most)
        if zones == (zones := best_zones(scores, judge.criterion)):
            break
    return scores


def best_zones(scores: pd.DataFrame, criterion: Criterion) -> int:
    return int(scores["zones"].iloc[np.argmin(scores[criterion].round(6))])


def _held_out_deviance(train: Sample, plan: tuple[PlannedTerm, ...], test: Sample) -> float:
    return test.response.working(fit_binned(train, plan).linear_predictor(test.policies)).deviance
