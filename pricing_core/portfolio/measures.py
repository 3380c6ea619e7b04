"""Exposure, claim counts and amounts: checked, and made consistent with each other."""

import numpy as np

from pricing_core.arrays import Floats, Mask
from pricing_core.errors import InputError
from pricing_core.phrases import counted
from pricing_core.portfolio.ledger import Ledger, Losses
from pricing_core.portfolio.periods import DAYS_PER_YEAR
from pricing_core.portfolio.settings import DataSettings
from pricing_core.reading import Table

LONGEST_PERIOD = 20
"""In years for one policy."""
READ_AS_CLAIMS = (
    "Each row is read as one claim, since the rows have amounts and nothing measures cover. So only severity is "
    'studied. If they are policies, name their `exposure` or `insured`, or set `rows_are` to "policies".'
)
_LONGEST_YEAR = 1.003
_EXTREME_MULTIPLE = 50
_ALL_BUT_A_FEW = 0.95


def read_sizes(table: Table, data: DataSettings) -> Floats:
    """The number of policies in each row."""
    if data.policies is None:
        return np.ones(len(table.frame))
    return np.maximum(1, np.nan_to_num(table.numbers(data.policies), posinf=1))


def rows_are_claims(table: Table, data: DataSettings) -> bool:
    """As stated, or else where nothing measures cover and all but a few rows have an amount."""
    if data.rows_are:
        return data.rows_are == "claims"
    if not data.amount or data.exposure or data.start or data.claims or data.policies or data.insured:
        return False
    return nearly_all_have_an_amount(table.numbers(data.amount))


def nearly_all_have_an_amount(amounts: Floats) -> bool:
    return bool(np.mean(np.nan_to_num(amounts) != 0) >= _ALL_BUT_A_FEW)


def amounts_by_row(table: Table, data: DataSettings, claims: Floats) -> Losses:
    """A loss record for each row that has a claim or an amount."""
    if data.amount is None:
        return Losses(np.zeros(0, int), np.zeros(0), np.zeros(0))
    amount = table.numbers(data.amount)
    refuse_infinite(table, data.amount, amount)
    count = np.nan_to_num(claims, posinf=0, neginf=0)
    if data.amount_is == "average":
        amount = amount * np.maximum(count, 1)
    rows = np.flatnonzero(~np.isnan(amount) & ((amount != 0) | (count > 0)))
    return Losses(rows, np.maximum(count[rows], 1), amount[rows])


def refuse_infinite(table: Table, column: str, values: Floats) -> None:
    infinite = np.isinf(values)
    if infinite.any():
        raise InputError(
            f"{table.name}: `{column}` is infinite in {counted(infinite.sum(), 'row')} "
            f"(first: row {table.rows[infinite][0]:,}). Correct those rows."
        )


def check_exposure(ledger: Ledger, data: DataSettings, size: Floats) -> None:
    """`size` is the number of policies in each row."""
    if data.end and not data.exposure:
        subject = f"The time from `{data.start}` to `{data.end}`"
    else:
        subject = f"`{data.exposure or data.policies}`"
    exposure = ledger.exposure

    negative = (exposure < 0) | np.isinf(exposure)
    _check_no_cover(ledger, "negative_exposure", negative, f"{subject} is negative or infinite")
    zero = (exposure == 0) | np.isnan(exposure)
    _check_no_cover(ledger, "zero_exposure", zero, f"{subject} is zero or empty")

    in_cells_or_another_unit = data.exposure and np.mean(exposure > _LONGEST_YEAR * size) > 0.1
    if not in_cells_or_another_unit:
        extreme = exposure > LONGEST_PERIOD * size
        problem = f"{subject} exceeds {LONGEST_PERIOD} years in {{rows}}"
        _check_long_cover(ledger, "extreme_exposure", extreme, problem, size)

    long = exposure > _LONGEST_YEAR * size
    problem = f"{subject} exceeds one year in {{rows}}"
    if long.mean() > 0.5:
        problem += ", so check `exposure_unit`, or name the column of `policies` in each row"
    _check_long_cover(ledger, "long_exposure", long, problem, size)


