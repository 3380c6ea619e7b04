"""Number the policyholders, and tell a row that was exported twice from a further period of the same policy."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Ints, Mask, sum_by
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.settings import DataSettings
from pricing_core.reading.layout import empty_cells

_NAMELESS_FIRST_COLUMN = "column 1"
_INSTALMENTS_PER_YEAR = np.array([2, 4, 12, 52])
_FEWEST_REPEATED_AMOUNTS = 10


def check_duplicates(ledger: Ledger, data: DataSettings, identifiers: list[str]) -> Ints | None:
    """Report the rows that repeat an earlier one. By default they go only if `id` is stated and they are copies.

    The nameless column of row numbers that R and pandas write takes no part.

    Returns:
        A number for each row's policyholder, by the stated `id` or else the first of `identifiers`.
    """
    table = ledger.table
    row_numbers = [name for name in identifiers if name == _NAMELESS_FIRST_COLUMN and table.frame[name].is_unique]
    cells = table.frame.drop(columns=row_numbers)
    column = data.id or next((name for name in identifiers if name not in row_numbers), None)
    if column is None:
        _note_doubled_claims(ledger, cells)
        return None

    holder = _holder_numbers(table.column(column))
    has_several_rows = np.bincount(holder)[holder] > 1
    repeats = np.zeros(len(holder), bool)
    repeats[has_several_rows] = cells[has_several_rows].duplicated()
    if not repeats.any():
        return holder

    problem = f"An earlier row is repeated in every column, `{column}` included, in {{rows}}"
    if data.id and _are_copies(ledger, data, holder, repeats):
        ledger.flag("duplicates", repeats, problem)
    else:
        ledger.flag("equal_rows", repeats, f"{problem}. {_doubt(ledger, data, repeats)}")
    return holder


def _holder_numbers(ids: pd.Series) -> Ints:
    """In order of first appearance. A row without an identifier is a holder of its own."""
    if _counts_up(ids):
        return np.arange(len(ids), dtype=np.int32)
    holder = pd.factorize(ids)[0]
    nameless = empty_cells(ids)
    holder[nameless] = holder.max() + 1 + np.arange(nameless.sum())
    return pd.factorize(holder)[0].astype(np.int32)


def _counts_up(ids: pd.Series) -> bool:
    """Ascending numbers are all distinct, which saves hashing them."""
    try:
        numbers = ids.astype("int64[pyarrow]") if isinstance(ids.dtype, pd.StringDtype) else ids
    except ValueError:
        return False
    if numbers.dtype.kind not in "if" or numbers.hasnans:
        return False
    return bool((np.diff(numbers.to_numpy()) > 0).all())


def _are_copies(ledger: Ledger, data: DataSettings, holder: Ints, repeats: Mask) -> bool:
    """Whether the file has one row for each holder, year and start, so that a second one can only be a copy.

    A claim falls in one period, and makes that row differ from the policy's others. A copy repeats the claim too.
    """
    key = _period_numbers(ledger, data, holder)
    rows = np.bincount(key)
    different_rows = np.bincount(key[~repeats], minlength=len(rows))
    has_claims = sum_by(key, _has_claim(ledger).astype(float), len(rows)) > 0

    telling = (rows > 1) & has_claims
    if not telling.any():
        if not (data.end and data.exposure is None) and _are_instalments(ledger, repeats):
            return False
        telling = rows > 1
    return bool(np.mean(different_rows[telling] == 1) > 0.5)


def _period_numbers(ledger: Ledger, data: DataSettings, holder: Ints) -> Ints:
    key = pd.DataFrame({"holder": holder})
    for role, name in {"year": data.year, "start": data.start}.items():
        if name:
            key[role] = pd.factorize(ledger.table.column(name))[0]
    return key.groupby(list(key.columns)).ngroup().to_numpy()


def _are_instalments(ledger: Ledger, repeats: Mask) -> bool:
    """Whether most of the repeated rows cover half a year, a quarter, a month or a week."""
    years = ledger.exposure[repeats, None] * _INSTALMENTS_PER_YEAR
    return bool((np.abs(years - 1) < 0.1).any(axis=1).mean() > 0.5)


def _doubt(ledger: Ledger, data: DataSettings, repeats: Mask) -> str:
    has_claim = _has_claim(ledger)
    repeated_with_claims = np.count_nonzero(repeats & has_claim)
    expected_of_copies = repeats.mean() * has_claim.sum()
    if repeated_with_claims > 0.5 * expected_of_copies:
        return "Rows with claims are repeated too, as in a file that was exported twice"
    if data.id:
        return "They may be further periods or objects of one policy"
    return "That column is only guessed to identify a policy"


def _has_claim(ledger: Ledger) -> Mask:
    has_claim = ledger.claims > 0
    losses = ledger.losses
    has_claim[losses.row[(losses.row >= 0) & (losses.amount > 0)]] = True
    return has_claim


def _note_doubled_claims(ledger: Ledger, cells: pd.DataFrame) -> None:
    """Without an identifier equal rows are common, but rows with equal amounts too are not."""
    losses = ledger.losses
    paid = (losses.row >= 0) & (losses.amount > 0)
    rows_with_amounts = cells.iloc[losses.row[paid]]
    amounts_vary = len(np.unique(losses.amount[paid])) >= max(_FEWEST_REPEATED_AMOUNTS, 0.2 * paid.sum())
    if amounts_vary and rows_with_amounts.duplicated(keep=False).mean() > 0.5:
        ledger.notes.append(
            "Most rows with an amount are repeated in every column, as in a file that was exported twice. "
            "All are kept, since no column identifies a policy. If they are copies, remove them from the file."
        )
