"""What a tariff expects of each policy beside what happened, and how far chance alone sets the two apart."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.fitting import LargeLosses, PortfolioSample
from pricing_core.fitting.implied_claims import ImpliedClaims
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.tariff import Loadings, RateTable, Tariff
from pricing_core.tariff.rate_table import Relativities

_USUAL_LOSS_DISPERSION = 3.0
"""1 + CV² of capped claims."""
_PRIOR_DEGREES = 4
"""A few cells cannot tell their own dispersion, so the usual one counts for this many policyholders."""
_MOST_CONTROL_SEGMENTS = 40


@dataclass(frozen=True, eq=False)
class Measure:
    """Claims or capped losses. Each array has a value for each row.

    Attributes:
        name: `claims` or `losses`.
        actual: What happened.
        expected: What the tariff expects, scaled to the same total.
        claim_size: The expected size of a claim in the measure's unit: 1 for claims.
        usual_dispersion: Var / (mean × claim size), before the data are seen.
        relativities: The column of the rate tables that `expected` follows.
        holder: Equal for the rows of one policyholder, if some have several.
    """

    name: str
    actual: Floats
    expected: Floats
    claim_size: Floats
    usual_dispersion: float
    relativities: Relativities
    holder: Ints | None

    def scaled_within(self, segmented: Segments) -> "Measure":
        """With each segment's expected total made its actual one."""
        scale = np.nan_to_num(ratio(segmented.total(self.actual), segmented.total(self.expected)))
        return replace(self, expected=self.expected * scale[segmented.index])

    def dispersions(self, segmented: Segments) -> Floats:
        """Var / mean of each segment's total.

        Residuals about each segment's own level are added up by policyholder and squared, which allows for
        overdispersion, for uneven claim sizes and for policyholders who return. A segment gets the larger of its own
        estimate and the pooled one, since few claims understate their own spread.
        """
        count = len(segmented.labels)
        actual = segmented.total(self.actual)
        expected = segmented.total(self.expected)
        fitted = self.expected * np.nan_to_num(ratio(actual, expected))[segmented.index]
        residuals = self.actual - fitted
        segment = segmented.index
        if self.holder is not None:
            cluster, keys = pd.factorize(self.holder.astype(np.int64) * count + segment)
            residuals = sum_by(cluster, residuals, len(keys))
            segment = keys % count
        squares = sum_by(segment, residuals**2, count)

        degrees = len(residuals) - np.count_nonzero(np.bincount(segment))
        statistic = len(residuals) * squares.sum() / (fitted @ self.claim_size)
        pooled = (_PRIOR_DEGREES * self.usual_dispersion + statistic) / (_PRIOR_DEGREES + degrees)
        claim_size = ratio(segmented.total(self.expected * self.claim_size), expected)
        return np.fmax(max(pooled, 1.0) * claim_size, ratio(squares, actual))

    def compare(self, segmented: Segments, chance: float) -> pd.DataFrame:
        """Each segment's `ratio` of `actual` to `expected`, from `lower` to `upper`.

        A total over its dispersion d behaves like a Poisson count, so the interval is the exact one for A/d claims
        where E/d are expected. `chance` is that of any interval missing its true value, and is shared out equally.
        `z` is the signed root of the deviance, by which segments can be ranked.
        """
        actual = segmented.total(self.actual)
        expected = segmented.total(self.expected)
        dispersion = np.where(expected > 0, self.dispersions(segmented), np.nan)
        count = actual / dispersion
        mean = expected / dispersion
        tail = chance / max(int(np.count_nonzero(expected)), 1) / 2
        lowest_mean = np.where(count == 0, 0, special.gammaincinv(count, tail))
        highest_mean = special.gammainccinv(count + 1, tail)
        deviance = 2 * special.kl_div(count, mean)
        return pd.DataFrame(
            {
                "level": segmented.labels,
                "actual": actual,
                "expected": expected,
                "ratio": count / mean,
                "lower": lowest_mean / mean,
                "upper": highest_mean / mean,
                "z": np.sign(count - mean) * np.sqrt(deviance.clip(min=0)),
            }
        )


