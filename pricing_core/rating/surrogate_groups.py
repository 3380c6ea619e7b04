"""A rate table that imitates boosting: the `maidrr` procedure of thesis chapter 4, on log partial dependence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from pricing_core import progress
from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.binning import BinningPath, Bins, Cells, Grouping, Levels, binning_path, zonings
from pricing_core.binning.partitions import natural_breaks, part_of, squared_error
from pricing_core.challengers.boosting import Boosting
from pricing_core.explain.dependence import LeafDependence, some_policies
from pricing_core.explain.effects import pairwise_h
from pricing_core.fitting import PlannedTerm, PortfolioSample
from pricing_core.models import Effect, GlmFactor, Term, fit_glm
from pricing_core.models.axes import grid_policies
from pricing_core.models.protocol import Regression
from pricing_core.models.terms import Direction
from pricing_core.settings import Settings

LAMBDAS = [float(f"{digit}e{power}") for power in range(-7, 0) for digit in (1, 2, 5)]
_TUNED_LAMBDAS = (1e-1, 1e-2, 2e-3, 5e-4, 1e-4, 1e-5)
_BACKGROUND_ROWS = 2_000
_MIN_SHARE = 0.005
_MOST_INTERACTIONS = 12
_MOST_CELLS = 1_000_000


class SurrogateSettings(Settings):
    """The `[surrogate]` section of a study. A λ that is left out is tuned by cross-validation."""

    lambda_main: PositiveFloat | None = None
    lambda_interaction: PositiveFloat | None = None
    most_groups: int = Field(15, ge=2, le=30)


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the boosting knows, grouped for every number of groups."""

    sample: PortfolioSample
    dependence: LeafDependence
    ladders: dict[str, BinningPath]
    pairs: dict[tuple[str, str], Effect]
    """The pure interaction of each pair that passes the screen by H."""
    most_groups: int
    monotone: dict[str, Direction]
    _clusters: dict[tuple[str, str, int, int], BinningPath] = field(default_factory=dict)

    def plan(self, lambda_main: float, lambda_interaction: float | None) -> tuple[PlannedTerm, ...]:
        """Factors and interactions that are left with one group drop out."""
        kinds = {name: factor.kind for name, factor in self.sample.portfolio.factors.items()}
        plan = [
            PlannedTerm(grouping=grouping, ordered=kinds[name] in {"ordered", "area"}, monotone=self.monotone.get(name))
            for name, grouping in self._groups(lambda_main).items()
        ]
        for ladder in self.interaction_ladders(lambda_main) if lambda_interaction else ():
            count = self.count(ladder.errors, lambda_interaction or 0)
            plan += [PlannedTerm(grouping=ladder.solution(count))] * (count > 1)
        return tuple(plan)

    def interaction_ladders(self, lambda_main: float) -> tuple[BinningPath, ...]:
        groups = self._groups(lambda_main)
        keys = [(a, b, groups[a].count, groups[b].count) for a, b in self.pairs if a in groups and b in groups]
        for key in set(keys) - self._clusters.keys():
            self._clusters[key] = self._clustered(groups[key[0]], groups[key[1]], self.pairs[key[:2]])
        return tuple(self._clusters[key] for key in keys)

    def count(self, errors: Floats, penalty: float) -> int:
        """The k that minimises the weighted mean squared error plus λ·log₁₀ k."""
        errors = errors[: self.most_groups]
        return int(np.argmin(errors + penalty * np.log10(np.arange(1, len(errors) + 1)))) + 1

    def _groups(self, penalty: float) -> dict[str, Bins | Levels]:
        rungs = {name: ladder.solution(self.count(ladder.errors, penalty)) for name, ladder in self.ladders.items()}
        return {name: rung for name, rung in rungs.items() if isinstance(rung, Bins | Levels) and rung.count > 1}

    def _clustered(self, rows: Bins | Levels, columns: Bins | Levels, effect: Effect) -> BinningPath:
        """The interaction averaged over each pair of groups, and clustered without regard to adjacency."""
        members = [
            np.eye(grouping.count)[grouping.assign(grid_policies(axis))]
            for grouping, axis in zip((rows, columns), effect.axes, strict=True)
        ]
        margins = [member * (effect.policies.sum(axis=1 - side) + 1e-9)[:, None] for side, member in enumerate(members)]
        first, second = (margin / np.maximum(margin.sum(axis=0), 1e-300) for margin in margins)
        values, rank = np.unique(np.round(first.T @ effect.values @ second, 9), return_inverse=True)
        weights = sum_by(rank.ravel(), (members[0].T @ effect.policies @ members[1]).ravel(), len(values)) + 1e-9
        options = [part_of(starts, len(values)) for starts in natural_breaks(values, weights, self.most_groups)]
        grids = [level[rank].reshape(rows.count, columns.count) for level in options]
        return _ladder_of_parts(
            effect, [Cells(rows=rows, columns=columns, level=grid.tolist()) for grid in grids], values, weights, options
        )


