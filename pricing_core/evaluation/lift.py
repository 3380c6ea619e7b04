"""Lift tables, Lorenz curves and Gini indices. Policies with equal scores are never told apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by

_CURVE_POINTS = 400
_TIED = 1e-11
"""Scores that differ by less than this share differ only by rounding error."""


@dataclass(frozen=True, eq=False)
class Lorenz:
    """A Lorenz curve and its Gini index.

    Attributes:
        curve: The cumulative `share` of exposure or premium, and the cumulative share of `losses`.
        gini: Twice the area between the diagonal and the curve, in percent.
        error: Its standard error.
    """

    curve: pd.DataFrame
    gini: float
    error: float


def lorenz(score: Floats, losses: Floats, base: Floats) -> Lorenz:
    """Losses against `base`, both added up from the lowest `score`.

    With x and y the cumulative shares of base and loss after each group of ties, G = 1 − Σ (xₖ − xₖ₋₁)(yₖ + yₖ₋₁).
    Its standard error is sd(h)/√n (Frees, Meyers and Cummings 2011). A policy's influence is

        h = 2·(b·ȳ + l·(1 − x̄)) − (1 − G)·(l + b),

    where b and l are its base and loss over their means, and (x̄, ȳ) is the middle of its group's stretch of curve.
    """
    rank = _ranks(score)
    policy_count = len(rank)
    relative_base = base / base.mean()
    relative_loss = losses / (losses.mean() or np.nan)
    base_share = _cumulative(rank, relative_base) / policy_count
    loss_share = _cumulative(rank, relative_loss) / policy_count
    gini = 1 - float(np.diff(base_share) @ (loss_share[1:] + loss_share[:-1]))

    base_before = _midpoints(base_share)[rank]
    loss_before = _midpoints(loss_share)[rank]
    influence = 2 * (relative_base * loss_before + relative_loss * (1 - base_before))
    influence -= (1 - gini) * (relative_loss + relative_base)
    error = float(100 * influence.std() / np.sqrt(policy_count))
    return Lorenz(_thinned_curve(base_share, loss_share), 100 * gini, error)


def ordered_lorenz(benchmark: Floats, competitor: Floats, losses: Floats, exposure: Floats) -> Lorenz:
    """Losses against the benchmark's premium, from the policies that the competitor undercuts most."""
    benchmark, competitor, losses, exposure = _with_cover(benchmark, competitor, losses, exposure)
    return lorenz(competitor / benchmark, losses, benchmark * exposure)


def gini_matrix(premiums: Mapping[str, Floats], losses: Floats, exposure: Floats) -> pd.DataFrame:
    """The `gini` and its `error` for each model as the `benchmark`, and each other as its `competitor`."""
    lines = []
    for benchmark, competitor in permutations(premiums, 2):
        curve = ordered_lorenz(premiums[benchmark], premiums[competitor], losses, exposure)
        lines.append((benchmark, competitor, curve.gini, curve.error))
    return pd.DataFrame(lines, columns=["benchmark", "competitor", "gini", "error"])


def minimax(matrix: pd.DataFrame) -> str:
    """The benchmark of a Gini matrix that its strongest competitor hurts least."""
    worst_gini = matrix.groupby("benchmark")["gini"].max()
    return str(worst_gini.idxmin())


def quantile_lift(premium: Floats, losses: Floats, exposure: Floats, bins: int = 10) -> pd.DataFrame:
    """The `predicted` and the `actual` loss per year, in bins of equal exposure from the lowest premium."""
    table = _totals_by_bin(premium, exposure, bins, predicted=premium * exposure, actual=losses)
    table["predicted"] /= table["exposure"]
    table["actual"] /= table["exposure"]
    return table


def double_lift(benchmark: Floats, competitor: Floats, losses: Floats, exposure: Floats, bins: int = 5) -> pd.DataFrame:
    """In bins of competitor over benchmark: the benchmark's loss ratio, and each model's premium / loss − 1."""
    benchmark, competitor, losses, exposure = _with_cover(benchmark, competitor, losses, exposure)
    earned = {"benchmark": benchmark * exposure, "competitor": competitor * exposure}
    table = _totals_by_bin(competitor / benchmark, exposure, bins, losses=losses, **earned)
    table["loss_ratio"] = table["losses"] / table["benchmark"]
    for role in earned:
        table[f"{role}_error"] = ratio(table[role].to_numpy(), table["losses"].to_numpy()) - 1
    return table


def _with_cover(premium: Floats, *others: Floats) -> list[Floats]:
    """A policy that has none of the perils has a premium of zero, and no ratio of prices."""
    has_cover = premium != 0
    return [values[has_cover] for values in (premium, *others)]


def _ranks(score: Floats) -> Ints:
    """From 0 without gaps. Ties share a rank."""
    distinct, position = np.unique(score, return_inverse=True)
    is_higher = np.diff(distinct) > _TIED * np.abs(distinct[1:])
    rank_of_distinct = np.append(0, np.cumsum(is_higher))
    return rank_of_distinct[position]


def _cumulative(rank: Ints, values: Floats) -> Floats:
    """Zero, and then the total up to and including each rank."""
    return np.append(0, np.cumsum(sum_by(rank, values, 0)))


def _midpoints(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2


def _thinned_curve(base_share: Floats, loss_share: Floats) -> pd.DataFrame:
    evenly_spaced = np.linspace(0, base_share[-1], _CURVE_POINTS)
    next_points = np.searchsorted(base_share, evenly_spaced).clip(max=len(base_share) - 1)
    shown = np.unique(next_points)
    return pd.DataFrame({"share": base_share[shown], "losses": loss_share[shown]})


def _totals_by_bin(score: Floats, exposure: Floats, bins: int, **columns: Floats) -> pd.DataFrame:
    """Each bin's exposure, mean score and total of every column. Ties on a border are shared in proportion."""
    rank = _ranks(score)
    cumulative_exposure = _cumulative(rank, exposure)
    borders = np.linspace(0, cumulative_exposure[-1], bins + 1)

    def total(values: Floats) -> Floats:
        up_to_border = np.interp(borders, cumulative_exposure, _cumulative(rank, values))
        return np.diff(up_to_border)

    table = pd.DataFrame({"bin": np.arange(1, bins + 1), "exposure": total(exposure)})
    table["score"] = total(score * exposure) / table["exposure"]
    for name, values in columns.items():
        table[name] = total(values)
    return table