def check_counts(ledger: Ledger, column: str, insured: Floats | None = None) -> None:
    """A risk with more `insured` than the average may have that many more claims before its count is extreme."""
    claims = ledger.claims
    empty = np.isnan(claims)
    with ledger.check("empty_count", empty, f"`{column}` is empty in {{rows}}"):
        claims[empty] = 0

    is_whole = np.isclose(claims, np.rint(claims), rtol=0, atol=1e-9)
    impossible = (claims < 0) | np.isinf(claims) | ~is_whole
    ledger.flag("impossible_count", impossible, f"`{column}` is negative or not a whole number in {{rows}}")
    claims[~ledger.kept] = 0

    rows = ledger.modelled
    if claims[rows].any():
        # The extreme counts themselves must not raise the frequency that they are judged by.
        tempered = np.minimum(claims, _EXTREME_MULTIPLE * np.median(claims[claims > 0]))
        frequency = tempered[rows].sum() / ledger.exposure[rows].sum()
        expected = frequency * ledger.exposure
        if insured is not None:
            expected = expected * np.fmax(insured / insured[rows].mean(), 1)
        extreme = claims > _EXTREME_MULTIPLE * np.maximum(expected, 1)
        problem = f"`{column}` is over {_EXTREME_MULTIPLE} times what the exposure suggests in {{rows}}"
        ledger.flag("extreme_count", extreme, problem)


def check_amounts(ledger: Ledger, column: str) -> None:
    """Afterwards every loss record is positive, and no policy has more records than claims."""
    losses = ledger.losses
    negative = losses.amount < 0
    has_negative = ledger.by_row(negative.astype(float)) > 0
    with ledger.check("negative_amount", has_negative, f"`{column}` is negative in {{rows}}") as choice:
        if choice == "net":
            ledger.recoveries = ledger.by_row(np.where(negative, -losses.amount, 0))
        losses.amount[negative] = 0

    if ledger.has_counts:
        _match_counts_to_amounts(ledger, column)
    ledger.losses = losses.where(losses.amount > 0)


def _match_counts_to_amounts(ledger: Ledger, column: str) -> None:
    losses = ledger.losses
    paid_claims = ledger.by_row(np.where(losses.amount > 0, losses.count, 0))
    uncounted = paid_claims > ledger.claims
    with ledger.check("amount_without_claim", uncounted, f"`{column}` has no claim counted in {{rows}}"):
        np.maximum(ledger.claims, paid_claims, out=ledger.claims)

    unpaid_claims = ledger.claims - paid_claims
    nil_records = ledger.by_row(np.where(losses.amount == 0, losses.count, 0))
    nil_claims = np.minimum(nil_records, unpaid_claims)
    claims_without_amount = unpaid_claims - nil_claims
    rows_without_any = np.count_nonzero(ledger.kept & (claims_without_amount > 0) & (paid_claims == 0))
    problem = f"A counted claim has no `{column}` in {{rows}}, {rows_without_any:,} of which have no amount at all"
    _check_unpaid(ledger, "count_without_amount", claims_without_amount, problem)
    _check_unpaid(ledger, "nil_amount", nil_claims, f"A claim has a `{column}` of zero in {{rows}}")


def _check_no_cover(ledger: Ledger, check: str, faulty: Mask, fault: str) -> None:
    with_claims = np.count_nonzero(faulty & ledger.kept & (ledger.claims > 0))
    problem = f"{fault} in {{rows}}, {with_claims:,} of them with {ledger.claims_word}"
    with ledger.check(check, faulty, problem) as choice:
        if choice == "one_day":
            ledger.exposure[faulty] = 1 / DAYS_PER_YEAR


def _check_long_cover(ledger: Ledger, check: str, faulty: Mask, problem: str, size: Floats) -> None:
    with ledger.check(check, faulty, problem) as choice:
        if choice == "cap":
            ledger.exposure[faulty] = size[faulty]


def _check_unpaid(ledger: Ledger, check: str, unpaid_claims: Floats, problem: str) -> None:
    with ledger.check(check, unpaid_claims > 0, problem) as choice:
        if choice == "uncount":
            ledger.claims -= unpaid_claims
