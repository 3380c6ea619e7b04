"""How the cost of a unit of cover moves over the years, at a constant mix of risks."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.errors import InputError
from pricing_core.portfolio.association import value_codes
from pricing_core.portfolio.history import Trend
from pricing_core.portfolio.portfolio import Portfolio

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FEWEST_LOSSES = 20
_CAP_QUANTILE = 0.99
_BANDS = 12
_MOST_LEVELS = 200
_PRIOR_CLAIMS = 0.5
"""The ridge on each level, as a number of claims: enough to keep a level without losses finite."""
_RESTATES_THE_YEAR = 0.9
_IMMATURE_RATIO = 0.85
_WORTH_A_REGRESSION = 0.9
_CLEAR_ERRORS = 3
_LARGEST_ERROR = 0.22
"""Beyond it there are so few losses that their sum is far from normal."""


def fit_trend(portfolio: Portfolio, year: Floats) -> Trend:
    """Quasi-Poisson regression of each row's capped losses y, with every rating factor in bands or levels:

        log μ = log volume + β · year + Σ factor effects,    rate = exp(β) − 1

    The volume takes out the growth of the book, and the factors its changing mix. With t̃ the year less its
    μ-weighted regression on the factors, the standard error of β is the sandwich √Σ (y − μ)² t̃² / Σ μ t̃².

    Raises:
        InputError: If fewer than two years have losses, or there are too few losses.
    """
    from sklearn.linear_model import Ridge

    losses = portfolio.losses
    assert losses is not None
    if len(np.unique(year[losses.row])) < 2 or len(losses.row) < _FEWEST_LOSSES:
        raise InputError(
            f"{portfolio.name}: a fitted trend needs at least {_FEWEST_LOSSES} losses, in two years or more. "
            "Give `trend` as a rate, such as 0.03."
        )
    time = year - year.mean()
    mix = _mix(portfolio, time)
    capped = _capped_losses(portfolio, mix, time)
    slope, expected = _regress(portfolio, mix, time, capped)

    net_time = time - Ridge(_PRIOR_CLAIMS).fit(mix, time, expected).predict(mix)
    residuals = capped - expected
    error = np.linalg.norm(residuals * net_time) / (expected @ net_time**2)
    error *= np.sqrt(len(time) / max(len(time) - mix.shape[1], 1))
    margin = error * _errors_in_the_margin(year, residuals)
    rate, low, high = np.expm1([slope, slope - margin, slope + margin]).tolist()
    return Trend(rate, low, high)


def immature_ratio(portfolio: Portfolio, year: Floats) -> float | None:
    """The last year's loss rate against what the earlier ones suggest, if that is clearly low, even for its mix."""
    losses = portfolio.losses
    if losses is None or len(losses.row) < _FEWEST_LOSSES or not np.ptp(year):
        return None
    sizes = losses.amount / losses.count
    usual_size = np.ones(len(sizes)) if portfolio.insured_column is None else np.sqrt(portfolio.volume[losses.row])
    cap = usual_size * np.quantile(sizes / usual_size, _CAP_QUANTILE)
    capped = sum_by(losses.row, np.minimum(sizes, cap) * losses.count, len(portfolio))
    by_year = pd.DataFrame({"losses": capped, "volume": portfolio.volume}).groupby(year).sum()
    year_before, last_year = (by_year["losses"] / by_year["volume"]).iloc[-2:]
    if last_year >= _WORTH_A_REGRESSION * year_before:
        return None

    time = year - year.mean()
    capped *= len(sizes) / capped.sum()
    slope, expected = _regress(portfolio, _mix(portfolio, time), time, capped)
    ratio, error = _shortfall(year, capped, expected * np.exp(-slope * time))
    is_clear = error < _LARGEST_ERROR and ratio < min(_IMMATURE_RATIO, np.exp(-_CLEAR_ERRORS * error))
    return ratio if is_clear else None


