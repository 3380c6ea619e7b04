"""Do those who opt in to telematics claim less than those who do not? (Henckaerts 2021, section 5.2.3)"""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.fitting.binned_glm import Z_95
from pricing_core.models.families import Poisson
from pricing_core.portfolio import Portfolio
from pricing_core.usage.drivers import fit_columns, has_features


@dataclass(frozen=True)
class RateRatio:
    ratio: float
    lower: float
    upper: float
    p_value: float


def poisson_test(claims: tuple[float, float], exposure: tuple[float, float]) -> RateRatio:
    """The exact test of the first rate against the second: given their sum, the first count is binomial.

    The p-value is twice the smaller tail, Fay's central one, which agrees with the interval.
    """
    from scipy.stats import binom, binomtest

    first, total, expected = int(claims[0]), int(sum(claims)), exposure[0] / sum(exposure)
    test, tails = binomtest(first, total), (binom.cdf(first, total, expected), binom.sf(first - 1, total, expected))
    shares = (test.statistic, *test.proportion_ci())
    ratio, lower, upper = (share / (1 - share) * exposure[1] / exposure[0] if share < 1 else np.inf for share in shares)
    return RateRatio(ratio, lower, upper, min(2 * float(min(tails)), 1.0))


def selection_effect(
    portfolio: Portfolio, features: tuple[str, ...], factors: tuple[str, ...], age: str | None, baseline: Floats
) -> pd.DataFrame:
    """Frequency without telematics over frequency with it: as observed, at equal `age`, and against the baseline.

    Only policies whose numeric `factors` lie within the range of those who opted in are compared. `age` defaults to
    the factor that rules most policies out in this way. Empty if either group has no claims.
    """
    if age and portfolio.factors[age].kind != "number":
        raise InputError(f"`age` under `[usage]` must name a number, and `{age}` has levels. Name another column.")
    opted = has_features(portfolio, features)
    numbers = portfolio.policies[list({*factors, age} - {None})].select_dtypes("number").sort_index(axis=1)
    outside = (numbers < numbers[opted].min()) | (numbers > numbers[opted].max())
    age = age or (outside.sum().idxmax() if len(numbers.columns) else None)
    rows = (~outside.any(axis=1)).to_numpy() & (numbers[age].notna().to_numpy() if age else True)
    without, claims, exposure = ~opted[rows], portfolio.claims[rows], portfolio.exposure[rows]
    counts, years = ((values[without].sum(), values[~without].sum()) for values in (claims, exposure))

    def last_of(columns: list[np.ndarray], offset: Floats) -> RateRatio:
        values, errors = fit_columns(np.column_stack(columns) * 1.0, Poisson(claims / exposure, exposure), offset)
        ratios = np.exp(values[-1] + np.array([0, -Z_95, Z_95]) * errors[-1])
        return RateRatio(ratios[0], ratios[1], ratios[2], 2 * ndtr(-abs(values[-1] / errors[-1])))

    tests = {}
    if all(counts):
        tests["As observed"] = poisson_test(counts, years)
        if age:
            values, label, zeros = numbers[age].to_numpy()[rows], portfolio.label(age), np.zeros(len(claims))
            tests[f"At equal {label}"] = last_of([values, without], zeros)
            tests[f"Its change per unit of {label}"] = last_of([values, without, values * without], zeros)
        tests["After all rating factors"] = last_of([without], np.log(baseline[rows]))
    lines = [(name, *astuple(test)) for name, test in tests.items()]
    return pd.DataFrame(lines, columns=["comparison", "ratio", "lower", "upper", "p_value"])
