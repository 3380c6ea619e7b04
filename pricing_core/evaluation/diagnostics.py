"""Where a fitted model misses: actual against expected, residuals and influence.

Throughout, `eta` is the model's linear predictor on each row of the sample.
"""

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, ratio, sum_by
from pricing_core.fitting import BinnedGlm, PortfolioSample
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial, QuasiPoisson, Response
from pricing_core.models.glm import leverage
from pricing_core.portfolio.segments import Segments

_LEAST_TAIL = 1e-15
_HIGHEST_LEVERAGE = 1 - 1e-9


def actual_and_expected(sample: PortfolioSample, eta: Floats, dispersion: float, segments: Segments) -> pd.DataFrame:
    """Claims, or capped amounts, by segment. `error` is the standard error of `ratio` if the model is right."""
    segments_of_sample = Segments(segments.labels, segments.index[sample.rows])
    return _compare_totals(sample, eta, dispersion, segments_of_sample)


def binned_residuals(sample: PortfolioSample, eta: Floats, dispersion: float, bins: int = 30) -> pd.DataFrame:
    """Actual and expected in groups of equal weight, from the lowest `fitted` value."""
    weight = sample.response.weight
    order = np.argsort(eta, kind="stable")
    weight_below = np.cumsum(weight[order]) - weight[order] / 2
    group = np.empty(len(eta), int)
    group[order] = np.minimum(weight_below / weight.sum() * bins, bins - 1)

    labels = tuple(str(number) for number in range(1, bins + 1))
    table = _compare_totals(sample, eta, dispersion, Segments(labels, group))
    table["fitted"] = ratio(table["expected"].to_numpy(), sum_by(group, weight, bins))
    return table.dropna()


def quantile_residuals(sample: PortfolioSample, eta: Floats, dispersion: float, seed: int = 0) -> Floats:
    """Φ⁻¹(F(y)), which is standard normal if the model's distribution F is right (Dunn and Smyth 1996).

    For a count n, F(y) is drawn uniformly between F(n − 1) and F(n).
    """
    response = sample.response
    if isinstance(response, Lognormal):
        return (response.y - eta) * np.sqrt(response.weight / dispersion)
    if isinstance(response, Gamma):
        shape = response.weight / dispersion
        probability = special.gammainc(shape, shape * response.y / np.exp(eta))
    else:
        mean = response.weight * np.exp(eta)
        fewer = _chance_of_at_most(response.claims - 1, mean, response)
        no_more = _chance_of_at_most(response.claims, mean, response)
        uniform = np.random.default_rng(seed).random(len(mean))
        probability = fewer + uniform * (no_more - fewer)
    return special.ndtri(probability.clip(_LEAST_TAIL, 1 - _LEAST_TAIL))


def normal_plot(residuals: Floats, points: int = 200) -> pd.DataFrame:
    """Residuals against the normal quantiles of their ranks, thinned evenly along the normal axis."""
    count = len(residuals)
    furthest = -special.ndtri(0.5 / count)
    shares = special.ndtr(np.linspace(-furthest, furthest, points))
    ranks = np.unique((shares * count).astype(int).clip(max=count - 1))
    normal_quantiles = special.ndtri((ranks + 0.5) / count)
    return pd.DataFrame({"normal": normal_quantiles, "residual": np.sort(residuals)[ranks]})


def influence(sample: PortfolioSample, model: BinnedGlm) -> pd.DataFrame:
    """Each row's leverage h, standardised Pearson residual r, and Cook's distance r²·h / ((1 − h)·parameters)."""
    working = sample.response.working(model.linear_predictor(sample.policies))
    hat = leverage(model.glm_factors(sample), model.glm, working.weights).clip(max=_HIGHEST_LEVERAGE)
    residual = working.score / np.sqrt(working.weights * model.glm.dispersion * (1 - hat))
    return pd.DataFrame(
        {
            "row": sample.portfolio.rows[sample.rows],
            "leverage": hat,
            "residual": residual,
            "cooks_distance": residual**2 * hat / (1 - hat) / model.parameters,
        }
    )


def _chance_of_at_most(claims: Floats, mean: Floats, response: Response) -> Floats:
    """The distribution function of a count. A quasi-Poisson's is the negative binomial's with the same variance."""
    successor = np.maximum(claims, 0) + 1
    shape = _negative_binomial_shape(mean, response)
    if shape is None:
        chance = special.gammaincc(successor, mean)
    else:
        chance = special.betainc(shape, successor, shape / (shape + mean))
    return np.where(claims < 0, 0, chance)


def _negative_binomial_shape(mean: Floats, response: Response) -> Floats | None:
    """The k of variance = mean + mean²/k. None for counts that are not overdispersed."""
    if isinstance(response, NegativeBinomial):
        return response.theta * response.size
    if isinstance(response, QuasiPoisson) and response.phi > 1:
        return mean / (response.phi - 1)
    return None


def _compare_totals(sample: PortfolioSample, eta: Floats, dispersion: float, segments: Segments) -> pd.DataFrame:
    """On the scale of claims or money, also where the model is of the logarithm."""
    response = sample.response
    if isinstance(response, Lognormal):
        observed = np.exp(response.y)
        relative_variance = np.expm1(dispersion)
    else:
        observed = response.y
        relative_variance = dispersion
    expected_by_row = response.weight * np.exp(eta + response.log_mean_shift(dispersion))
    variance_by_row = relative_variance * expected_by_row**2 / response.working(eta).weights

    actual = segments.total(response.weight * observed)
    expected = segments.total(expected_by_row)
    deviation = np.sqrt(segments.total(variance_by_row))
    return pd.DataFrame(
        {
            "level": segments.labels,
            "exposure": segments.total(sample.exposure),
            "actual": actual,
            "expected": expected,
            "ratio": ratio(actual, expected),
            "error": ratio(deviation, expected),
        }
    )
