"""Exposure, claim counts and amounts: read, checked and made consistent with each other."""

from datetime import date

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.phrases import counted
from pricing_core.portfolio.ledger import Ledger, Losses
from pricing_core.portfolio.settings import DataSettings
from pricing_core.reading import Table

DAYS_PER_YEAR = 365.25
_PER_YEAR = {"years": 1.0, "months": 12.0, "days": DAYS_PER_YEAR}
_LONGEST_YEAR = 1.003
_LONGEST_PERIOD = 20
_EXTREME_MULTIPLE = 50


def read_periods(table: Table, data: DataSettings) -> tuple[Floats | None, Floats | None, list[str]]:
    """The first day of cover and the first day after it, and a note if the convention was inferred."""
    if data.start is None:
        return None, None, []
    start = table.days(data.start)
    if data.end is None:
        return start, None, []
    end, inclusive, notes = table.days(data.end), data.end_inclusive, []
    if inclusive is None:
        inclusive = _whole_months(start, end + 1) >= _whole_months(start, end)
        meaning = "the last day of cover" if inclusive else "the first day without cover"
        notes = [f"`{data.end}` is read as {meaning}. Set `end_inclusive` if that is wrong."]
    if data.observed_until is None and data.exposure is None and np.isfinite(end).any():
        last, advice = np.datetime64(int(np.nanmax(end)), "D"), "Set `observed_until` if claims are known less far."
        notes.append(f"Cover is counted up to each `{data.end}`, the last being {last}. {advice}")
    return start, end + inclusive, notes


def cut_periods(ledger: Ledger, data: DataSettings, start: Floats, end: Floats, last: date) -> Floats:
    """The ends, none of them after the `last` day observed. A column of exposure is taken to be earned already."""
    cut = np.fmin(end, np.datetime64(last, "D").astype(float) + 1)
    later = (cut != end) & ~np.isnan(start) & (data.exposure is None)
    with ledger.check("unobserved_cover", later, f"`{data.end}` is empty or after {last} in {{rows}}"):
        ledger.exposure[later] = np.maximum(cut - start, 0)[later] / DAYS_PER_YEAR
    return cut


def read_exposure(table: Table, data: DataSettings, start: Floats | None, end: Floats | None) -> Floats:
    """In years: from its column, else from the dates, else one year for each policy."""
    if data.exposure:
        return table.numbers(data.exposure) / _PER_YEAR[data.exposure_unit]
    if start is not None and end is not None:
        return (end - start) / DAYS_PER_YEAR
    return table.numbers(data.policies).copy() if data.policies else np.ones(len(table.frame))


def amounts_by_row(table: Table, data: DataSettings, claims: Floats) -> Losses:
    """A loss record for each row that has a claim or an amount."""
    if data.amount is None:
        return Losses(np.zeros(0, int), np.zeros(0), np.zeros(0))
    amount, count = table.numbers(data.amount), np.nan_to_num(claims, posinf=0, neginf=0)
    refuse_infinite(table, data.amount, amount)
    if data.amount_is == "average":
        amount = amount * np.maximum(count, 1)
    rows = np.flatnonzero(~np.isnan(amount) & ((amount != 0) | (count > 0)))
    return Losses(rows, np.maximum(count[rows], 1), amount[rows])


def charged_periods(exposure: Floats, size: Floats) -> Floats:
    """The exposure before any check cuts it short, or NaN where it cannot be what a premium paid for."""
    return np.where((exposure > 0) & (exposure <= _LONGEST_PERIOD * size), exposure, np.nan)


def follows_exposure(premium: Floats, exposure: Floats) -> bool:
    """Whether short periods have proportionally small premiums: the slope in logs is nearer 1 than 0."""
    usable = (premium > 0) & (exposure > 0) & np.isfinite(premium) & np.isfinite(exposure)
    x, y = np.log(exposure[usable]), np.log(premium[usable])
    return bool(len(x) > 20 and x.std() > 0.1 and np.cov(x, y, bias=True)[0, 1] > 0.6 * x.var())


def refuse_infinite(table: Table, column: str, values: Floats) -> None:
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f"{table.name}: `{column}` is infinite in {counted(infinite.sum(), 'row')} "
            f"(first: row {table.rows[infinite][0]:,}). Correct those rows."
        )


