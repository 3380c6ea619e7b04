"""The policies with telematics."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.fitting import PortfolioSample
from pricing_core.models.families import Response
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.usage.floors import feature_floors
from pricing_core.usage.settings import UsageSettings

__all__ = [
    "FEWEST_CLAIMS",
    "Drivers",
    "Recordings",
    "UsageSettings",
    "drivers_of",
    "exposure_by_value",
    "has_features",
    "recordings_of",
]

FEWEST_CLAIMS = 30
_BARS = 40
_SHARE_DRAWN = 0.995


@dataclass(frozen=True, eq=False)
class Drivers:
    """The rows of a sample that have every feature.

    Attributes:
        recorded: A column for each feature.
        response: Their claim counts or claim sizes.
        offset: The log of the baseline, balanced on these rows.
        rows: Their row numbers in the file.
        exposure: Their years of cover.
        floors: The least value at which a feature is fitted and priced, for those that have one.
    """

    recorded: pd.DataFrame
    response: Response
    offset: Floats
    rows: Ints
    exposure: Floats
    floors: dict[str, float]

    def logs(self, features: tuple[str, ...]) -> Floats:
        """log(z + 1) of each recorded value z, raised to its floor. Shape (drivers, features)."""
        recorded = self.recorded[list(features)].to_numpy(np.float64)
        floors = [self.floors.get(name, 0.0) for name in features]
        return np.log1p(np.maximum(recorded, floors))

    def column(self, features: tuple[str, ...]) -> Floats:
        """A term's regressor: the log of one feature, or the product of the logs of a pair."""
        return self.logs(features).prod(axis=1)


@dataclass(frozen=True, eq=False)
class Recordings:
    """What the boxes recorded, before any model.

    Attributes:
        drivers: The number of policies with every feature.
        histograms: For each feature, the `exposure` around each `value`. Empty without drivers.
    """

    drivers: float
    histograms: dict[str, pd.DataFrame]


def has_features(portfolio: Portfolio, features: tuple[str, ...]) -> Mask:
    """The rows with a value of every feature."""
    for name in features:
        if portfolio.factors[name].kind != "number":
            raise InputError(f"`{name}` must be a number with more than two values to be a usage feature. Remove it.")
        negative = portfolio.policies[name].to_numpy() < 0
        if negative.any():
            raise InputError(
                f"`{name}` is negative in {counted(negative.sum(), 'row')} "
                f"(first: row {portfolio.rows[negative][0]:,}). A usage feature must be zero or more: "
                "correct or empty those cells."
            )
    return portfolio.policies[list(features)].notna().all(axis=1).to_numpy()


def drivers_of(sample: PortfolioSample, features: tuple[str, ...], baseline: Floats) -> Drivers | None:
    """`baseline` covers the whole portfolio. None if those with every feature have too few claims."""
    has_box = has_features(sample.portfolio, features)
    opted_in = has_box[sample.rows]
    response = sample.response.part(opted_in)
    if response.claims.sum() < FEWEST_CLAIMS:
        return None
    baseline = baseline[sample.rows]
    if sample.insured:
        units_of = sample.insured.of_frequency if response.counts_claims else sample.insured.of_severity
        baseline = baseline / units_of(sample.policies)
    baseline = baseline[opted_in]
    balance = float(response.weight @ response.y / (response.weight @ baseline))
    recorded = sample.policies.loc[opted_in, list(features)].reset_index(drop=True)
    return Drivers(
        recorded=recorded,
        response=response,
        offset=np.log(balance * baseline),
        rows=sample.portfolio.rows[sample.rows][opted_in],
        exposure=sample.exposure[opted_in],
        floors=feature_floors(sample.portfolio.policies.loc[has_box, list(features)]),
    )


def recordings_of(portfolio: Portfolio, features: tuple[str, ...]) -> Recordings:
    opted_in = has_features(portfolio, features)
    histograms = {}
    if opted_in.any():
        for name in features:
            values = portfolio.policies[name].to_numpy()
            histograms[name] = exposure_by_value(values[opted_in], portfolio.exposure[opted_in])
    return Recordings(float(portfolio.size[opted_in].sum()), histograms)


def exposure_by_value(values: Floats, exposure: Floats) -> pd.DataFrame:
    """The `exposure` around each `value` of an even grid up to the 99.5% quantile. Whole numbers get whole steps."""
    lowest = float(values.min())
    highest = float(np.quantile(values, _SHARE_DRAWN))
    step = (highest - lowest) / _BARS or 1.0
    if not (values % 1).any():
        step = np.ceil(step)
    bar = np.floor((values - lowest) / step + 0.5).astype(np.int64)
    drawn = bar <= np.quantile(bar, _SHARE_DRAWN, method="higher")
    totals = np.bincount(bar[drawn], exposure[drawn])
    return pd.DataFrame({"value": lowest + step * np.arange(len(totals)), "exposure": totals})
