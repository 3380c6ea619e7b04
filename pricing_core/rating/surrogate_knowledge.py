"""Boosting's log partial dependences, grouped for every number of groups: the first step of `maidrr`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import BinningPath, Bins, Cells, Grouping, Levels, binning_path, zonings
from pricing_core.binning.partitions import natural_breaks, part_of, squared_error
from pricing_core.challengers.boosting import Boosting
from pricing_core.explain.curves import effect_of
from pricing_core.explain.dependence import Dependence
from pricing_core.explain.effects import pairwise_h
from pricing_core.explain.leaves import leaf_dependence
from pricing_core.fitting import Plan, PlannedTerm, PortfolioSample
from pricing_core.models import Axis, Effect
from pricing_core.models.axes import grid_policies
from pricing_core.models.terms import Direction

_MIN_SHARE = 0.005
_MOST_INTERACTIONS = 12
_MOST_CELLS = 1_000_000
_LEAST_H = 1e-6
_LEAST_WEIGHT = 1e-9
"""Given to every value, so that a group without policies still has a mean."""
_TINY = 1e-300
_DIGITS_OF_A_TIE = 9


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What boosting knows, ready to be cut into levels at any penalty.

    Attributes:
        sample: What boosting learned from.
        paths: For each factor, the best grouping of its partial dependence into 1, 2, … groups.
        pairs: The pure interaction of each pair that passes the screen by H.
        most_groups: Of a factor or an interaction.
        monotone: The factors in which the rates must rise or fall.
    """

    sample: PortfolioSample
    paths: dict[str, BinningPath]
    pairs: dict[tuple[str, str], Effect]
    most_groups: int
    monotone: dict[str, Direction]
    _interaction_paths: dict[tuple[str, str, int, int], BinningPath] = field(default_factory=dict)

    def plan(self, lambda_main: float, lambda_interaction: float | None) -> Plan:
        """The levels at these penalties. Whatever is left with one group drops out, as interactions do with None."""
        terms = []
        for factor, grouping in self._groupings(lambda_main).items():
            is_ordered = self.sample.factors[factor].kind in {"ordered", "area"}
            terms.append(PlannedTerm(grouping=grouping, ordered=is_ordered, monotone=self.monotone.get(factor)))
        if not lambda_interaction:
            return tuple(terms)
        for path in self.interaction_paths(lambda_main):
            count = self.group_count(path, lambda_interaction)
            if count > 1:
                terms.append(PlannedTerm(grouping=path.solution(count)))
        return tuple(terms)

    def interaction_paths(self, lambda_main: float) -> list[BinningPath]:
        """For each pair whose factors both stay in at this penalty, the groupings of its cells."""
        groupings = self._groupings(lambda_main)
        paths = []
        for (first, second), effect in self.pairs.items():
            if first not in groupings or second not in groupings:
                continue
            rows = groupings[first]
            columns = groupings[second]
            key = (first, second, rows.count, columns.count)
            if key not in self._interaction_paths:
                self._interaction_paths[key] = _interaction_path(effect, rows, columns, self.most_groups)
            paths.append(self._interaction_paths[key])
        return paths

    def group_count(self, path: BinningPath, penalty: float) -> int:
        """The k that minimises the weighted mean squared error plus λ·log₁₀ k."""
        errors = path.errors[: self.most_groups]
        counts = np.arange(1, len(errors) + 1)
        return int(counts[np.argmin(errors + penalty * np.log10(counts))])

    def _groupings(self, penalty: float) -> dict[str, Bins | Levels]:
        groupings = {}
        for factor, path in self.paths.items():
            grouping = path.solution(self.group_count(path, penalty))
            if isinstance(grouping, Bins | Levels) and grouping.count > 1:
                groupings[factor] = grouping
        return groupings


