"""Where a fitted model misses: actual against expected, residuals and influence.

Throughout, `eta` is the model's linear predictor on each row of the sample.
"""

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, ratio, sum_by
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, PortfolioSample
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial, QuasiPoisson, Response
from pricing_core.models.glm import leverage
from pricing_core.models.tweedie import Tweedie
from pricing_core.portfolio.segments import Segments

_LEAST_TAIL = 1e-15
_HIGHEST_LEVERAGE = 1 - 1e-9
MOST_LEVELS_FOR_LEVERAGE = 1_000
"""Leverage inverts a dense matrix with a line for each level."""
_TERMS_OF_A_SERIES = 80
_DEVIATIONS_SUMMED = 6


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
    table["fitted"] = ratio(table["expected"].to_numpy(), sum_by(group, _whole_weights(sample), bins))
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
    elif isinstance(response, Tweedie):
        probability = _tweedie_chances(response, np.exp(eta), seed)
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


def influence_obstacle(model: BinnedGlm) -> str | None:
    """Why `influence` is refused, in a sentence. None if it is not."""
    levels = sum(planned.grouping.count for planned in model.plan.values())
    if levels <= MOST_LEVELS_FOR_LEVERAGE:
        return None
    return f"Leverage is computed for up to {MOST_LEVELS_FOR_LEVERAGE:,} levels, and these tables have {levels:,}."


def influence(sample: PortfolioSample, model: BinnedGlm) -> pd.DataFrame:
    """Each row's leverage h, standardised Pearson residual r, and Cook's distance r²·h / ((1 − h)·parameters)."""
    if obstacle := influence_obstacle(model):
        raise InputError(obstacle)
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


def _tweedie_chances(response: Tweedie, mean: Floats, seed: int) -> Floats:
    """F(y) = Σ P(n claims)·P(their gamma sum ≤ y), over every so-manyth likely n. At zero, a draw below F(0)."""
    claims = response.expected_claims(mean, response.weight, response.usual_dispersion)
    no_claim = np.exp(-claims)
    probability = no_claim * np.random.default_rng(seed).random(len(mean))

    has_loss = response.y > 0
    claims = claims[has_loss]
    in_scales = response.y[has_loss] / mean[has_loss] * claims * response.claim_shape
    reach = _DEVIATIONS_SUMMED * (np.sqrt(claims) + 1)
    fewest = np.maximum(np.floor(claims - reach), 1)
    step = np.ceil(2 * reach / _TERMS_OF_A_SERIES)
    total = no_claim[has_loss]
    for term in range(_TERMS_OF_A_SERIES):
        count = fewest + term * step
        chance = step * np.exp(count * np.log(claims) - claims - special.gammaln(count + 1))
        total += chance * special.gammainc(count * response.claim_shape, in_scales)
    probability[has_loss] = total
    return probability


def _whole_weights(sample: PortfolioSample) -> Floats:
    """What turns each row's response into claims or whole money. It is the weight, but for amounts per mille."""
    response = sample.response
    if sample.insured is None or response.counts_claims:
        return response.weight
    if isinstance(response, Tweedie):
        return sample.exposure * sample.insured.units(sample.policies)
    return response.weight * sample.insured.of_severity(sample.policies)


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
    weight = _whole_weights(sample)
    expected_by_row = weight * np.exp(eta + response.log_mean_shift(dispersion))
    variance_by_row = relative_variance * expected_by_row**2 / response.working(eta).weights

    actual = segments.total(weight * observed)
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
