"""Models set against each other: two sets of prices in sample, and the challengers against the GLM out of fold."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations
from typing import Self

import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.cache import remember
from pricing_core.commercial.agreement import Agreement, agreement
from pricing_core.commercial.impact import Impact
from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.folds import Scheme, possible_schemes
from pricing_core.evaluation.standings import CountStanding, GiniStanding, count_standing, gini_standing
from pricing_core.portfolio.segments import segments
from pricing_core.registry import (
    BART,
    BOOSTING,
    GAM,
    GLM,
    MODELS,
    TARIFF,
    TREE,
    model_label,
    model_labels,
    technical_models,
)
from pricing_core.study.price_lists import PriceLists
from pricing_core.study.study import Study
from pricing_core.study.validation import leaderboard
from pricing_core.study.views.units import component_labels

USUAL_CHALLENGERS = (GAM, TREE, BOOSTING)


@dataclass(frozen=True)
class PricePair:
    """Two sets of prices, the one to compare with first.

    Attributes:
        prices: By name, the price of a year of each policy.
        labels: By name, what pages call them.
        impact: Of a move from the first to the second.
    """

    prices: dict[str, Floats]
    labels: dict[str, str]
    impact: Impact

    @classmethod
    def of(cls, lists: PriceLists, old: str, new: str) -> Self:
        """Price the portfolio by two of `lists`, fitting whatever that takes."""
        prices = {name: lists.prices(name) for name in (old, new)}
        labels = {name: lists.labels[name] for name in prices}
        return cls(prices, labels, Impact.of(lists.study.portfolio, prices[old], prices[new]))

    @property
    def can_be_validated(self) -> bool:
        """Whether both come from models that a fold can learn again."""
        return self.prices.keys() <= {TARIFF, *model_labels()}

    def shared_prices(self) -> dict[str, Floats]:
        """Of the policies that have both."""
        return {name: prices[self.impact.included] for name, prices in self.prices.items()}

    def agreement(self, priced: Mask) -> Agreement:
        """How close the two come on the `priced` policies."""
        impact = self.impact
        return agreement(Impact.of(impact.portfolio, impact.old, impact.new, impact.included & priced))

    def by_level(self, factor: str) -> pd.DataFrame:
        """The change from the first to the second, by a factor's levels or ranges."""
        return self.impact.by(segments(self.impact.portfolio, factor))


@dataclass(frozen=True)
class Challenge:
    """The GLM and its challengers, out of fold."""

    study: Study
    validation: Validation

    @classmethod
    def run(cls, study: Study, challengers: Iterable[str]) -> Self:
        """A tariff whose rates are edited always takes part."""
        sold = [TARIFF] if study.spec.edits_rates else []
        return cls(study, study.validate(*dict.fromkeys([GLM, *sold, *challengers])))

    @property
    def labels(self) -> dict[str, str]:
        """Of every model, the GLM first."""
        return {name: model_label(name) for name in self.validation.predictions}

    @property
    def rivals(self) -> dict[str, str]:
        """The labels of the others."""
        return {name: label for name, label in self.labels.items() if name != GLM}

    @property
    def has_intervals(self) -> bool:
        """Whether a model with predictive intervals takes part."""
        return BART in self.validation.predictions

    def leaderboard(self) -> pd.DataFrame:
        return leaderboard(self.validation, self.study.spec)

    @property
    def measures(self) -> list[str]:
        """The deviances that the GLM has. That of the premium is shown where it is the only one that all have."""
        board = self.validation.leaderboard().set_index("model")
        components = [name for name in ("frequency", "severity") if pd.notna(board.loc[GLM, f"{name}_deviance"])]
        all_have_one = any(board[f"{name}_deviance"].notna().all() for name in components)
        return components if all_have_one else [*components, "premium"]

    def deviances_by_fold(self, component: str) -> pd.DataFrame:
        """A line per fold, and a column for each model that has this one of the `measures`."""
        table = self.validation.by_fold().pivot(index="fold", columns="model", values=f"{component}_deviance")
        return table[list(self.labels)].dropna(axis=1, how="all")

    def gini(self) -> pd.DataFrame:
        if self.study.perils:
            return self.validation.gini()  # A sum over perils has no key to be remembered by.
        return remember(Validation.gini, self.validation)

    def count_standing(self) -> CountStanding:
        return count_standing(self.validation, GLM)

    def cost_of_rate_edits(self) -> float | None:
        """The share by which the tariff's deviance exceeds the GLM's. None if it takes no part."""
        deviance = self.validation.leaderboard().set_index("model")[self.count_standing().column]
        return deviance[TARIFF] / deviance[GLM] - 1 if TARIFF in deviance else None

    def gini_standing(self) -> GiniStanding | None:
        return gini_standing(self.gini(), GLM)


def needs_machine_learning(names: Iterable[str]) -> bool:
    """Whether any of these price lists comes from a model that is not there as soon as the tariff is."""
    return any(name in MODELS and not MODELS[name].is_quick for name in names)


def challenger_labels(study: Study) -> dict[str, str]:
    """Every model of the registry that can be set against this study's GLM, and then every `a+b`."""
    has_amounts = study.portfolio.losses is not None
    entries = technical_models(has_amounts=has_amounts)
    if not any(len(component_labels(single)) > 1 for single in _singles(study)):
        entries = [entry for entry in entries if not entry.needs_amounts]  # They only differ by not splitting a loss.
    names = [entry.name for entry in entries if entry.name != GLM]
    names.append(TARIFF)
    if can_join_models(study):
        joinable = [entry.name for entry in entries if entry.kind != "loss"]
        names += ["+".join(pair) for pair in permutations(joinable, 2)]
    return {name: model_label(name) for name in names}


def can_join_models(study: Study) -> bool:
    """Whether there is a frequency to take from one model and a severity from another."""
    return all(len(component_labels(single)) > 1 for single in _singles(study))


def orderable_factors(study: Study) -> list[str]:
    """Those that the challengers, of every peril, can hold monotone."""
    first, *others = [single.models.challengers().orderable_factors for single in _singles(study)]
    return [factor for factor in first if all(factor in factors for factors in others)]


def fold_schemes(study: Study) -> set[Scheme]:
    """Those that the portfolio allows, and the one that the study names."""
    return {*possible_schemes(study.portfolio), study.spec.validation.scheme}


def premiums_out_of_fold(validation: Validation, names: Iterable[str]) -> dict[str, Floats]:
    """Of some of the validated models, in the order given."""
    return {name: validation.predictions[name].premium for name in names}


def _singles(study: Study) -> list[Study]:
    """The studies that have models of their own: each peril, or else the study itself."""
    return [*study.perils.values()] or [study]