def _shortfall(year: Floats, losses: Floats, volume: Floats) -> tuple[float, float]:
    """The last year's loss rate over a benchmark, and the standard error of that ratio's logarithm.

    The benchmark is the lowest of the year before, the median of the last three, and the line through all earlier.
    The error is that of two years' rates, or the scatter about that line if that is larger.
    """
    years, position = np.unique(year, return_inverse=True)
    totals = sum_by(position, losses, len(years))
    if not totals[:-1].all():
        return 1.0, np.inf
    rates = totals / sum_by(position, volume, len(years))
    earlier = np.log(rates[:-1])
    benchmark = min(earlier[-1], np.median(earlier[-3:]))
    squares = sum_by(position, (losses - rates[position] * volume) ** 2, len(years))
    variance_before = squares[-2] / totals[-2] ** 2
    # Were the last year mature, its relative variance would be that of the year before, scaled by their volumes.
    volume_ratio = volume[position == len(years) - 2].sum() / volume[position == len(years) - 1].sum()
    variance = variance_before * (1 + volume_ratio)
    if len(earlier) > 2:
        line = np.polynomial.Polynomial.fit(years[:-1], earlier, 1)
        benchmark = min(benchmark, line(years[-1]))
        variance = max(variance, np.sum((earlier - line(years[:-1])) ** 2) / (len(earlier) - 2))

    return float(rates[-1] / np.exp(benchmark)), float(np.sqrt(variance))


def _mix(portfolio: Portfolio, time: Floats) -> "csr_array":
    """Indicators of shape (rows, levels of all factors). A factor that all but gives the year away is left out."""
    from sklearn.preprocessing import OneHotEncoder

    groupings = [np.zeros(len(portfolio), int)]
    for name in portfolio.rating_factors:
        groups = _groups(portfolio.policies[name])
        mean_time = pd.Series(time).groupby(groups).transform("mean")
        if mean_time.var(ddof=0) < _RESTATES_THE_YEAR * time.var():
            groupings.append(groups)
    return OneHotEncoder(max_categories=_MOST_LEVELS).fit_transform(np.column_stack(groupings))


def _groups(column: pd.Series) -> Ints:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy()
    values = column.to_numpy()
    if column.nunique() <= _BANDS:
        return value_codes(values)
    edges = np.nanquantile(values, np.linspace(0, 1, _BANDS + 1)[1:-1])
    return np.searchsorted([*edges, np.inf], values)


def _capped_losses(portfolio: Portfolio, mix: "csr_array", time: Floats) -> Floats:
    """By row, in units of the mean loss record.

    A fixed cap would cut more from the later years and flatten the trend. So each claim is capped at a multiple of the
    usual size for its year and risk, which a regression of the log sizes gives, and which large claims hardly move.
    """
    from scipy import sparse
    from sklearn.linear_model import Ridge

    losses = portfolio.losses
    assert losses is not None
    sizes = losses.amount / losses.count
    slopes = np.column_stack([time, np.log(portfolio.volume)])[losses.row]
    design = sparse.hstack([slopes, mix[losses.row]], format="csr")
    usual_size = np.exp(Ridge(_FEWEST_LOSSES / 4).fit(design, np.log(sizes)).predict(design))
    cap = usual_size * np.quantile(sizes / usual_size, _CAP_QUANTILE, method="lower")
    capped = sum_by(losses.row, np.minimum(sizes, cap) * losses.count, len(portfolio))
    return capped * len(sizes) / capped.sum()


def _regress(portfolio: Portfolio, mix: "csr_array", time: Floats, losses: Floats) -> tuple[float, Floats]:
    """β and μ, for `losses` in units of the mean record. The year is stretched so that the ridge does not shrink β."""
    from scipy import sparse
    from sklearn.linear_model import PoissonRegressor

    stretch = 100
    design = sparse.hstack([stretch * time[:, None], mix], format="csr")
    volume = portfolio.volume * losses.sum() / portfolio.volume.sum()
    model = PoissonRegressor(alpha=_PRIOR_CLAIMS / losses.sum(), solver="newton-cholesky", tol=1e-7)
    model.fit(design, losses / volume, sample_weight=volume)
    return float(stretch * model.coef_[0]), volume * model.predict(design)


def _errors_in_the_margin(year: Floats, residuals: Floats) -> float:
    """1.96, or more where whole years stray from the line by more than chance, as weather makes them."""
    from scipy import stats

    by_year = pd.DataFrame({"sum": residuals, "squares": residuals**2}).groupby(year).sum()
    freedom = len(by_year) - 2
    scatter = float((by_year["sum"] ** 2 / by_year["squares"]).sum())
    if freedom < 1 or scatter <= stats.chi2.ppf(0.95, freedom):
        return float(stats.norm.ppf(0.975))
    return float(stats.t.ppf(0.975, freedom) * np.sqrt(scatter / freedom))