def extract_knowledge(sample: PortfolioSample, model: Boosting, most_groups: int) -> Knowledge:
    """The pure interaction of factors a and b is PD_ab − PD_a − PD_b."""
    dependence = leaf_dependence(model, sample)
    monotone = model.features.monotone
    curves = {factor: dependence.on_axes(factor) for factor in dependence.axes}
    paths = {factor: _main_effect_path(sample, factor, curve, most_groups) for factor, curve in curves.items()}
    pairs = {}
    for first, second in _screened_pairs(dependence, list(monotone)):
        interaction = dependence.on_axes(first, second) - curves[first][:, None] - curves[second]
        pairs[first, second] = effect_of(sample, (first, second), interaction)
    return Knowledge(sample, paths, pairs, most_groups, monotone)


def _screened_pairs(dependence: Dependence, monotone: list[str]) -> list[tuple[str, str]]:
    """The twelve largest among the stronger half by H. A monotone factor takes part in none."""
    pairs = pairwise_h(dependence)
    sizes = {factor: axis.size for factor, axis in dependence.axes.items()}
    cells = pairs["first"].map(sizes) * pairs["second"].map(sizes)
    has_monotone = pairs["first"].isin(monotone) | pairs["second"].isin(monotone)
    is_strong = pairs["h"] >= max(pairs["h"].median(), _LEAST_H)
    eligible = pairs[is_strong & ~has_monotone & (cells <= _MOST_CELLS)]
    largest = eligible.nlargest(_MOST_INTERACTIONS, "strength")
    return list(zip(largest["first"], largest["second"], strict=True))


def _main_effect_path(sample: PortfolioSample, factor: str, curve: Floats, most_groups: int) -> BinningPath:
    effect = effect_of(sample, (factor,), curve)
    kind = sample.factors[factor].kind
    if kind != "area":
        return binning_path(effect, min_share=_MIN_SHARE, ordered=kind == "ordered")

    zoned = zonings(effect, "fisher_weighted")
    counts = range(1, min(most_groups, len(zoned.starts)) + 1)
    return _path_of_partitions(
        effect,
        groupings=[zoned.grouping(count) for count in counts],
        partitions=[zoned.zones(count) for count in counts],
        values=zoned.values,
        weights=effect.policies[:-1] + _LEAST_WEIGHT,
    )


def _interaction_path(effect: Effect, rows: Bins | Levels, columns: Bins | Levels, most_groups: int) -> BinningPath:
    """The interaction averaged over each pair of groups, and clustered without regard to adjacency."""
    row_members = _membership(rows, effect.axes[0])
    column_members = _membership(columns, effect.axes[1])
    row_shares = _shares_within_groups(row_members, effect.policies.sum(axis=1))
    column_shares = _shares_within_groups(column_members, effect.policies.sum(axis=0))
    cell_means = row_shares.T @ effect.values @ column_shares
    cell_policies = row_members.T @ effect.policies @ column_members

    values, value_of_cell = np.unique(cell_means.round(_DIGITS_OF_A_TIE), return_inverse=True)
    weights = sum_by(value_of_cell.ravel(), cell_policies.ravel(), len(values)) + _LEAST_WEIGHT
    partitions = [part_of(starts, len(values)) for starts in natural_breaks(values, weights, most_groups)]
    groupings = []
    for group_of_value in partitions:
        level_of_cell = group_of_value[value_of_cell].reshape(cell_means.shape)
        groupings.append(Cells(rows=rows, columns=columns, level=level_of_cell.tolist()))
    return _path_of_partitions(effect, groupings, partitions, values, weights)


def _membership(grouping: Bins | Levels, axis: Axis) -> Floats:
    """Ones and zeros, in shape (positions, groups)."""
    return np.eye(grouping.count)[grouping.assign(grid_policies(axis))]


def _shares_within_groups(membership: Floats, policies: Floats) -> Floats:
    """Each position's share of its group's policies, in shape (positions, groups)."""
    weighted = membership * (policies + _LEAST_WEIGHT)[:, None]
    return weighted / np.maximum(weighted.sum(axis=0), _TINY)


def _path_of_partitions(
    effect: Effect, groupings: Sequence[Grouping], partitions: Sequence[Ints], values: Floats, weights: Floats
) -> BinningPath:
    """A partition gives the group of each of the `values` under the matching grouping."""
    squared_errors = np.array([squared_error(values, weights, partition) for partition in partitions])
    return BinningPath(effect, tuple(groupings), squared_errors / weights.sum())
