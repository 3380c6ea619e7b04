"""Do those who opt in to telematics claim less than those who do not? (Henckaerts 2021, section 5.2.3)"""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.models.families import Poisson
from pricing_core.portfolio import Portfolio
from pricing_core.usage.drivers import has_features
from pricing_core.usage.regression import fit_columns


@dataclass(frozen=True)
class RateRatio:
    """One claim frequency over another, with its 95% interval and the p-value of a ratio of 1."""

    ratio: float
    lower: float
    upper: float
    p_value: float


def poisson_test(claims: tuple[float, float], exposure: tuple[float, float]) -> RateRatio:
    """The exact test of the first rate against the second.

    Given their sum, the first count is binomial with a share s, and the ratio of the rates is s / (1 - s) × e₂ / e₁.
    The p-value is twice the smaller tail, Fay's central one, which agrees with the interval.
    """
    from scipy.stats import binom, binomtest

    def rate_ratio(share: float) -> float:
        return share / (1 - share) * exposure[1] / exposure[0] if share < 1 else np.inf

    first = int(claims[0])
    total = int(sum(claims))
    share_if_equal = exposure[0] / sum(exposure)
    lower_tail = binom.cdf(first, total, share_if_equal)
    upper_tail = binom.sf(first - 1, total, share_if_equal)
    interval = binomtest(first, total).proportion_ci()
    return RateRatio(
        ratio=rate_ratio(first / total),
        lower=rate_ratio(interval.low),
        upper=rate_ratio(interval.high),
        p_value=min(2 * float(min(lower_tail, upper_tail)), 1.0),
    )


def selection_effect(
    portfolio: Portfolio, features: tuple[str, ...], factors: tuple[str, ...], age: str | None, baseline: Floats
) -> pd.DataFrame:
    """Frequency without telematics over frequency with it: as observed, at equal `age`, and against the baseline.

    Only policies whose numeric `factors` lie within the range of those who opted in are compared. `age` defaults to
    the factor that rules most policies out in this way. Empty if either group has no claims.
    """
    if age and portfolio.factors[age].kind != "number":
        raise InputError(f"`age` under `[usage]` must name a number, and `{age}` has levels. Name another column.")
    opted_in = has_features(portfolio, features)
    comparable, age = _comparable_rows(portfolio, opted_in, factors, age)
    no_box = ~opted_in[comparable]
    claims = portfolio.claims[comparable]
    exposure = portfolio.exposure[comparable]
    claims_by_group = (claims[no_box].sum(), claims[~no_box].sum())
    exposure_by_group = (exposure[no_box].sum(), exposure[~no_box].sum())

    tests = {}
    if all(claims_by_group):
        counts = Poisson(claims / exposure, exposure)
        tests["As observed"] = poisson_test(claims_by_group, exposure_by_group)
        if age:
            ages = portfolio.policies[age].to_numpy()[comparable]
            label = portfolio.label(age)
            no_offset = np.zeros(len(claims))
            tests[f"At equal {label}"] = _wald_test([ages, no_box], counts, no_offset)
            tests[f"Its change per unit of {label}"] = _wald_test([ages, no_box, ages * no_box], counts, no_offset)
        tests["After all rating factors"] = _wald_test([no_box], counts, np.log(baseline[comparable]))
    lines = [(comparison, *astuple(test)) for comparison, test in tests.items()]
    return pd.DataFrame(lines, columns=["comparison", "ratio", "lower", "upper", "p_value"])


def _comparable_rows(
    portfolio: Portfolio, opted_in: Mask, factors: tuple[str, ...], age: str | None
) -> tuple[Mask, str | None]:
    """The rows within the range of those who opted in, and the factor to hold equal."""
    names = {*factors, age} if age else set(factors)
    numbers = portfolio.policies[sorted(names)].select_dtypes("number")
    of_drivers = numbers[opted_in]
    outside = (numbers < of_drivers.min()) | (numbers > of_drivers.max())
    comparable = ~outside.any(axis=1)
    if not age and len(numbers.columns):
        age = outside.sum().idxmax()
    if age:
        comparable &= numbers[age].notna()
    return comparable.to_numpy(), age


def _wald_test(columns: list[np.ndarray], counts: Poisson, offset: Floats) -> RateRatio:
    """Of the last column's effect in a Poisson GLM."""
    fit = fit_columns(np.column_stack(columns).astype(np.float64), counts, offset)
    effect = fit.slopes[-1]
    error = fit.errors[-1]
    return RateRatio(
        ratio=np.exp(effect),
        lower=np.exp(effect - Z_95 * error),
        upper=np.exp(effect + Z_95 * error),
        p_value=2 * ndtr(-abs(effect / error)),
    )
