"""Put the tables and the map together into a portfolio."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY, Shapes
from pricing_core.phrases import counted
from pricing_core.portfolio import measures
from pricing_core.portfolio.claims import join_claims, policy_number, unplaced_losses
from pricing_core.portfolio.current_premium import annual_premium, charged_years
from pricing_core.portfolio.duplicates import check_duplicates
from pricing_core.portfolio.factors import FactorColumn
from pricing_core.portfolio.headers import header_role, names_a_reserve
from pricing_core.portfolio.held_out import find_held_out
from pricing_core.portfolio.insured import read_insured, twins_of
from pricing_core.portfolio.ledger import Ledger, Totals
from pricing_core.portfolio.periods import Periods, cut_at_last_day_observed, read_exposure, read_periods
from pricing_core.portfolio.placing import Location, place
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.screening import screen
from pricing_core.portfolio.selection import (
    IDENTIFIES,
    columns_with_a_role,
    find_identifiers,
    headers_of,
    select_factors,
)
from pricing_core.portfolio.settings import CheckSettings, ClaimsSettings, DataSettings, GeographySettings
from pricing_core.reading import Table

ClaimsFile = tuple[Table, ClaimsSettings]


def assemble(
    table: Table,
    data: DataSettings,
    *,
    checks: CheckSettings,
    claims: ClaimsFile | None = None,
    geography: GeographySettings | None = None,
    shapes: Shapes | None = None,
    special_codes: bool = False,
    one_claim_each: bool = False,
) -> Portfolio:
    """Read each role, run every check, and keep the columns that can rate a policy.

    Args:
        table: A row per policy period or per cell.
        data: The role of each column.
        checks: What each check does with the rows that it finds.
        claims: A table with a row per claim, and how it joins the policies.
        geography: The columns that place a policy.
        shapes: The map.
        special_codes: Whether the codes that are detected among a factor's numbers become levels of their own.
            Otherwise a note names them. Codes that `data` states always do.
        one_claim_each: Whether an amount without a column of counts is read as one claim, as version 1 did.

    Raises:
        InputError: If a column is absent or unreadable, a check is set to stop, or nothing is left to model.
    """
    geography = geography or GeographySettings()
    if claims and data.id is None:
        data = data.changed(id=policy_number(table, claims[1]))
    amount_column = claims[1].amount if claims else data.amount
    premium_column = table.find(data.premium) if data.premium else None
    excluded = columns_with_a_role(table, data, geography)
    identifiers = find_identifiers(table, data, excluded)
    excluded |= dict.fromkeys(identifiers, IDENTIFIES)

    # The rows
    periods = read_periods(table, data)
    size = measures.read_sizes(table, data)
    may_guess = claims is None and not one_claim_each
    is_claims_alone = measures.rows_are_claims(table, data) if may_guess else data.rows_are == "claims"
    ledger = _open_ledger(table, data, checks, claims, periods)
    if is_claims_alone:
        ledger.claims[:] = 1
        ledger.losses = measures.amounts_by_row(table, data, ledger.claims)
        if data.rows_are is None:
            ledger.notes.append(measures.READ_AS_CLAIMS)
    elif may_guess and not data.claims:
        ledger.has_counts = False
        ledger.claims[ledger.losses.row] = ledger.losses.amount > 0
    opening = ledger.totals()
    years_charged = charged_years(ledger.exposure, size) if data.premium_is == "earned" else None
    holder = check_duplicates(ledger, data, identifiers)
    insured = _check_measures(ledger, data, claims, periods, size)
    if amount_column:
        measures.check_amounts(ledger, amount_column)
        _note_reserves(ledger, claims[0] if claims else table, amount_column)
    location = place(ledger, geography, shapes)
    _refuse_empty(ledger, opening, amount_column)

    # The columns
    if geography.area and location is None:
        del excluded[str(table.find(geography.area))]
        data = data.changed(categorical=(*data.categorical, geography.area))
    remaining = [name for name in table.frame if name not in excluded]
    insured_column = insured.factor.name if insured else None
    remaining = [name for name in remaining if name != insured_column]
    mapped_area = geography.area if location else None
    selection = select_factors(ledger, data, remaining, mapped_area, special_codes=special_codes)
    _refuse_empty(ledger, opening, amount_column)
    twins = twins_of(insured, selection.columns, ledger.kept) if insured else {}
    for name, reason in twins.items():
        selection.excluded[name] = reason
        del selection.columns[name]
    analysis_only = _analysis_only(table, data, mapped_area)
    held_out = find_held_out(ledger, _open_to_doubt(selection.columns, table, data, analysis_only), premium_column)
    unpriced = {*analysis_only, *held_out}
    priced = {name: column.values for name, column in selection.columns.items() if name not in unpriced}
    analysis_only |= screen(ledger, priced)
    _refuse_empty(ledger, opening, amount_column)
    columns = _with_location(ledger, selection.columns, location)
    if insured:
        columns = {insured.factor.name: insured} | columns

    kept = ledger.kept
    exposure = ledger.exposure[kept]
    policies = pd.DataFrame({name: column.of_rows(kept) for name, column in columns.items()}, pd.RangeIndex(kept.sum()))
    if premium_column:
        policies[premium_column] = annual_premium(ledger, premium_column, years_charged)
    return Portfolio(
        name=table.name,
        currency=data.currency,
        policies=policies,
        factors={name: column.factor for name, column in columns.items()},
        excluded=excluded | selection.excluded,
        analysis_only=frozenset(analysis_only),
        held_out=held_out,
        insured_column=insured_column,
        has_counts=ledger.has_counts,
        is_claims_alone=is_claims_alone,
        sites=location.sites if location else None,
        rows=table.rows[kept],
        exposure=exposure,
        claims=np.rint(ledger.claims[kept]),
        size=size[kept] if data.policies else np.maximum(1, np.rint(exposure)),
        losses=ledger.losses.of_rows(kept) if amount_column else None,
        premium_column=premium_column,
        holder=None if holder is None else holder[kept],
        start=None if periods.start is None else periods.start[kept],
        year=table.numbers(data.year)[kept] if data.year else None,
        lapsed=table.answers(data.lapse)[kept] if data.lapse else None,
        opening=opening,
        findings=tuple(ledger.findings),
        notes=_all_notes(ledger, claims, shapes, location),
    )


def _open_ledger(
    table: Table, data: DataSettings, checks: CheckSettings, claims: ClaimsFile | None, periods: Periods
) -> Ledger:
    exposure = read_exposure(table, data, periods)
    if data.claims is None and data.amount is None and claims is None:
        raise InputError(f"{table.name}: name the column with the number of `claims`, or add a file of claims.")
    if data.amount and claims:
        raise InputError(
            "Amounts come from the policies or from the claims file, not both. Remove `amount` from `[data]`."
        )
    counts = table.counts(data.claims).copy() if data.claims else np.zeros(len(exposure))
    losses = unplaced_losses(*claims) if claims else measures.amounts_by_row(table, data, counts)
    ledger = Ledger(table, checks, exposure, counts, losses, kept=np.ones(len(exposure), bool))
    if claims and not data.claims:
        ledger.unplaced_claims = float(len(losses.row))
    ledger.notes += periods.notes
    return ledger


def _check_measures(
    ledger: Ledger, data: DataSettings, claims: ClaimsFile | None, periods: Periods, size: Floats
) -> FactorColumn | None:
    periods = cut_at_last_day_observed(ledger, data, periods)
    if claims:
        join_claims(ledger, *claims, periods)
    measures.check_exposure(ledger, data, size)
    insured = read_insured(ledger, data)
    if data.claims:
        measures.check_counts(ledger, data.claims, np.asarray(insured.values) if insured else None)
    return insured


def _note_reserves(ledger: Ledger, table: Table, amount_column: str) -> None:
    reserves = [name for name in table.frame.columns if names_a_reserve(name)]
    if reserves and header_role(amount_column) == "paid":
        ledger.notes.append(
            f"`{amount_column}` may leave out `{reserves[0]}`. A tariff needs their sum, the incurred amount."
        )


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


def _with_location(
    ledger: Ledger, columns: dict[str, FactorColumn], location: Location | None
) -> dict[str, FactorColumn]:
    if location is None:
        return columns
    if GEOGRAPHY in columns:
        ledger.notes.append(f"The column `{GEOGRAPHY}` is left out, since the spatial term has that name. Rename it.")
    others = {name: column for name, column in columns.items() if name != GEOGRAPHY}
    return others | {GEOGRAPHY: location.column}


def _all_notes(
    ledger: Ledger, claims: ClaimsFile | None, shapes: Shapes | None, location: Location | None
) -> tuple[str, ...]:
    notes = list(ledger.table.notes)
    if claims:
        notes += claims[0].notes
    if shapes:
        notes += shapes.attributes.notes
    notes += ledger.notes
    if location:
        notes += location.column.notes
    return tuple(notes)


def _refuse_empty(ledger: Ledger, opening: Totals, amount_column: str | None) -> None:
    totals = ledger.totals()
    name = ledger.table.name
    causes = " ".join(finding.message for finding in ledger.findings if finding.change.rows)
    if not totals.rows:
        raise InputError(f"{name}: none of its {counted(opening.rows, 'row')} passes the checks. {causes}")
    if not totals.claims:
        raise InputError(f"{name} has no claims, so no frequency can be estimated. Check the `claims` column. {causes}")
    if amount_column and not totals.amount:
        raise InputError(f"{name}: `{amount_column}` is never positive. Remove `amount` to model frequency only.")
