"""The policies with telematics, and whether those who opt in differ from those who do not."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtr

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.models import Coded, Sample, fit_glm
from pricing_core.models.families import Poisson, Response
from pricing_core.phrases import counted, listed
from pricing_core.portfolio import Portfolio
from pricing_core.settings import Settings
from pricing_core.tariff.binned import Z_95

_FEWEST_CLAIMS = 30


class UsageSettings(Settings):
    """The `[usage]` section of a study."""

    features: tuple[str, ...] = Field(min_length=1, max_length=20)
    baseline: Literal["gam", "glm", "tree", "forest", "gbm", "surrogate"] = "gam"
    runs: int = Field(100, ge=5, le=1000)
    threshold: float = Field(0.8, gt=0, le=1)
    """The share of runs in which a feature must be chosen."""
    selected: tuple[str, ...] | None = None
    """Frequency features, or pairs `a:b`, in place of the selection."""
    selected_for_severity: tuple[str, ...] = ()
    apply: bool = True


@dataclass(frozen=True, eq=False)
class Drivers:
    """The rows of a sample that have every feature."""

    recorded: pd.DataFrame
    response: Response
    offset: Floats
    """The log of the baseline, balanced on these rows."""

    def column(self, term: str) -> Floats:
        """log(z + 1), or for `a:b` the product of two."""
        return np.log1p(self.recorded[list(features_in(term, self.recorded))].to_numpy()).prod(axis=1)


@dataclass(frozen=True)
class RateRatio:
    ratio: float
    lower: float
    upper: float
    p_value: float


def features_in(term: str, recorded: pd.DataFrame) -> tuple[str, ...]:
    names = (term,) if term in recorded else tuple(term.split(":", 1))
    if absent := [name for name in names if name not in recorded]:
        raise InputError(f"{listed(absent)} is selected, but is not among the `features` of `[usage]`. Add it there.")
    return names


def has_features(portfolio: Portfolio, features: tuple[str, ...]) -> Mask:
    for name in features:
        if portfolio.factors[name].kind != "number":
            raise InputError(f"`{name}` must be a number with more than two values to be a usage feature. Remove it.")
        if (negative := portfolio.policies[name].to_numpy() < 0).any():
            raise InputError(
                f"`{name}` is negative in {counted(negative.sum(), 'row')} (first: row {portfolio.rows[negative][0]:,}). "
                "A usage feature must be zero or more: correct or empty those cells."
            )
    return portfolio.policies[list(features)].notna().all(axis=1).to_numpy()


def drivers_of(sample: Sample, features: tuple[str, ...], baseline: Floats) -> Drivers | None:
    """`baseline` covers the whole portfolio. None if those with every feature have too few claims to learn from."""
    chosen = has_features(sample.portfolio, features)[sample.rows]
    response, baseline = sample.response.part(chosen), baseline[sample.rows][chosen]
    if response.evidence.sum() < _FEWEST_CLAIMS:
        return None
    balance = float(response.weight @ response.y / (response.weight @ baseline))
    return Drivers(
        sample.policies.loc[chosen, list(features)].reset_index(drop=True), response, np.log(balance * baseline)
    )


def poisson_test(claims: tuple[float, float], exposure: tuple[float, float]) -> RateRatio:
    """The exact test of the first rate against the second: given their sum, the first count is binomial."""
    from scipy.stats import binomtest

    test = binomtest(int(claims[0]), int(sum(claims)), exposure[0] / sum(exposure))
    shares = (test.statistic, *test.proportion_ci())
    ratio, lower, upper = (share / (1 - share) * exposure[1] / exposure[0] if share < 1 else np.inf for share in shares)
    return RateRatio(ratio, lower, upper, float(test.pvalue))


def selection_effect(
    portfolio: Portfolio, features: tuple[str, ...], factors: tuple[str, ...], baseline: Floats
) -> pd.DataFrame:
    """Frequency without telematics over frequency with it: as observed, and in a GLM with the baseline as offset.

    Both compare policies whose numeric `factors` lie within the range of those who opted in. Empty if nobody did not.
    """
    opted, comparable = has_features(portfolio, features), np.ones(len(portfolio), bool)
    for _, column in portfolio.policies[list(factors)].select_dtypes("number").items():
        comparable &= ~((column < column[opted].min()) | (column > column[opted].max())).to_numpy()
    groups = (comparable & ~opted, opted)
    claims, exposure = (
        (values[groups[0]].sum(), values[groups[1]].sum()) for values in (portfolio.claims, portfolio.exposure)
    )
    if not all(claims):
        return pd.DataFrame(columns=["comparison", "ratio", "lower", "upper", "p_value"])
    expected = (portfolio.exposure * baseline)[comparable]
    response = Poisson(portfolio.claims[comparable] / expected, expected)
    sample = Sample(
        portfolio, np.flatnonzero(comparable), portfolio.policies[comparable], response, portfolio.size[comparable]
    )
    found = fit_glm(sample, [Coded("telematics", opted[comparable].astype(np.int32), 2, base=1)]).estimates[
        "telematics"
    ]
    value, error = found.values[0], found.errors[0]
    adjusted = RateRatio(*np.exp([value, value - Z_95 * error, value + Z_95 * error]), 2 * ndtr(-abs(value / error)))
    tests = {"As observed": poisson_test(claims, exposure), "After the rating factors": adjusted}
    return pd.DataFrame([{"comparison": name, **vars(test)} for name, test in tests.items()])
