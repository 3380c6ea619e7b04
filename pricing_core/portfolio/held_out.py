"""Columns that could be priced but probably must not be: they are held out of the models until they are put back.

Such a column is not known when a policy is priced, or is no property of the risk. No test can prove that, so each one
asks for more than any true factor shows, or for a header that points the same way.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.portfolio.association import Column, correlation, sharpest_split
from pricing_core.portfolio.durations import acts_as_exposure, acts_as_log_exposure
from pricing_core.portfolio.factors import FactorColumn
from pricing_core.portfolio.header_words import (
    mentions_a_usual_factor,
    mentions_history,
    mentions_present_claims,
    topics_of,
)
from pricing_core.portfolio.headers import header_role
from pricing_core.portfolio.ledger import Ledger

_IMPLAUSIBLE_RATIO = 25
"""Of claim rates. The strongest true factors, such as convictions or the top of a bonus-malus scale, reach 5 to 10."""
_MANY_VALUES = 100
_SEVERAL_VALUES = 10
_YES_AND_NO = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}


def find_held_out(ledger: Ledger, columns: Mapping[str, FactorColumn], premium: str | None) -> dict[str, str]:
    """The reason for each of `columns` that is held out. `premium` is the column of the current premium."""
    kept = ledger.kept
    claims = ledger.claims[kept]
    exposure = ledger.exposure[kept]
    numbers = {name: _quantities(column)[kept] for name, column in columns.items() if _holds_numbers(column)}
    of_other_claims = _pairs_of_count_and_amount(numbers)
    of_the_premium = _parts_of_the_premium(numbers, ledger.table.numbers(premium)[kept]) if premium else set()

    reasons = {}
    for name, column in columns.items():
        values = column.values[kept]
        reason = _as_serial_number(name, values, ledger.notes)
        if name in numbers:
            reason = (
                reason
                or _as_premium(name, numbers[name], is_part=name in of_the_premium)
                or _as_exposure(name, numbers[name], claims, exposure)
                or _as_other_claims(name, numbers[name], is_paired=name in of_other_claims)
            )
        reason = reason or _as_too_good(name, values, claims, exposure)
        if reason:
            reasons[name] = reason
    return reasons


def _holds_numbers(column: FactorColumn) -> bool:
    """A column of two values is read as levels, but may still be a count or an exposure."""
    values = column.values
    if not isinstance(values, pd.Categorical):
        return True
    return len(values.categories) <= 3 and np.isfinite(_levels_as_numbers(values)).sum() == 2


def _quantities(column: FactorColumn) -> Floats:
    values = column.values
    if isinstance(values, pd.Categorical):
        return _levels_as_numbers(values)[values.codes]
    return np.where(column.factor.is_code(values), np.nan, values) if column.factor.codes else values


def _levels_as_numbers(levels: pd.Categorical) -> Floats:
    texts = [_YES_AND_NO.get(level.lower(), level) for level in levels.categories]
    return pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(np.float64)


def _as_serial_number(name: str, values: Column, notes: list[str]) -> str | None:
    """A licence or a plate recurs in every period of its holder, so it is not unique enough to be an identifier."""
    topics = topics_of(name)
    is_named_so = "serial" in topics or {"document", "key"} <= topics
    if mentions_a_usual_factor(name) or not (is_named_so or "key" in topics or header_role(name) == "id"):
        return None

    distinct = len(pd.unique(values))
    if distinct < _MANY_VALUES:
        if is_named_so and not isinstance(values, pd.Categorical):
            notes.append(
                f"`{name}` is named like a serial number, but has only {distinct} values, so it is read as a quantity. "
                "If it says nothing of the risk, list it under `ignore`."
            )
        return None
    if isinstance(values, pd.Categorical):
        is_serial = is_named_so or header_role(name) == "id"
    else:
        # A "number of" something is seldom in the tens of thousands.
        known = values[np.isfinite(values)]
        is_serial = not (known % 1).any() and (is_named_so or bool(np.quantile(known, 0.25) >= 10_000))
    return f"It is named like a serial number, and has {distinct:,} values." if is_serial else None


def _as_premium(name: str, values: Floats, *, is_part: bool) -> str | None:
    if is_part:
        return "It is a part of the current premium, so a tariff on it would copy the present one."
    topics = topics_of(name)
    if "premium" in topics and "frequency" not in topics and len(pd.unique(values)) >= _SEVERAL_VALUES:
        return "It is named like a premium or a part of one, so a tariff on it would copy the present one."
    return None


def _parts_of_the_premium(numbers: Mapping[str, Floats], premium: Floats) -> set[str]:
    """Columns within the premium that add up to it, or that alone make up much of it and move with it."""
    charged = np.isfinite(premium) & (premium > 0)
    premium = premium[charged]
    if len(premium) < _MANY_VALUES:
        return set()
    within = {}
    for name, values in numbers.items():
        amounts = np.nan_to_num(values[charged])
        if not mentions_a_usual_factor(name) and np.mean((amounts >= 0) & (amounts <= premium)) > 0.99:
            within[name] = amounts

    parts = set()
    for name, amounts in within.items():
        if amounts.sum() > premium.sum() / 3 and correlation(amounts, premium) > 0.9:
            parts.add(name)
    if len(within) > 1 and np.ptp(premium):
        # premium = constant + Σ weight · column. In an exact fit, a part has the weight 1.
        design = np.column_stack([*within.values(), np.ones(len(premium))])
        weights = np.linalg.lstsq(design, premium)[0]
        if np.std(premium - design @ weights) < 0.01 * premium.std():
            parts |= {name for name, weight in zip(within, weights, strict=False) if abs(weight - 1) < 0.02}
    return parts


def _as_exposure(name: str, values: Floats, claims: Floats, exposure: Floats) -> str | None:
    """Where the exposure is known and varies, a further column that claims are proportional to measures size."""
    if np.ptp(exposure):
        follows = max(correlation(values, exposure), correlation(values, np.log(exposure)))
        if follows > (0.9 if topics_of(name) & {"exposure", "duration", "logarithm"} else 0.99):
            return None if mentions_a_usual_factor(name) else "It follows the exposure or its logarithm."
        return None
    if acts_as_exposure(name, values, claims, exposure):
        return "Claims grow with it as with an exposure. If it is one, name it as `exposure`."
    if acts_as_log_exposure(name, values, claims, exposure):
        return "Claims grow with it as with the logarithm of an exposure. If it is one, name the exposure itself."
    return None


def _as_other_claims(name: str, values: Floats, *, is_paired: bool) -> str | None:
    """By its values alone, another peril's count cannot be told from last year's, which is a sound factor."""
    known = values[np.isfinite(values)]
    if not len(known) or mentions_history(name) or np.mean(known < 0) > 0.01:
        return None
    if {"fault", "share"} <= topics_of(name):
        return "It is named like a share of fault, which is known only after an accident."
    if is_paired or mentions_present_claims(name):
        return "It looks like other claims of the same period, which are not known when a policy is priced."
    return None


def _pairs_of_count_and_amount(numbers: Mapping[str, Floats]) -> set[str]:
    """A small count, and a sum of money that is positive in just the same few rows: the shape of a peril."""
    with_same_rows = defaultdict(list)
    for name, values in numbers.items():
        positive = values > 0
        if 0 < positive.mean() < 0.5:
            with_same_rows[np.packbits(positive).tobytes()].append(name)

    paired = set()
    for names in with_same_rows.values():
        if len(names) < 2 or any(mentions_history(name) or mentions_a_usual_factor(name) for name in names):
            continue
        positives = [numbers[name][numbers[name] > 0] for name in names]
        has_count = any(not (values % 1).any() and np.mean(values == 1) > 0.5 for values in positives)
        has_amount = any(np.median(values) > 50 and len(np.unique(values)) > len(values) / 4 for values in positives)
        if has_count and has_amount:
            paired.update(names)
    return paired


def _as_too_good(name: str, values: Column, claims: Floats, exposure: Floats) -> str | None:
    """A cover that few policies have also gathers all the claims, but does not make a claim likely."""
    claimed = claims > 0
    if mentions_a_usual_factor(name) or claimed.mean() > 0.5:
        return None
    split = sharpest_split(values, claimed, exposure, largest=0.4, surest=0.3)
    if split is None or split.ratio < _IMPLAUSIBLE_RATIO:
        return None
    return (
        f"It predicts claims implausibly well: {split.claiming_inside:.0%} of the rows at some of its values have "
        f"one, against {split.claiming_outside:.1%} of the others. It may be known only after an accident."
    )