@dataclass(frozen=True, eq=False)
class Experience:
    """A tariff on its own portfolio.

    Attributes:
        portfolio: The policies.
        tariff: As edited and sold.
        price: Each row's annual price.
        net_rate: The part of that price which is for claims.
        controls: The factors that are fitted but not priced.
        as_priced: Claims and capped losses, as far as the tariff models them.
        measures: The same with the controls allowed for, so that inflation is not laid on a segment that has grown.
    """

    portfolio: Portfolio
    tariff: Tariff
    price: Floats
    net_rate: Floats
    controls: tuple[str, ...]
    as_priced: tuple[Measure, ...]
    measures: tuple[Measure, ...]

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        tariff: Tariff,
        large_losses: LargeLosses | None,
        controls: tuple[str, ...],
        loss_cost: PortfolioSample | None = None,
    ) -> "Experience":
        """`loss_cost` is the sample of a Tweedie model, whose implied claims say how much losses vary."""
        sold = tariff.predict(portfolio.policies)
        net_rate = _net_rate(portfolio, tariff, sold.premium)
        holder = returning_holders(portfolio)
        ones = np.ones(len(portfolio))
        if portfolio.losses is None:
            expected = _scaled_to(portfolio.claims, net_rate * portfolio.exposure)
            as_priced = [Measure("claims", portfolio.claims, expected, ones, 1.0, "selected", holder)]
        else:
            indicated = ImpliedClaims.of(loss_cost).split(net_rate, portfolio.policies) if loss_cost else sold
            claims = indicated.frequency * portfolio.exposure
            expected = claims if loss_cost else _scaled_to(portfolio.claims, claims)
            capped = _capped_losses(portfolio, large_losses)
            priced = large_losses.priced if large_losses else True
            expected_losses = _scaled_to(capped, net_rate * portfolio.exposure * priced)
            claim_size = indicated.severity * capped.sum() / (expected @ indicated.severity)
            as_priced = [
                Measure("losses", capped, expected_losses, claim_size, _USUAL_LOSS_DISPERSION, "selected", holder)
            ]
            if not (loss_cost or portfolio.is_claims_alone):
                as_priced.insert(0, Measure("claims", portfolio.claims, expected, ones, 1.0, "frequency", holder))

        measures = as_priced
        for control in controls:
            segmented = segments(portfolio, control, _MOST_CONTROL_SEGMENTS)
            measures = [measure.scaled_within(segmented) for measure in measures]
        return cls(portfolio, tariff, sold.premium, net_rate, controls, tuple(as_priced), tuple(measures))

    @classmethod
    def of_total(cls, portfolio: Portfolio, tariff: Tariff, perils: Mapping[str, "Experience"]) -> "Experience":
        """One measure: the sum of the perils' losses, each under its own cap, or without amounts of their claims."""
        price = tariff.predict(portfolio.policies).premium
        net_rate = _net_rate(portfolio, tariff, price)
        uncapped_rate = _summed(portfolio, {peril: experience.net_rate for peril, experience in perils.items()})
        moved_by_caps = np.nan_to_num(ratio(net_rate, uncapped_rate))

        def total_of(measures: Mapping[str, Measure]) -> Measure:
            actual = _summed(portfolio, {peril: measure.actual for peril, measure in measures.items()})
            expected = _summed(portfolio, {peril: measure.expected for peril, measure in measures.items()})
            variances = {peril: measure.expected * measure.claim_size for peril, measure in measures.items()}
            return replace(
                next(iter(measures.values())),
                actual=actual,
                expected=_scaled_to(actual, expected * moved_by_caps),
                claim_size=np.nan_to_num(ratio(_summed(portfolio, variances), expected)),
                holder=returning_holders(portfolio),
            )

        as_priced = total_of({peril: experience.as_priced[-1] for peril, experience in perils.items()})
        controlled = total_of({peril: experience.measures[-1] for peril, experience in perils.items()})
        controls = tuple(dict.fromkeys(name for experience in perils.values() for name in experience.controls))
        return cls(portfolio, tariff, price, net_rate, controls, (as_priced,), (controlled,))

    def levels(self, table: RateTable) -> Segments:
        """The portfolio cut by the levels of a rate table."""
        index = table.grouping.assign(self.portfolio.policies).astype(np.int64)
        return Segments(tuple(table.grouping.labels), index)


def departs(comparison: pd.DataFrame, tolerance: float) -> pd.Series:
    """Which lines of `Measure.compare` are beyond chance, and also off by more than the share `tolerance`."""
    is_beyond_chance = (comparison["lower"] > 1) | (comparison["upper"] < 1)
    return is_beyond_chance & ((comparison["ratio"] - 1).abs() > tolerance)


def returning_holders(portfolio: Portfolio) -> Ints | None:
    """Each row's policyholder, from 0 and without gaps. None if no policyholder has several rows."""
    if portfolio.holder is None:
        return None
    holder, distinct = pd.factorize(portfolio.holder)
    return holder if len(distinct) < len(holder) else None


def _net_rate(portfolio: Portfolio, tariff: Tariff, price: Floats) -> Floats:
    """Without any loading. A limit on changes moves it by the share that it moves the price."""
    policies = portfolio.policies
    net_rate = tariff.changed(risk_load=None, loadings=Loadings(), limits=None).predict(policies).premium
    if not tariff.limits:
        return net_rate
    return np.nan_to_num(ratio(net_rate * price, tariff.changed(limits=None).predict(policies).premium))


def _summed(portfolio: Portfolio, by_peril: Mapping[str, Floats]) -> Floats:
    total = np.zeros(len(portfolio))
    for peril, values in by_peril.items():
        total[portfolio.covered_rows(peril)] += values
    return total


def _scaled_to(actual: Floats, expected: Floats) -> Floats:
    return expected * actual.sum() / expected.sum()


def _capped_losses(portfolio: Portfolio, large_losses: LargeLosses | None) -> Floats:
    if large_losses is None:
        return portfolio.gross_amount
    losses = portfolio.losses
    assert losses is not None
    capped = np.minimum(losses.amount, large_losses.caps * losses.count)
    return sum_by(losses.row, capped, len(portfolio)) * large_losses.priced
