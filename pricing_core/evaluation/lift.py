"""Lift tables, Lorenz curves and Gini indices. Policies with equal scores are never told apart."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio, sum_by

_CURVE_POINTS = 400
_TIED = 1e-11


@dataclass(frozen=True, eq=False)
class Lorenz:
    curve: pd.DataFrame
    """Cumulative `share` of exposure or premium, and cumulative `losses`."""
    gini: float
    """Twice the area between the diagonal and the curve, in percent."""
    error: float
    """Its standard error (Frees, Meyers and Cummings 2011)."""


def lorenz(score: Floats, losses: Floats, base: Floats) -> Lorenz:
    """Losses against `base`, both added up from the lowest `score`."""
    rank, count = _ranks(score)
    loss, weight = losses / (losses.mean() or np.nan), base / base.mean()
    x, y = (np.append(0, np.cumsum(sum_by(rank, values, count))) / len(rank) for values in (weight, loss))
    gini = 1 - float(np.diff(x) @ (y[1:] + y[:-1]))
    middle_x, middle_y = ((values[1:] + values[:-1])[rank] / 2 for values in (x, y))
    influence = 2 * (weight * middle_y + loss * (1 - middle_x)) - (1 - gini) * (loss + weight)
    shown = np.unique(np.searchsorted(x, np.linspace(0, x[-1], _CURVE_POINTS)).clip(max=count))
    curve = pd.DataFrame({"share": x[shown], "losses": y[shown]})
    return Lorenz(curve, 100 * gini, float(100 * influence.std() / np.sqrt(len(rank))))


def ordered_lorenz(benchmark: Floats, competitor: Floats, losses: Floats, exposure: Floats) -> Lorenz:
    """Losses against the benchmark's premium, from the policies that the competitor undercuts most."""
    return lorenz(competitor / benchmark, losses, benchmark * exposure)


def gini_matrix(premiums: Mapping[str, Floats], losses: Floats, exposure: Floats) -> pd.DataFrame:
    """A line for each benchmark and each other model as its competitor."""
    pairs = [(first, second) for first in premiums for second in premiums if first != second]
    curves = [ordered_lorenz(premiums[first], premiums[second], losses, exposure) for first, second in pairs]
    lines = [(*pair, curve.gini, curve.error) for pair, curve in zip(pairs, curves, strict=True)]
    return pd.DataFrame(lines, columns=["benchmark", "competitor", "gini", "error"])


def minimax(matrix: pd.DataFrame) -> str:
    """The benchmark that its strongest competitor hurts least."""
    return str(matrix.groupby("benchmark")["gini"].max().idxmin())


def quantile_lift(premium: Floats, losses: Floats, exposure: Floats, bins: int = 10) -> pd.DataFrame:
    """Predicted and actual loss per year, in bins of equal exposure from the lowest premium."""
    table = _binned(premium, exposure, bins, predicted=premium * exposure, actual=losses)
    return table.assign(predicted=table["predicted"] / table["exposure"], actual=table["actual"] / table["exposure"])


def double_lift(benchmark: Floats, competitor: Floats, losses: Floats, exposure: Floats, bins: int = 5) -> pd.DataFrame:
    """In bins of competitor over benchmark: the benchmark's loss ratio, and each model's premium / loss - 1."""
    premiums = {"benchmark": benchmark * exposure, "competitor": competitor * exposure}
    table = _binned(competitor / benchmark, exposure, bins, losses=losses, **premiums)
    errors = {f"{name}_error": ratio(table[name].to_numpy(), table["losses"].to_numpy()) - 1 for name in premiums}
    return table.assign(loss_ratio=table["losses"] / table["benchmark"], **errors)


def _ranks(score: Floats) -> tuple[Ints, int]:
    """Scores that differ only by rounding error are ties."""
    distinct, rank = np.unique(score, return_inverse=True)
    merged = np.append(0, np.cumsum(np.diff(distinct) > _TIED * np.abs(distinct[1:])))
    return merged[rank], int(merged[-1]) + 1


def _binned(score: Floats, exposure: Floats, bins: int, **totals: Floats) -> pd.DataFrame:
    """A group of ties that straddles a border is shared between the bins in proportion."""
    rank, count = _ranks(score)
    cumulative = np.append(0, np.cumsum(sum_by(rank, exposure, count)))
    borders = np.linspace(0, cumulative[-1], bins + 1)
    sums = {
        name: np.diff(np.interp(borders, cumulative, np.append(0, np.cumsum(sum_by(rank, values, count)))))
        for name, values in ({"exposure": exposure, "score": score * exposure} | totals).items()
    }
    return pd.DataFrame({"bin": np.arange(1, bins + 1), **sums, "score": sums["score"] / sums["exposure"]})
