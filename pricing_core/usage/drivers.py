"""The policies with telematics."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.fitting import PortfolioSample
from pricing_core.models import Term
from pricing_core.models.design import Design
from pricing_core.models.families import Response
from pricing_core.models.solver import solve
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.settings import Settings

FEWEST_CLAIMS = 30
_BARS = 40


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
    age: str | None = None
    """The number that the test for a selection effect holds equal."""


@dataclass(frozen=True, eq=False)
class Drivers:
    """The rows of a sample that have every feature."""

    recorded: pd.DataFrame
    response: Response
    offset: Floats
    """The log of the baseline, balanced on these rows."""
    rows: Ints
    """Row numbers in the file."""
    exposure: Floats

    def column(self, features: tuple[str, ...]) -> Floats:
        """log(z + 1), or for a pair the product of two."""
        return np.log1p(self.recorded[list(features)].to_numpy(np.float64)).prod(axis=1)


def has_features(portfolio: Portfolio, features: tuple[str, ...]) -> Mask:
    for name in features:
        if portfolio.factors[name].kind != "number":
            raise InputError(f"`{name}` must be a number with more than two values to be a usage feature. Remove it.")
        if (negative := portfolio.policies[name].to_numpy() < 0).any():
            raise InputError(
                f"`{name}` is negative in {counted(negative.sum(), 'row')} "
                f"(first: row {portfolio.rows[negative][0]:,}). A usage feature must be zero or more: "
                "correct or empty those cells."
            )
    return portfolio.policies[list(features)].notna().all(axis=1).to_numpy()


def spread(values: Floats, exposure: Floats) -> pd.DataFrame:
    """The `exposure` around each `value` of an even grid up to the 99.5% quantile. Whole numbers get whole steps."""
    low = float(values.min())
    step = (float(np.quantile(values, 0.995)) - low) / _BARS or 1.0
    step = step if (values % 1).any() else np.ceil(step)
    bar = np.floor((values - low) / step + 0.5).astype(np.int64)
    shown = bar <= np.quantile(bar, 0.995, method="higher")
    totals = np.bincount(bar[shown], exposure[shown])
    return pd.DataFrame({"value": low + step * np.arange(len(totals)), "exposure": totals})


def drivers_of(sample: PortfolioSample, features: tuple[str, ...], baseline: Floats) -> Drivers | None:
    """`baseline` covers the whole portfolio. None if those with every feature have too few claims."""
    chosen = has_features(sample.portfolio, features)[sample.rows]
    response, baseline = sample.response.part(chosen), baseline[sample.rows][chosen]
    if response.claims.sum() < FEWEST_CLAIMS:
        return None
    balance = float(response.weight @ response.y / (response.weight @ baseline))
    recorded = sample.policies.loc[chosen, list(features)].reset_index(drop=True)
    rows = sample.portfolio.rows[sample.rows][chosen]
    return Drivers(recorded, response, np.log(balance * baseline), rows, sample.exposure[chosen])


def fit_columns(matrix: Floats, response: Response, offset: Floats) -> tuple[Floats, Floats]:
    """The coefficients of a GLM on numeric columns, the intercept first, and the standard errors of the others."""
    (count, width), centre = matrix.shape, matrix.mean(axis=0)
    term = Term("usage", "smooth", (), np.arange(count, dtype=np.int32), matrix - centre, np.zeros((0, width)))
    found = solve(Design([term], count), response, offset=offset, tolerance=1e-10)
    slopes, variances = found.coefficients[1:], found.inverse.diagonal()[1:]
    errors = np.sqrt(response.dispersion(found.working, width + 1) * variances)
    return np.append(found.coefficients[0] - centre @ slopes, slopes), np.where(found.kept[1:], errors, np.nan)