def check_exposure(ledger: Ledger, data: DataSettings, size: Floats) -> None:
    """`size` is the number of policies in each row."""
    by_dates = data.end and not data.exposure
    name = f"The time from `{data.start}` to `{data.end}`" if by_dates else f"`{data.exposure or data.policies}`"
    exposure = ledger.exposure
    for check, found, problem in [
        ("negative_exposure", (exposure < 0) | np.isinf(exposure), "negative or infinite"),
        ("zero_exposure", (exposure == 0) | np.isnan(exposure), "zero or empty"),
    ]:
        with_claims = (found & ledger.kept & (ledger.claims > 0)).sum()
        with ledger.check(
            check, found, f"{name} is {problem} in {{rows}}, {with_claims:,} of them with claims"
        ) as choice:
            if choice == "one_day":
                exposure[found] = 1 / DAYS_PER_YEAR
    extreme = exposure > _LONGEST_PERIOD * size
    if data.exposure and np.mean(exposure > _LONGEST_YEAR * size) > 0.1:
        extreme[:] = False  # cells, or another unit
    with ledger.check("extreme_exposure", extreme, f"{name} exceeds {_LONGEST_PERIOD} years in {{rows}}") as choice:
        if choice == "cap":
            exposure[extreme] = size[extreme]
    long = exposure > _LONGEST_YEAR * size
    hint = ", so check `exposure_unit`, or name the column of `policies` in each row" if long.mean() > 0.5 else ""
    with ledger.check("long_exposure", long, f"{name} exceeds one year in {{rows}}{hint}") as choice:
        if choice == "cap":
            exposure[long] = size[long]


def check_counts(ledger: Ledger, column: str) -> None:
    claims = ledger.claims
    with ledger.check("empty_count", np.isnan(claims), f"`{column}` is empty in {{rows}}"):
        claims[np.isnan(claims)] = 0
    impossible = (claims < 0) | np.isinf(claims) | ~np.isclose(claims, np.rint(claims), rtol=0, atol=1e-9)
    ledger.flag("impossible_count", impossible, f"`{column}` is negative or not a whole number in {{rows}}")
    claims[~ledger.kept] = 0
    if (with_claims := ledger.kept & (claims > 0)).any():
        usual = np.minimum(claims, _EXTREME_MULTIPLE * np.median(claims[with_claims]))
        expected = ledger.exposure * usual[ledger.kept].sum() / ledger.exposure[ledger.kept].sum()
        problem = f"`{column}` is over {_EXTREME_MULTIPLE} times what the exposure suggests in {{rows}}"
        ledger.flag("extreme_count", claims > _EXTREME_MULTIPLE * np.maximum(expected, 1), problem)


def check_amounts(ledger: Ledger, column: str) -> None:
    """Afterwards every loss record is positive, and no policy has more records than claims."""
    losses = ledger.losses
    negative = losses.amount < 0
    with ledger.check(
        "negative_amount", ledger.by_row(negative.astype(float)) > 0, f"`{column}` is negative in {{rows}}"
    ):
        losses.amount[negative] = 0
    nil, paid = (ledger.by_row(losses.count * mask) for mask in (losses.amount == 0, losses.amount > 0))
    with ledger.check("amount_without_claim", paid > ledger.claims, f"`{column}` has no claim counted in {{rows}}"):
        np.maximum(ledger.claims, paid, out=ledger.claims)
    nil = np.minimum(nil, ledger.claims - paid)
    absent = ledger.claims - paid - nil
    none_at_all = (ledger.kept & (absent > 0) & (paid == 0)).sum()
    for check, unpaid, problem in [
        (
            "count_without_amount",
            absent,
            f"A counted claim has no `{column}` in {{rows}}, {none_at_all:,} of which have no amount at all",
        ),
        ("nil_amount", nil, f"A claim has a `{column}` of zero in {{rows}}"),
    ]:
        with ledger.check(check, unpaid > 0, problem) as choice:
            if choice == "uncount":
                ledger.claims -= unpaid
    ledger.losses = losses.where(losses.amount > 0)


def _whole_months(start: Floats, end: Floats) -> int:
    """How many periods end on the day of the month on which they began."""
    days = np.array([start, end]).astype("datetime64[D]")
    first, last = days - days.astype("datetime64[M]")
    return int((first == last).sum())
