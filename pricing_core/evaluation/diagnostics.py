"""Where a fitted model misses: actual against expected, residuals and influence."""

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, ratio, sum_by
from pricing_core.fitting import BinnedGlm, PortfolioSample
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial, QuasiPoisson
from pricing_core.models.glm import leverage
from pricing_core.portfolio.segments import Segments


def actual_and_expected(sample: PortfolioSample, eta: Floats, dispersion: float, segments: Segments) -> pd.DataFrame:
    """Claims, or capped amounts, by segment. `error` is the standard error of `ratio` if the model is right."""
    return _compared(sample, eta, dispersion, Segments(segments.labels, segments.index[sample.rows]))


def binned_residuals(sample: PortfolioSample, eta: Floats, dispersion: float, bins: int = 30) -> pd.DataFrame:
    """The same in groups of equal weight, from the lowest fitted value."""
    order, weight = np.argsort(eta, kind="stable"), sample.response.weight
    group = np.empty(len(eta), int)
    group[order] = np.minimum((np.cumsum(weight[order]) - weight[order] / 2) / weight.sum() * bins, bins - 1)
    table = _compared(sample, eta, dispersion, Segments(tuple(map(str, range(1, bins + 1))), group))
    return table.assign(fitted=ratio(table["expected"].to_numpy(), sum_by(group, weight, bins))).dropna()


def quantile_residuals(sample: PortfolioSample, eta: Floats, dispersion: float, seed: int = 0) -> Floats:
    """Standard normal if the model is right (Dunn and Smyth 1996). Those of counts are randomised."""
    response = sample.response
    if isinstance(response, Lognormal):
        return (response.y - eta) * np.sqrt(response.weight / dispersion)
    if isinstance(response, Gamma):
        shape = response.weight / dispersion
        uniform = special.gammainc(shape, shape * response.y / np.exp(eta))
    else:
        mean, claims = response.weight * np.exp(eta), response.claims
        below, upto = (
            np.where(k < 0, 0, _count_distribution(sample, mean, np.maximum(k, 0))) for k in (claims - 1, claims)
        )
        uniform = below + np.random.default_rng(seed).random(len(mean)) * (upto - below)
    return special.ndtri(uniform.clip(1e-15, 1 - 1e-15))


def normal_plot(residuals: Floats, points: int = 200) -> pd.DataFrame:
    """Residuals against the normal quantiles of their ranks, thinned evenly along the normal axis."""
    reach = -special.ndtri(0.5 / len(residuals))
    ranks = np.unique(
        (special.ndtr(np.linspace(-reach, reach, points)) * len(residuals)).astype(int).clip(max=len(residuals) - 1)
    )
    return pd.DataFrame(
        {"normal": special.ndtri((ranks + 0.5) / len(residuals)), "residual": np.sort(residuals)[ranks]}
    )


def influence(sample: PortfolioSample, model: BinnedGlm) -> pd.DataFrame:
    """Leverage, standardised Pearson residual and Cook's distance of each row."""
    working = sample.response.working(model.linear_predictor(sample.policies))
    hat = leverage(model.glm_factors(sample), model.glm, working.weights).clip(max=1 - 1e-9)
    residual = working.score / np.sqrt(working.weights * model.glm.dispersion * (1 - hat))
    distance = residual**2 * hat / (1 - hat) / model.glm.quality.edf
    rows = sample.portfolio.rows[sample.rows]
    return pd.DataFrame({"row": rows, "leverage": hat, "residual": residual, "cooks_distance": distance})


def _count_distribution(sample: PortfolioSample, mean: Floats, claims: Floats) -> Floats:
    response = sample.response
    if isinstance(response, NegativeBinomial):
        shape = response.theta * response.size
    elif isinstance(response, QuasiPoisson) and response.phi > 1:
        shape = mean / (response.phi - 1)
    else:
        return special.gammaincc(claims + 1, mean)
    return special.betainc(shape, claims + 1, shape / (shape + mean))


def _compared(sample: PortfolioSample, eta: Floats, dispersion: float, segments: Segments) -> pd.DataFrame:
    response = sample.response
    expected = response.weight * np.exp(eta + response.log_mean_shift(dispersion))
    is_log = isinstance(response, Lognormal)
    variance = (np.expm1(dispersion) if is_log else dispersion) * expected**2 / response.working(eta).weights
    actual, total = (
        segments.total(response.weight * (np.exp(response.y) if is_log else response.y)),
        segments.total(expected),
    )
    columns = {
        "level": segments.labels,
        "exposure": segments.total(sample.exposure),
        "actual": actual,
        "expected": total,
    }
    return pd.DataFrame(columns).assign(
        ratio=ratio(actual, total), error=ratio(np.sqrt(segments.total(variance)), total)
    )
