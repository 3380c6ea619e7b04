"""Settle what each column is to a portfolio: a factor, held out, for analysis only, or left out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pricing_core.derived import Derived, raw_columns
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import counted
from pricing_core.portfolio.factors import FactorColumn
from pricing_core.portfolio.held_out import find_held_out
from pricing_core.portfolio.insured import twins_of
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.placing import Location
from pricing_core.portfolio.rows import Rows
from pricing_core.portfolio.screening import screen
from pricing_core.portfolio.selection import headers_of, select_factors
from pricing_core.portfolio.settings import DataSettings, PerilColumns
from pricing_core.reading import Table
from pricing_core.reading.layout import empty_cells


@dataclass(frozen=True)
class Columns:
    """The factors, and what `Portfolio` says of the other columns under the same names."""

    factors: dict[str, FactorColumn]
    excluded: dict[str, str]
    analysis_only: frozenset[str]
    held_out: dict[str, str]


def choose_columns(
    rows: Rows,
    data: DataSettings,
    excluded: dict[str, str],
    mapped_area: str | None,
    derived: Sequence[Derived],
    *,
    special_codes: bool,
) -> Columns:
    """The sum insured is a factor whatever the checks would say of it."""
    ledger = rows.ledger
    table = ledger.table
    insured = {rows.insured.factor.name: rows.insured} if rows.insured else {}
    remaining = [name for name in table.frame if name not in excluded and name not in insured]
    selection = select_factors(ledger, data, remaining, mapped_area, special_codes=special_codes)
    rows.refuse_empty()
    twins = twins_of(rows.insured, selection.columns, ledger.kept) if rows.insured else {}
    factors = {name: column for name, column in selection.columns.items() if name not in twins}

    analysis_only = _analysis_only(table, data, mapped_area)
    open_to_doubt = _open_to_doubt(factors, table, data, analysis_only)
    held_out = find_held_out(ledger, open_to_doubt, table.find(data.premium) if data.premium else None)
    for name, source in _made_from(table, derived, held_out).items():
        if name in open_to_doubt:
            held_out.setdefault(name, f"It is made from `{source}`, which is held out.")
    unpriced = {*analysis_only, *held_out}
    analysis_only |= screen(ledger, {name: column.values for name, column in factors.items() if name not in unpriced})
    rows.refuse_empty()

    reasons = excluded | selection.excluded | twins
    reasons = {name: reason for name, reason in reasons.items() if name not in insured}
    return Columns(insured | factors, reasons, frozenset(analysis_only), held_out)


def _made_from(table: Table, derived: Sequence[Derived], sources: Iterable[str]) -> Mapping[str, str]:
    """The derived columns that rest on one of these columns of the file, each with that one."""
    headers = headers_of(table, *sources)
    made_from = {}
    for definition in derived:
        if used := headers & headers_of(table, *raw_columns(derived, [definition.name])):
            made_from[definition.name] = min(used)
    return made_from


def derived_from_outcomes(
    table: Table, data: DataSettings, perils: Sequence[PerilColumns], derived: Sequence[Derived]
) -> dict[str, str]:
    outcomes = [name for name in (data.claims, data.amount, data.premium) if name]
    outcomes += [name for peril in perils for name in (*peril.claims, *peril.amount, *peril.premium)]
    made_from = _made_from(table, derived, outcomes)
    return {name: f"It is made from `{source}`, which cannot rate a policy." for name, source in made_from.items()}


def notes_on_derived(ledger: Ledger, derived: Sequence[Derived]) -> list[str]:
    """Where a derived column is empty although its sources are filled."""
    causes = {"years_between": "the second date is the earlier", "ratio": "the divisor is zero"}
    table = ledger.table
    notes = []
    for definition in derived:
        failed = ledger.kept & table.column(definition.name).isna().to_numpy()
        for source in definition.of:
            failed &= ~empty_cells(table.column(source))
        if failed.any():
            cause = causes.get(definition.kind, f"`{definition.of[0]}` gives no value")
            notes.append(
                f"`{definition.name}` is Unknown in {counted(failed.sum(), 'row')} "
                f"(first: row {table.rows[failed][0]:,}), where {cause}."
            )
    return notes


def _analysis_only(table: Table, data: DataSettings, mapped_area: str | None) -> set[str]:
    """The spatial term is set aside by its own name, or by that of the column of areas."""
    names = headers_of(table, *(name for name in data.analysis_only if name != GEOGRAPHY))
    if GEOGRAPHY in data.analysis_only or (mapped_area and table.find(mapped_area) in names):
        names.add(GEOGRAPHY)
    return names


def _open_to_doubt(
    columns: dict[str, FactorColumn], table: Table, data: DataSettings, analysis_only: set[str]
) -> dict[str, FactorColumn]:
    """The factors on which the user has not decided."""
    decided = analysis_only | headers_of(table, *data.put_back) | {GEOGRAPHY}
    if data.year:
        decided |= headers_of(table, data.year)
    return {name: column for name, column in columns.items() if name not in decided}


def with_location(
    ledger: Ledger, columns: dict[str, FactorColumn], location: Location | None
) -> dict[str, FactorColumn]:
    if location is None:
        return columns
    if GEOGRAPHY in columns:
        ledger.notes.append(f"The column `{GEOGRAPHY}` is left out, since the spatial term has that name. Rename it.")
    others = {name: column for name, column in columns.items() if name != GEOGRAPHY}
    return others | {GEOGRAPHY: location.column}