def extract_knowledge(sample: PortfolioSample, model: Boosting, most_groups: int) -> Knowledge:
    """The stronger half of the pairs by H are kept, twelve at most. A monotone factor takes part in none."""
    dependence = LeafDependence(model, some_policies(sample.policies, _BACKGROUND_ROWS))
    curves = {name: dependence.whole(name) for name in dependence.axes}
    ladders = {name: _ladder(sample, name, curve, most_groups) for name, curve in curves.items()}
    ranked = pairwise_h(dependence)
    monotone: dict[str, Direction] = {
        column.axis.factor: "increasing" if column.sign > 0 else "decreasing"
        for column in model.features.columns
        if column.sign
    }
    free = ~ranked[["first", "second"]].isin(list(monotone)).any(axis=1)
    free &= np.array([curves[a].size * curves[b].size <= _MOST_CELLS for a, b, *_ in ranked.to_numpy()], bool)
    ranked = ranked[free & (ranked["h"] >= max(ranked["h"].median(), 1e-6))].nlargest(_MOST_INTERACTIONS, "strength")
    pairs = {
        (first, second): effect_of(
            sample, (first, second), dependence.whole(first, second) - curves[first][:, None] - curves[second]
        )
        for first, second in zip(ranked["first"], ranked["second"], strict=True)
    }
    return Knowledge(sample, dependence, ladders, pairs, most_groups, monotone)


def tune_lambdas(
    sample: PortfolioSample,
    model: Boosting,
    most_groups: int,
    lambda_main: float | None,
    lambda_interaction: float | None,
) -> tuple[float, float]:
    """First the main effects' λ and then the interactions', by the GLM's deviance in boosting's own inner folds.

    Each fold's groups come from a boosting that never saw its rows. Groups that had seen them would always look
    better the finer they are.
    """
    if lambda_main and lambda_interaction:
        return lambda_main, lambda_interaction
    folds = [
        _Fold(extract_knowledge(sample, rehearsal, most_groups), held_out, sample.part(~held_out))
        for held_out, rehearsal in progress.steps(model.rehearsals, "Rehearsing the surrogate")
    ]

    def deviance(main: float, interaction: float | None) -> float:
        return sum(fold.deviance(main, interaction) for fold in folds)

    main = lambda_main or _best_penalty(lambda penalty: deviance(penalty, None))
    return main, lambda_interaction or _best_penalty(lambda penalty: deviance(main, penalty))


@dataclass(frozen=True)
class _Fold:
    knowledge: Knowledge
    held_out: Mask
    train: PortfolioSample
    _levels: dict[str, Ints] = field(default_factory=dict)
    _deviances: dict[tuple[str, ...], float] = field(default_factory=dict)

    def deviance(self, main: float, interaction: float | None) -> float:
        """On the held-out rows. Most penalties give groups that have been tried."""
        plan, sample = self.knowledge.plan(main, interaction), self.knowledge.sample
        if (key := tuple(one.model_dump_json() for one in plan)) not in self._deviances:
            levels = [self._assigned(one) for one in plan]
            coded = [_coded(one, level[~self.held_out]) for one, level in zip(plan, levels, strict=True)]
            glm = fit_glm(self.train, coded)
            eta = np.full(np.count_nonzero(self.held_out), glm.intercept)
            for one, level in zip(plan, levels, strict=True):
                eta += glm.estimates[one.term].values[level[self.held_out]]
            self._deviances[key] = sample.response.part(self.held_out).working(eta).deviance
        return self._deviances[key]

    def _assigned(self, planned: PlannedTerm) -> Ints:
        if (key := planned.model_dump_json()) not in self._levels:
            self._levels[key] = planned.grouping.assign(self.knowledge.sample.policies)
        return self._levels[key]


