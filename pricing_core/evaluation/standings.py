"""Where one model, the benchmark, stands among those that were validated with it."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.evaluation.accuracy import Validation
from pricing_core.evaluation.lift import minimax


@dataclass(frozen=True)
class CountStanding:
    """By the frequency deviance out of fold or, if the benchmark has none, by the premium deviance.

    Attributes:
        best: The model with the lowest. The benchmark wins a tie.
        excess: The share by which the benchmark's deviance exceeds the best one.
        captured: The benchmark's share of what the best model gains over one flat rate for everyone.
            None if it gains nothing.
        column: That deviance's column of the leaderboard.
    """

    best: str
    excess: float
    captured: float | None
    column: str = "frequency_deviance"


@dataclass(frozen=True)
class GiniStanding:
    """By the Gini matrix.

    Attributes:
        hardest_to_undercut: The minimax choice.
        gini: The highest that any competitor reaches against the benchmark, in percent.
        error: Its standard error.
    """

    hardest_to_undercut: str
    gini: float
    error: float


def count_standing(validation: Validation, benchmark: str) -> CountStanding:
    board = validation.leaderboard().set_index("model")
    has_frequency = pd.notna(board.loc[benchmark, "frequency_deviance"])
    column = "frequency_deviance" if has_frequency else "premium_deviance"
    deviance = board[column]
    lowest = deviance.min()
    best = benchmark if deviance[benchmark] == lowest else str(deviance.idxmin())
    excess = deviance[benchmark] / lowest - 1

    flat = validation.flat_deviance() if has_frequency else validation.flat_premium_deviance()
    if lowest >= flat:
        return CountStanding(best, excess, captured=None, column=column)
    benchmark_gain = max(flat - deviance[benchmark], 0)
    return CountStanding(best, excess, captured=benchmark_gain / (flat - lowest), column=column)


def gini_standing(matrix: pd.DataFrame, benchmark: str) -> GiniStanding | None:
    """None if the benchmark has no competitor."""
    if matrix.empty:
        return None
    competitors = matrix[matrix["benchmark"] == benchmark]
    strongest = competitors.nlargest(1, "gini").iloc[0]
    return GiniStanding(minimax(matrix), strongest["gini"], strongest["error"])
