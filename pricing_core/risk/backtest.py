"""Hold out the last period, and follow earned premium less claims through it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.notebook import result_html
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.measures import DAYS_PER_YEAR
from pricing_core.risk.principles import PRINCIPLES, InsuredRisk
from pricing_core.risk.settings import RiskSettings

_POINTS_IN_TIME = 120


@dataclass(frozen=True, eq=False)
class Backtest:
    """How premiums that were set without the last year would have fared in it.

    Attributes:
        period: The year that was held out.
        actual: Its losses.
        totals: For each `model` and `principle`: the `premium`, the `result` after claims, and the model's `expected`
            loss with the `lower` and `upper` end of its 95% band.
        path: Earned premium less claims by time, with a column for each line of `totals`.
    """

    period: int
    actual: float
    totals: pd.DataFrame
    path: pd.DataFrame

    def band(self, model: str) -> tuple[float, float]:
        """The ends of a model's 95% band for the losses."""
        line = self.totals[self.totals["model"] == model].iloc[0]
        return float(line["lower"]), float(line["upper"])

    def bands(self) -> pd.DataFrame:
        """Each `model`'s `expected` loss, with the `lower` and `upper` end of its band."""
        return self.totals.drop_duplicates("model")[["model", "expected", "lower", "upper"]]

    def net_paths(self) -> pd.DataFrame:
        """`path` under the net premium, with a column for each model."""
        lines = self.totals[self.totals["principle"] == "net"]
        return self.path[lines.index].set_axis(list(lines["model"]), axis=1)

    def paths_of(self, model: str) -> pd.DataFrame:
        """`path` for one model, with a column for each principle."""
        lines = self.totals[self.totals["model"] == model]
        return self.path[lines.index].set_axis(list(lines["principle"]), axis=1)

    def _repr_html_(self) -> str:
        facts = {"Actual losses": f"{self.actual:,.0f}"}
        return result_html(f"Back-test on {self.period}", facts, {"Every model and principle": self.totals})


def periods(portfolio: Portfolio) -> Floats | None:
    """Each row's year, if the portfolio spans several."""
    years = portfolio.year
    if years is None and portfolio.start is not None:
        years = pd.to_datetime(portfolio.start, unit="D").year.to_numpy(np.float64)
    if years is None:
        return None
    known_years = np.unique(years[~np.isnan(years)])
    return years if len(known_years) > 1 else None


def last_period(portfolio: Portfolio) -> tuple[int, Mask]:
    """The last year, and its rows."""
    years = periods(portfolio)
    if years is None:
        raise InputError("A back-test needs several years. Name the `year` or `start` column under `[data]`.")
    last_year = np.nanmax(years)
    return int(last_year), years == last_year


def run_backtest(
    period: int, held_out: Portfolio, losses: Floats, forecasts: Mapping[str, InsuredRisk], settings: RiskSettings
) -> Backtest:
    """Set the `losses` of the held-out policies against what each model foresaw for them, under every principle."""
    actual = float(losses.sum())
    lines = []
    premiums = []
    for model, forecast in forecasts.items():
        band = {
            "expected": forecast.total.mean,
            "lower": forecast.total.value_at_risk(0.025),
            "upper": forecast.total.value_at_risk(0.975),
        }
        for principle in PRINCIPLES:
            annual = forecast.premiums_under(principle, settings)
            premium = forecast.collected(annual)
            premiums.append(annual)
            lines.append(
                {"model": model, "principle": principle, "premium": premium, "result": premium - actual} | band
            )
    return Backtest(period, actual, pd.DataFrame(lines), running_result(held_out, np.array(premiums), losses))


def running_result(held_out: Portfolio, premiums: Floats, losses: Floats) -> pd.DataFrame:
    """Earned premium less claims over time, with a column for each row of `premiums`, of shape (tariffs, policies).

    The file has no claim dates, so a policy's claims are spread evenly over its exposure, like its premium. Without
    start dates, time is the share of the period's policies, in the order of the file.
    """
    start = held_out.start
    if start is not None and not np.isnan(start).any():
        length = held_out.exposure / held_out.size * DAYS_PER_YEAR
        times = np.linspace(start.min(), (start + length).max(), _POINTS_IN_TIME)
        index = pd.to_datetime(times, unit="D").round("D")
    else:
        start = np.arange(len(held_out)) / len(held_out)
        length = np.full(len(held_out), 1 / len(held_out))
        times = np.linspace(0, 1, _POINTS_IN_TIME)
        index = times

    final_results = premiums * held_out.exposure - losses
    lines = []
    for time in times:
        earned_share = ((time - start) / length).clip(0, 1)
        lines.append(final_results @ earned_share)
    return pd.DataFrame(lines, pd.Index(index, name="time"))
