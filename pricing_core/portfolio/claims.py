"""Join a file of claims to the policy periods."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.ledger import Ledger, Losses
from pricing_core.portfolio.measures import refuse_infinite
from pricing_core.portfolio.settings import ClaimsSettings
from pricing_core.reading import Table
from pricing_core.reading.levels import cell_text


def unplaced_losses(claims: Table, settings: ClaimsSettings) -> Losses:
    """A record for each row of the claims file, with no policy yet."""
    count = len(claims.frame)
    amount = np.full(count, np.nan)
    if settings.amount:
        amount = claims.numbers(settings.amount).copy()
        refuse_infinite(claims, settings.amount, amount)
    return Losses(np.full(count, -1), np.ones(count), amount)


def join_claims(
    ledger: Ledger, claims: Table, settings: ClaimsSettings, start: Floats | None, end: Floats | None
) -> None:
    """Give each loss record its policy row. Claims that the ledger holds as unplaced become the policies' counts."""
    counting = ledger.unplaced_claims > 0
    row = _policy_rows(ledger, claims, settings, start, end)
    standing = np.ones(len(row), bool)
    records = ledger.losses
    for check, found, problem in [
        ("claim_without_policy", row < 0, f"{claims.name} has no matching policy period for {{rows}}"),
        ("duplicate_claims", claims.frame.duplicated().to_numpy(), f"{claims.name} repeats an earlier row in {{rows}}"),
    ]:
        with ledger.check(check, found & standing, problem, source=claims) as choice:
            if choice == "drop":
                standing &= ~found
                ledger.losses = records.where(standing)
                ledger.unplaced_claims = float(standing.sum()) * counting
    ledger.losses = Losses(row, records.count, records.amount).where(standing)
    if settings.id:
        _add_up_payments(ledger, claims, settings.id, standing, counting)
    if counting:
        ledger.claims, ledger.unplaced_claims = ledger.by_row(ledger.losses.count), 0.0


def _add_up_payments(ledger: Ledger, claims: Table, column: str, standing: Mask, counting: bool) -> None:
    """Rows of one policy period with one claim number are one claim. A row without a number stands alone."""
    number = pd.factorize(_comparable([claims.column(column)])[0])[0][standing]
    number = np.where(number < 0, -1 - np.arange(len(number)), number)
    claim = pd.factorize(pd.MultiIndex.from_arrays([ledger.losses.row, number]))[0]
    later = np.zeros(len(standing), bool)
    later[standing] = pd.Series(claim).duplicated()
    problem = f"{claims.name} has a further payment on an earlier `{column}` in {{rows}}"
    with ledger.check("several_payments", later, problem, source=claims) as choice:
        if choice == "add_up":
            ledger.losses = ledger.losses.added_up(claim)
            ledger.unplaced_claims = float(len(ledger.losses.row)) * counting


def _policy_rows(
    ledger: Ledger, claims: Table, settings: ClaimsSettings, start: Floats | None, end: Floats | None
) -> Ints:
    policies, policy_key = ledger.table, settings.policy_key or settings.key
    of_policy, of_claim = _shared_keys(policies, policy_key, claims, settings.key)
    candidates = pd.DataFrame({"key": of_policy, "row": np.arange(len(of_policy))})[ledger.kept & (of_policy >= 0)]
    pairs = pd.DataFrame({"key": of_claim, "claim": np.arange(len(of_claim))})
    if settings.date is None:
        pairs = pairs.merge(candidates.groupby("key").head(2))
        remedy = "Name the claim's `date` and the policies' `start` and `end`, or add columns to `key`."
    elif start is None or end is None:
        raise InputError("Joining claims on their `date` needs `start` and `end` under `[data]`. Name those columns.")
    else:
        pairs = pairs.merge(candidates)
        day = claims.days(settings.date)[pairs["claim"]]
        pairs = pairs[(start[pairs["row"]] <= day) & (day < end[pairs["row"]])]
        remedy = "Their periods overlap: correct the dates, set `end_inclusive`, or add columns to `key`."
    if len(several := pairs["claim"][pairs["claim"].duplicated()].unique()):
        raise InputError(
            f"{claims.name}: {listed(settings.key)} matches several rows of {policies.name} for "
            f"{counted(len(several), 'claim')} (first: row {claims.rows[several.min()]:,}). {remedy}"
        )
    if pairs.empty:
        raise InputError(f"No row of {claims.name} matches {policies.name} on {listed(settings.key)}. Check `key`.")
    row = np.full(len(of_claim), -1)
    row[pairs["claim"]] = pairs["row"]
    return row


def _shared_keys(
    policies: Table, policy_key: tuple[str, ...], claims: Table, claim_key: tuple[str, ...]
) -> tuple[Ints, Ints]:
    """One integer for each distinct key in either file, and -1 where a part of the key is empty."""
    count = len(policies.frame)
    key = np.zeros(count + len(claims.frame), np.int64)
    empty = np.zeros(len(key), bool)
    for names in zip(policy_key, claim_key, strict=True):
        columns = [policies.column(names[0]), claims.column(names[1])]
        if not all(pd.api.types.is_numeric_dtype(column) for column in columns):
            columns = _comparable(columns)
        codes, distinct = pd.factorize(pd.concat(columns))
        key, empty = pd.factorize(key * (len(distinct) + 1) + codes + 1)[0], empty | (codes < 0)
    key[empty] = -1
    return key[:count], key[count:]


def _comparable(columns: list[pd.Series]) -> list[pd.Series]:
    """Keys as text without case or a spreadsheet's `.0`, and without leading zeros unless they tell policies apart."""
    texts = [
        (column.map(cell_text, na_action="ignore") if column.dtype.kind == "f" else column).astype("str")
        for column in columns
    ]
    texts = [text.str.strip().str.lower() for text in texts]
    texts = [text.str.replace(r"""^(?:="|')?(\d+)(?:[.,]00?)?"?$""", r"\1", regex=True) for text in texts]
    bare = [text.str.replace(r"^0+(\d)", r"\1", regex=True) for text in texts]
    return [text.mask(text == "") for text in (bare if bare[0].nunique() == texts[0].nunique() else texts)]
