"""Whether the values of a column suit a role."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.portfolio.header_words import topics_of
from pricing_core.reading import Table

_NUMERIC_ROLES = {
    "claims",
    "exposure",
    "amount",
    "paid",
    "average",
    "policies",
    "premium",
    "longitude",
    "latitude",
    "year",
}
_DATE_ROLES = {"start", "end", "claim_date"}


def numbers_or_none(table: Table, name: str) -> Floats | None:
    """Zero where a cell is empty. None for a column with a faulty cell, which is reported once it has its role."""
    try:
        return np.nan_to_num(table.counts(name), posinf=0, neginf=0)
    except InputError:
        return None


class ColumnContents:
    """Tests on the columns of one table. Each column is read as numbers only once."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._numbers: dict[str, Floats | None] = {}

    def is_numeric(self, name: str) -> bool:
        if name not in self._numbers:
            readable = self._table.number_share(name) > 0.5 or self._table.holds_answers(name)
            self._numbers[name] = numbers_or_none(self._table, name) if readable else None
        return self._numbers[name] is not None

    def values(self, name: str) -> Floats:
        """Of a column that `is_numeric` has passed."""
        values = self._numbers[name]
        assert values is not None
        return values

    def suits(self, name: str, role: str) -> bool:
        if role in _DATE_ROLES:
            return self._table.holds_dates(name, expected=True)
        if role in {"lapse", "claimed"}:
            return self._table.holds_answers(name)
        if role == "id":
            return self.tells_policies_apart(name)
        if role == "claims" and self.is_numeric(name) and (self.values(name) > 0).any():
            counts = self.values(name)
            return bool(np.mean(counts[counts > 0] % 1 == 0) > 0.9)
        return role not in _NUMERIC_ROLES or self._table.number_share(name) > 0.5

    def tells_policies_apart(self, name: str) -> bool:
        column = self._table.column(name)
        return column.nunique() > min(0.05 * len(column), 100)

    def holds_recent_years(self, name: str) -> bool:
        if not self.is_numeric(name):
            return False
        years = np.unique(self.values(name))
        return bool(len(years) <= 30 and years[0] >= 1950 and years[-1] <= 2100)

    def holds_degrees(self, name: str) -> bool:
        if not self.is_numeric(name):
            return False
        degrees = self.values(name)
        return bool(np.mean(np.abs(degrees) <= 180) > 0.9 and np.mean(degrees % 1 != 0) > 0.5)

    def holds_counts(self, name: str) -> bool:
        """Whole numbers from zero, of which the small ones are the common ones."""
        if not self.is_numeric(name):
            return False
        values = self.values(name)
        if not values.any() or values.min() < 0 or (values % 1).any():
            return False
        return bool(np.quantile(values[values > 0], 0.25) <= 5) or "count" in topics_of(name)

    def is_filled_without(self, name: str, counts: Floats | None) -> bool:
        if counts is None or not self.is_numeric(name):
            return False
        without_claims = self.values(name)[counts == 0]
        return bool((without_claims > 0).sum() > 0.5 * len(without_claims))
