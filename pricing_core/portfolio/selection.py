"""Which columns are factors, and why each of the others is not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, ratio
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio.association import ALL_BUT_LINEAR, Column, correlation, determines, value_codes
from pricing_core.portfolio.factors import FactorColumn, read_factor
from pricing_core.portfolio.headers import header_role, may_name_an_outcome
from pricing_core.portfolio.identifiers import is_identifier
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.screening import check_constant
from pricing_core.portfolio.settings import DataSettings, GeographySettings
from pricing_core.reading import Table
from pricing_core.reading.levels import cell_text

IDENTIFIES = "It identifies the policy."
_FROM_CLAIMS = "It is derived from the claims."
_ROLES = ("exposure", "start", "end", "claims", "amount", "policies", "premium", "lapse")
_CLOSE = 0.9
"""The correlation that is enough where the header points the same way."""
_FEWEST_EXPECTED_ROWS = 8
_FEWEST_AREAS = 10


def headers_of(table: Table, *names: str) -> set[str]:
    """As the file spells them.

    Raises:
        InputError: If it lacks one.
    """
    return {str(table.column(name).name) for name in names}


def columns_with_a_role(table: Table, data: DataSettings, geography: GeographySettings) -> dict[str, str]:
    """The columns that the settings give another use, each with the reason."""
    reasons = {getattr(data, role): f"It is the `{role}` column." for role in _ROLES}
    reasons |= dict.fromkeys([geography.area, geography.longitude, geography.latitude], "It enters as `geography`.")
    reasons |= dict.fromkeys(data.ignore, "It is listed under `ignore`.")
    reasons[data.id] = IDENTIFIES
    return {str(table.column(name).name): reason for name, reason in reasons.items() if name}


def find_identifiers(table: Table, data: DataSettings, excluded: dict[str, str]) -> list[str]:
    """Among the columns of which the settings say nothing."""
    spoken_for = {*excluded, *_described(table, data), *headers_of(table, *data.put_back)}
    if data.insured:
        spoken_for |= headers_of(table, data.insured)
    return [name for name in table.frame if name not in spoken_for and is_identifier(name, table.frame[name])]


@dataclass(frozen=True)
class Selection:
    """The factors by name, and for each column that turned out to be none, the reason."""

    columns: dict[str, FactorColumn]
    excluded: dict[str, str]


def select_factors(
    ledger: Ledger, data: DataSettings, names: list[str], area: str | None, *, special_codes: bool
) -> Selection:
    """Read the columns in `names`, and keep those that can rate a policy. `area` is the column behind the map."""
    table = ledger.table
    described = _described(table, data)
    described_strictly = headers_of(table, *data.ordered, *data.valid, *data.codes)
    put_back = headers_of(table, *data.put_back)
    judge = _Judge(ledger, table.levels(area) if area else None)

    selection = Selection({}, {})
    for name in names:
        if name not in described and table.holds_dates(name):
            selection.excluded[name] = "It holds dates."
            continue
        try:
            column = read_factor(table, name, data, special_codes=special_codes)
        except InputError as error:
            if name in described_strictly:
                raise
            selection.excluded[name] = str(error)
            ledger.notes.append(f"`{name}` is left out. {error} If it holds levels, list it under `categorical`.")
            continue
        if check_constant(ledger, name, column.values):
            selection.excluded[name] = "It has the same value in every row."
        elif name not in put_back and (objection := judge.objection(name, column.values)):
            selection.excluded[name] = objection
        else:
            selection.columns[name] = _without_impossible_values(ledger, column)
            ledger.notes += column.notes
    return selection


def _described(table: Table, data: DataSettings) -> set[str]:
    """The columns for which the settings say how they are read."""
    return headers_of(table, *data.categorical, *data.ordered, *data.valid, *data.codes)


class _Judge:
    """Finds the columns that only restate the claims, the exposure, a premium or the area."""

    def __init__(self, ledger: Ledger, areas: pd.Categorical | None) -> None:
        self._areas = areas
        self._kept = ledger.kept.copy()
        self._exposure = exposure = ledger.exposure[self._kept]
        claims = ledger.claims[self._kept]
        amount = ledger.by_row(ledger.losses.amount)[self._kept]
        self._claimed = claims > 0
        self._outcomes = [claims, amount, ratio(amount, claims), claims / exposure, amount / exposure]
        self._chance_of_no_claim = np.exp(-exposure * claims.sum() / exposure.sum())

    def objection(self, name: str, values: Column) -> str | None:
        """Why the column cannot rate a policy, if it cannot."""
        if header_role(name) == "outcome" or self._varies_only_with_claims(values[self._kept]):
            return _FROM_CLAIMS
        if isinstance(values, pd.Categorical):
            return "It names the area, which enters as `geography`." if self._names_the_area(values) else None
        return self._objection_to_number(name, values[self._kept])

    def _objection_to_number(self, name: str, values: Floats) -> str | None:
        bound = _CLOSE if may_name_an_outcome(name) else ALL_BUT_LINEAR
        if any(correlation(values, outcome) > bound for outcome in self._outcomes):
            return _FROM_CLAIMS
        role = header_role(name)
        if role == "premium":
            return "It is a premium."
        bound = _CLOSE if role in {"exposure", "policies"} else ALL_BUT_LINEAR
        return "It is derived from the exposure." if correlation(values, self._exposure) > bound else None

    def _varies_only_with_claims(self, values: Column) -> bool:
        """Large cells have claims whatever their level, so the rows without claims are set against their chance."""
        quiet = ~self._claimed
        if quiet.all() or not quiet.any():
            return False
        codes = value_codes(values)
        unusual = codes != np.bincount(codes[quiet]).argmax()
        expected_quiet = self._chance_of_no_claim[unusual].sum()
        observed_quiet = np.count_nonzero(unusual & quiet)
        return expected_quiet > _FEWEST_EXPECTED_ROWS and observed_quiet <= 0.01 * min(expected_quiet, quiet.sum())

    def _names_the_area(self, levels: pd.Categorical) -> bool:
        if self._areas is None:
            return False
        is_as_fine = len(levels.categories) > 0.9 * len(self._areas.categories) > _FEWEST_AREAS
        return is_as_fine and determines(self._areas, levels)


def _without_impossible_values(ledger: Ledger, column: FactorColumn) -> FactorColumn:
    factor = column.factor
    values = column.values
    if isinstance(values, pd.Categorical):
        return column
    impossible = factor.impossible(values)
    if not impossible.any():
        return column

    cells = ledger.table.column(factor.name)[impossible].unique()
    problem = f"`{factor.name}` is impossible ({listed(map(cell_text, cells), most=3)}) in {{rows}}"
    with ledger.check("impossible_value", impossible, problem) as choice:
        if choice == "keep":
            factor = factor.changed(lowest=None, highest=None)
    return FactorColumn(factor, np.where(factor.impossible(values), np.nan, values))
