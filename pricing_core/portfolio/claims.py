"""Join a file of claims to the policy periods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.derived.columns import calendar_years
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.identifiers import is_identifier
from pricing_core.portfolio.ledger import Ledger, Losses
from pricing_core.portfolio.measures import refuse_infinite
from pricing_core.portfolio.periods import Periods
from pricing_core.portfolio.settings import ClaimsSettings
from pricing_core.reading import Table
from pricing_core.reading.levels import cell_text

ClaimsFile = tuple[Table, ClaimsSettings]

_NO_POLICY = -1
_LAST_BARE_YEAR = 2200
_SPREADSHEET_NUMBER = r"""^(?:="|')?(\d+)(?:[.,]00?)?"?$"""


def policy_number(policies: Table, settings: ClaimsSettings) -> str | None:
    """The column of the key with most values, unless claims are joined to cells on their factors."""
    key = settings.policy_key or settings.key
    if len(key) == 1:
        return key[0]
    name = max(key, key=lambda name: policies.column(name).nunique())
    return name if is_identifier(name, policies.column(name)) else None


def unplaced_losses(claims: Table, settings: ClaimsSettings) -> Losses:
    """A record for each row of the claims file, with no policy yet."""
    count = len(claims.frame)
    amount = np.full(count, np.nan)
    if settings.amount:
        amount = claims.numbers(settings.amount).copy()
        refuse_infinite(claims, settings.amount, amount)
    return Losses(np.full(count, _NO_POLICY), np.ones(count), amount)


@dataclass(frozen=True)
class Joined:
    """The position in the claims file of each loss record's first row, and the rows that match no policy."""

    claim_of_record: Ints
    unmatched: pd.DataFrame


def join_claims(
    ledger: Ledger,
    claims: Table,
    settings: ClaimsSettings,
    periods: Periods,
    *,
    year: str | None,
    peril_of_claim: Ints | None,
) -> Joined:
    """Give each loss record its policy row. Claims that the ledger holds as unplaced become the policies' counts."""
    file_gives_counts = ledger.unplaced_claims > 0
    policy_row = _policy_rows(ledger, claims, settings, periods, year)
    records = ledger.losses
    standing = np.ones(len(policy_row), bool)

    unmatched = policy_row == _NO_POLICY
    faults = {
        "claim_without_policy": (unmatched, "has no matching policy period for {rows}"),
        "duplicate_claims": (claims.frame.duplicated().to_numpy(), "repeats an earlier row in {rows}"),
    }
    for check, (faulty, problem) in faults.items():
        with ledger.check(check, faulty & standing, f"{claims.name} {problem}", source=claims) as choice:
            if choice == "drop":
                standing &= ~faulty
                _replace_records(ledger, records.where(standing))

    ledger.losses = Losses(policy_row, records.count, records.amount).where(standing)
    claim_of_record: Ints = np.flatnonzero(standing)
    if settings.id:
        claim_of_record = _add_up_payments(ledger, claims, settings.id, standing, peril_of_claim)
    if file_gives_counts:
        ledger.claims = ledger.by_row(ledger.losses.count)
        ledger.unplaced_claims = 0.0
    return Joined(claim_of_record, claims.frame[unmatched])


def _replace_records(ledger: Ledger, records: Losses) -> None:
    ledger.losses = records
    if ledger.unplaced_claims:
        ledger.unplaced_claims = float(len(records.row))


def _add_up_payments(ledger: Ledger, claims: Table, column: str, standing: Mask, peril: Ints | None) -> Ints:
    """Rows of one policy period and peril with one claim number are one claim. A row without a number stands alone.

    Returns:
        The position in the file of each record's first row.
    """
    (texts,) = _comparable([claims.column(column)])
    number = pd.factorize(texts)[0][standing]
    number = np.where(number < 0, -1 - np.arange(len(number)), number)
    keys = [ledger.losses.row, number] if peril is None else [ledger.losses.row, number, peril[standing]]
    claim = pd.factorize(pd.MultiIndex.from_arrays(keys))[0]

    is_further_payment = np.zeros(len(standing), bool)
    is_further_payment[standing] = pd.Series(claim).duplicated()
    problem = f"{claims.name} has a further payment on an earlier `{column}` in {{rows}}"
    with ledger.check("several_payments", is_further_payment, problem, source=claims) as choice:
        if choice == "add_up":
            _replace_records(ledger, ledger.losses.added_up(claim))
    return np.flatnonzero(standing & ~is_further_payment if choice == "add_up" else standing)


def _policy_rows(ledger: Ledger, claims: Table, settings: ClaimsSettings, periods: Periods, year: str | None) -> Ints:
    """For each claim, the position of its policy period."""
    policies = ledger.table
    key_of_policy, key_of_claim = _shared_keys(policies, claims, settings)
    policy_keys = pd.DataFrame({"key": key_of_policy, "row": np.arange(len(key_of_policy))})
    policy_keys = policy_keys[ledger.kept & (key_of_policy >= 0)]
    claim_keys = pd.DataFrame({"key": key_of_claim, "claim": np.arange(len(key_of_claim))})

    if settings.date is None:
        # Two rows of a key are enough to show that it is ambiguous.
        matches = claim_keys.merge(policy_keys.groupby("key").head(2))
        remedy = "Name the claim's `date` and the policies' `start` and `end` or `year`, or add columns to `key`."
    elif periods.start is None or periods.end is None:
        if year is None:
            raise InputError("Joining claims on their `date` needs `start` and `end`, or `year`, under `[data]`.")
        policy_keys["year"] = policies.numbers(year)[policy_keys["row"]]
        claim_keys["year"] = _years_of_claims(claims, settings.date)
        matches = claim_keys.dropna().merge(policy_keys.groupby(["key", "year"]).head(2))
        _note_other_years(ledger, claims, claim_keys[~claim_keys["claim"].isin(matches["claim"])], policy_keys)
        remedy = f"They have the same `{year}`: name the policies' `start` and `end`, or add columns to `key`."
    else:
        matches = claim_keys.merge(policy_keys)
        day = claims.days(settings.date)[matches["claim"]]
        matches = matches[(periods.start[matches["row"]] <= day) & (day < periods.end[matches["row"]])]
        remedy = "Their periods overlap: correct the dates, set `end_inclusive`, or add columns to `key`."

    ambiguous = matches["claim"][matches["claim"].duplicated()].unique()
    if len(ambiguous):
        for finding in ledger.findings:
            if finding.check in {"duplicates", "equal_rows"} and finding.choice == "keep":
                remedy += f' If its repeated rows are copies, set `{finding.check}` under `[checks]` to "drop".'
        raise InputError(
            f"{claims.name}: {listed(settings.key)} matches several rows of {policies.name} for "
            f"{counted(len(ambiguous), 'claim')} (first: row {claims.rows[ambiguous.min()]:,}). {remedy}"
        )
    if matches.empty:
        keys = "`key` and `date`" if settings.date else "`key`"
        raise InputError(f"No row of {claims.name} matches {policies.name} on {listed(settings.key)}. Check {keys}.")
    policy_row = np.full(len(key_of_claim), _NO_POLICY)
    policy_row[matches["claim"]] = matches["row"]
    return policy_row


def _note_other_years(ledger: Ledger, claims: Table, unmatched: pd.DataFrame, policy_keys: pd.DataFrame) -> None:
    of_known_policies = unmatched["key"].isin(policy_keys["key"]).sum()
    if of_known_policies:
        ledger.notes.append(
            f"{counted(of_known_policies, 'row')} of {claims.name} match a policy, but none of its years. If a row's "
            "cover runs into the next year, name the policies' `start` and `end`, or those losses go unpriced."
        )


def _years_of_claims(claims: Table, column: str) -> Floats:
    """From dates, or from a column that holds only the year."""
    if not claims.holds_dates(column, expected=True) and claims.number_share(column) == 1:
        years = claims.numbers(column)
        if not (years > _LAST_BARE_YEAR).any():
            return years
    return calendar_years(claims.days(column))


def _shared_keys(policies: Table, claims: Table, settings: ClaimsSettings) -> tuple[Ints, Ints]:
    """One integer for each distinct key in either file, and -1 where a column of the key is empty."""
    policy_count = len(policies.frame)
    key = np.zeros(policy_count + len(claims.frame), np.int64)
    empty = np.zeros(len(key), bool)
    for in_policies, in_claims in zip(settings.policy_key or settings.key, settings.key, strict=True):
        columns = [policies.column(in_policies), claims.column(in_claims)]
        if not all(pd.api.types.is_numeric_dtype(column) for column in columns):
            columns = _comparable(columns)
        codes, distinct = pd.factorize(pd.concat(columns))
        key = pd.factorize(key * (len(distinct) + 1) + codes + 1)[0]
        empty |= codes < 0
    key[empty] = -1
    return key[:policy_count], key[policy_count:]


def _comparable(columns: list[pd.Series]) -> list[pd.Series]:
    """Keys as text, without leading zeros unless those tell the first column's values apart."""
    texts = [_key_text(column) for column in columns]
    without_zeros = [text.str.replace(r"^0+(\d)", r"\1", regex=True) for text in texts]
    if without_zeros[0].nunique() == texts[0].nunique():
        texts = without_zeros
    return [text.mask(text == "") for text in texts]


def _key_text(column: pd.Series) -> pd.Series:
    """Without case, and without what a spreadsheet adds to a number."""
    if column.dtype.kind == "f":
        column = column.map(cell_text, na_action="ignore")
    text = column.astype("str").str.strip().str.lower()
    return text.str.replace(_SPREADSHEET_NUMBER, r"\1", regex=True)
