"""Put the tables and the map together into a portfolio."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing_core.derived import Derived, Filter, with_derived, with_widths_stated
from pricing_core.geography import Shapes
from pricing_core.phrases import money
from pricing_core.portfolio import peril_ledgers
from pricing_core.portfolio.claims import ClaimsFile, policy_number
from pricing_core.portfolio.columns import (
    Columns,
    choose_columns,
    derived_from_outcomes,
    notes_on_derived,
    with_location,
)
from pricing_core.portfolio.current_premium import annual_premium
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.placing import Location, place
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.restatement import with_history
from pricing_core.portfolio.rows import Rows, check_rows
from pricing_core.portfolio.selection import (
    IDENTIFIES,
    columns_with_a_role,
    find_identifiers,
)
from pricing_core.portfolio.settings import (
    CheckSettings,
    DataSettings,
    GeographySettings,
    HistorySettings,
    PerilColumns,
)
from pricing_core.portfolio.size_guesses import note_on_likely_insured
from pricing_core.reading import Table

_SUM_OF_PREMIUMS = "Current premium of all perils"


def assemble(
    table: Table,
    data: DataSettings,
    *,
    checks: CheckSettings,
    claims: ClaimsFile | None = None,
    geography: GeographySettings | None = None,
    shapes: Shapes | None = None,
    perils: Sequence[PerilColumns] = (),
    derived: Sequence[Derived] = (),
    filters: Sequence[Filter] = (),
    history: HistorySettings | None = None,
    special_codes: bool = False,
    one_claim_each: bool = False,
) -> Portfolio:
    """Read each role, run every check, and keep the columns that can rate a policy.

    Args:
        table: A row per policy period, per cell or per claim.
        data: The role of each column.
        checks: What each check does with the rows that it finds.
        claims: A table with a row per claim, and how it joins the policies.
        geography: The columns that place a policy.
        shapes: The map.
        perils: The columns of each peril. A claims file with a `peril` column has perils without them.
        derived: Columns to compute first, which can then have any role.
        filters: Which rows are modelled.
        history: How the losses are developed and trended.
        special_codes: Whether the codes that are detected among a factor's numbers become levels of their own.
            Otherwise a note names them. Codes that `data` states always do.
        one_claim_each: Whether an amount without a column of counts is read as one claim, as version 1 did.
            Such a study is also spared the notes on unmatched losses and on a likely sum insured.

    Returns:
        The portfolio of all perils together.

    Raises:
        InputError: If a column is absent or unreadable, a check is set to stop, or nothing is left to model.
    """
    geography = geography or GeographySettings()
    derived = with_widths_stated(table, derived)
    table = with_derived(table, derived)
    levels = [definition.name for definition in derived if definition.is_text]
    data = data.changed(categorical=(*data.categorical, *levels))
    if claims and data.id is None:
        data = data.changed(id=policy_number(table, claims[1]))
    excluded = columns_with_a_role(table, data, geography) | peril_ledgers.columns_of_perils(table, perils)
    excluded = derived_from_outcomes(table, data, perils, derived) | excluded
    identifiers = find_identifiers(table, data, excluded)
    excluded |= dict.fromkeys(identifiers, IDENTIFIES)

    rows = check_rows(
        table,
        data,
        checks,
        claims=claims,
        perils=perils,
        filters=filters,
        identifiers=identifiers,
        one_claim_each=one_claim_each,
    )
    ledger = rows.ledger
    location = place(ledger, geography, shapes)
    rows.refuse_empty()

    if geography.area and location is None:
        del excluded[str(table.find(geography.area))]
        data = data.changed(categorical=(*data.categorical, geography.area))
    mapped_area = geography.area if location else None
    columns = choose_columns(rows, data, excluded, mapped_area, derived, special_codes=special_codes)
    columns = replace(columns, factors=with_location(ledger, columns.factors, location))
    ledger.notes += notes_on_derived(ledger, derived)

    portfolio = _close(rows, data, columns, location, derived)
    notes = _all_notes(ledger, claims, shapes, location)
    portfolio = _with_perils(replace(portfolio, notes=notes), rows)
    if not one_claim_each:
        advice = [*_note_on_unmatched(portfolio), *note_on_likely_insured(portfolio)]
        portfolio = replace(portfolio, notes=(*portfolio.notes, *advice))
    histories = {peril.name: peril.history for peril in perils if peril.history}
    return with_history(portfolio, history or HistorySettings(), histories)


def _close(
    rows: Rows, data: DataSettings, columns: Columns, location: Location | None, derived: tuple[Derived, ...]
) -> Portfolio:
    """The rows that are kept, as yet without perils or notes."""
    ledger = rows.ledger
    table = ledger.table
    kept = ledger.kept
    exposure = ledger.exposure[kept]
    values = {name: column.of_rows(kept) for name, column in columns.factors.items()}
    policies = pd.DataFrame(values, pd.RangeIndex(kept.sum()))
    premium_column = table.find(data.premium) if data.premium else None
    if premium_column:
        policies[premium_column] = annual_premium(ledger, [premium_column], rows.years_charged)
    return Portfolio(
        name=table.name,
        currency=data.currency,
        policies=policies,
        factors={name: column.factor for name, column in columns.factors.items()},
        excluded=columns.excluded,
        analysis_only=columns.analysis_only,
        held_out=columns.held_out,
        insured_column=rows.insured.factor.name if rows.insured else None,
        has_counts=ledger.has_counts,
        is_claims_alone=rows.is_claims_alone,
        sites=location.sites if location else None,
        rows=table.rows[kept],
        exposure=exposure,
        claims=np.rint(ledger.claims[kept]),
        size=rows.size[kept] if data.policies else np.maximum(1, np.rint(exposure)),
        losses=ledger.losses.of_rows(kept) if rows.amount_column else None,
        recoveries=ledger.recoveries[kept],
        premium_column=premium_column,
        holder=None if rows.holder is None else rows.holder[kept],
        start=None if rows.start is None else rows.start[kept],
        year=table.numbers(data.year)[kept] if data.year else None,
        lapsed=table.answers(data.lapse)[kept] if data.lapse else None,
        opening=rows.opening,
        findings=tuple(ledger.findings),
        notes=(),
        derived=derived,
        filtered=tuple(rows.filtered),
        unmatched_claims=rows.unmatched_claims,
    )


def _with_perils(portfolio: Portfolio, rows: Rows) -> Portfolio:
    """Add the columns of cover. Without a current premium of its own, the book has the sum of its perils'."""
    if not rows.perils:
        return portfolio
    perils = {peril.columns.name: peril_ledgers.close(peril, rows.years_charged) for peril in rows.perils}
    table = rows.ledger.table
    stated_covers = {peril.columns.name: peril.columns.covered for peril in rows.perils}
    cover_columns = {name: str(table.find(column)) for name, column in stated_covers.items() if column}
    policies = portfolio.policies.copy(deep=False)
    for name, column in cover_columns.items():
        if column not in portfolio.policies:
            sharing = [perils[other].covered for other in cover_columns if cover_columns[other] == cover_columns[name]]
            policies[column] = np.any(sharing, axis=0).astype(float)

    premium_column = portfolio.premium_column
    premiums = [peril.premium for peril in perils.values() if peril.premium is not None]
    is_split = len({peril.premium_column for peril in perils.values()}) == len(premiums) == len(perils)
    if premium_column is None and is_split:
        premium_column = _SUM_OF_PREMIUMS
        total = np.nansum(premiums, axis=0)
        policies[premium_column] = np.where(total > 0, total, np.nan)
    notes = (*portfolio.notes, *(note for peril in perils.values() for note in peril.notes))
    return replace(
        portfolio,
        policies=policies,
        perils=perils,
        cover_columns=cover_columns,
        premium_column=premium_column,
        notes=notes,
    )


def _note_on_unmatched(portfolio: Portfolio) -> list[str]:
    lost = -sum(finding.change.amount for finding in portfolio.findings if finding.check == "claim_without_policy")
    if lost <= 0 or portfolio.opening.amount <= 0:
        return []
    return [
        f"The claims that match no policy are worth {money(lost, portfolio.currency)}, "
        f"{lost / portfolio.opening.amount:.1%} of the losses in the file. The premiums do not cover them."
    ]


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