def _coded(planned: PlannedTerm, levels: Ints) -> GlmFactor:
    monotone = (planned.monotone, planned.ordered_levels) if planned.monotone else None
    return GlmFactor(planned.term, levels, planned.grouping.count, monotone=monotone)


def _best_penalty(deviance: Callable[[float], float]) -> float:
    """From coarse to fine, until two steps have been worse than the best."""
    chosen, lowest, worse = _TUNED_LAMBDAS[0], np.inf, 0
    for penalty in progress.steps(_TUNED_LAMBDAS, "Tuning the surrogate"):
        if (found := deviance(penalty)) < lowest:
            chosen, lowest, worse = penalty, found, 0
        elif (worse := worse + (found > lowest)) == 2:
            break
    return chosen


def fidelity(sample: PortfolioSample, model: Boosting, surrogate: Regression) -> pd.DataFrame:
    """Thesis tables 4.4 to 4.6, in sample: the rate table beside a linear model and a tree of depth four."""
    from sklearn.linear_model import LinearRegression
    from sklearn.tree import DecisionTreeRegressor

    target, matrix = model.mean(sample.policies), model.features.matrix(sample.policies).astype(np.float64)
    rivals = {"Linear model": LinearRegression(), "Tree of depth 4": DecisionTreeRegressor(max_depth=4, random_state=0)}
    predictions = {"Rate table": surrogate.mean(sample.policies)} | {
        name: rival.fit(matrix, target).predict(matrix) for name, rival in rivals.items()
    }

    def deviance(mean: Floats) -> float:
        """A linear model can go below zero, and counts there with boosting's lowest."""
        return sample.response.working(np.log(np.where(mean > 0, mean, target.min()))).deviance

    own = deviance(target) if np.ptp(sample.response.y) else np.nan
    lines = [
        (name, deviance(mean) / own - 1, _correlation(mean, target), r_squared(mean, target))
        for name, mean in predictions.items()
    ]
    return pd.DataFrame(lines, columns=["surrogate", "extra_deviance", "correlation", "r_squared"])


def r_squared(surrogate: Floats, target: Floats) -> float:
    """The share of the variance of `target` that `surrogate` captures."""
    return float(1 - np.mean((surrogate - target) ** 2) / max(target.var(), 1e-12 * target.mean() ** 2))


def _correlation(first: Floats, second: Floats) -> float:
    """The mean of Pearson's and Spearman's. NaN if either is constant."""
    both = pd.DataFrame({"first": first, "second": second})
    return float((both.corr().iloc[0, 1] + both.corr("spearman").iloc[0, 1]) / 2)


def effect_of(sample: PortfolioSample, factors: tuple[str, ...], values: Floats) -> Effect:
    """Log values by slot, centred on the sample's policies."""
    axes, indices = zip(*map(sample.discretised, factors), strict=True)
    index, values = np.ravel_multi_index(indices, values.shape), values.ravel()
    term = Term(":".join(factors), "smooth", axes, index, np.zeros((len(values), 0)), np.zeros((0, 0)))
    return Effect.of(sample, term, values - np.average(values[index], weights=sample.size), np.zeros(len(values)), 0.0)


def _ladder(sample: PortfolioSample, factor: str, curve: Floats, most_groups: int) -> BinningPath:
    effect, kind = effect_of(sample, (factor,), curve), sample.portfolio.factors[factor].kind
    if kind != "area":
        return binning_path(effect, min_share=_MIN_SHARE, ordered=kind == "ordered")
    found = zonings(effect, "fisher_weighted")
    counts = range(1, min(most_groups, len(found.starts)) + 1)
    zones = [found.zones(count) for count in counts]
    return _ladder_of_parts(effect, list(map(found.grouping, counts)), found.values, effect.policies[:-1] + 1e-9, zones)


def _ladder_of_parts(
    effect: Effect, rungs: Sequence[Grouping], values: Floats, weights: Floats, parts: list[Ints]
) -> BinningPath:
    errors = np.array([squared_error(values, weights, part) for part in parts]) / weights.sum()
    return BinningPath(effect, tuple(rungs), errors)
