"""Read the measures of each row, join the claims, and run the filters and the checks on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.derived import Filter
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.portfolio import measures, peril_ledgers
from pricing_core.portfolio.claims import ClaimsFile, join_claims, unplaced_losses
from pricing_core.portfolio.current_premium import charged_years
from pricing_core.portfolio.duplicates import check_duplicates
from pricing_core.portfolio.factors import FactorColumn
from pricing_core.portfolio.headers import header_role, names_a_reserve
from pricing_core.portfolio.insured import read_insured
from pricing_core.portfolio.ledger import Ledger, Totals
from pricing_core.portfolio.peril_ledgers import PerilLedger
from pricing_core.portfolio.periods import cut_at_last_day_observed, read_exposure, read_periods
from pricing_core.portfolio.settings import CheckSettings, DataSettings, PerilColumns
from pricing_core.reading import Table, header_key

_NEGLIGIBLE_GAP = 0.001


@dataclass
class Rows:
    """A book while its rows are checked. Arrays have a value for every row of the file.

    Attributes:
        ledger: The measures of all perils together.
        amount_column: How messages call the amounts. None in a study of frequency only.
        filtered: Each filter in words, with what it took away.
    """

    ledger: Ledger
    size: Floats
    start: Floats | None
    amount_column: str | None
    opening: Totals = field(default_factory=Totals)
    is_claims_alone: bool = False
    years_charged: Floats | None = None
    holder: Ints | None = None
    insured: FactorColumn | None = None
    perils: list[PerilLedger] = field(default_factory=list)
    unmatched_claims: pd.DataFrame | None = None
    filtered: list[tuple[str, Totals]] = field(default_factory=list)

    def refuse_empty(self) -> None:
        """Raise if no rows, claims or losses are left."""
        ledger = self.ledger
        totals = ledger.totals()
        name = ledger.table.name
        causes = [f"{description}." for description, _ in self.filtered]
        causes += [finding.message for finding in ledger.findings if finding.change.rows or finding.peril]
        cause = " ".join(causes)
        if not totals.rows:
            raise InputError(f"{name}: none of its {counted(self.opening.rows, 'row')} passes the checks. {cause}")
        if not totals.claims and ledger.has_counts:
            raise InputError(
                f"{name} has no claims, so no frequency can be estimated. Check the `claims` column. {cause}"
            )
        if ledger.recoveries[ledger.kept].any() and totals.amount <= 0:
            raise InputError(f'{name}: the recoveries exceed the losses. Set `negative_amount` to "nil".')
        if self.amount_column and not totals.amount:
            remedy = "Remove `amount` to model frequency only." if ledger.has_counts else f"Check `amount`. {cause}"
            raise InputError(f"{name}: `{self.amount_column}` is never positive. {remedy}")


def check_rows(
    table: Table,
    data: DataSettings,
    checks: CheckSettings,
    *,
    claims: ClaimsFile | None,
    perils: Sequence[PerilColumns],
    filters: Sequence[Filter],
    identifiers: list[str],
    one_claim_each: bool,
) -> Rows:
    """Filters come after the join, so that the claims of a row that they remove are not taken for unmatched ones."""
    _refuse_unfit_sources(table, data, claims, perils)
    stated = data
    has_causes = claims is not None and claims[1].peril is not None
    if perils or has_causes:
        data = data.changed(claims=None, amount=None)
    periods = read_periods(table, data)
    ledger = _open_ledger(table, data, checks, claims, read_exposure(table, data, periods))
    ledger.notes += periods.notes
    rows = Rows(ledger, measures.read_sizes(table, data), periods.start, claims[1].amount if claims else data.amount)

    peril_of_claim = None
    if claims and has_causes:
        rows.perils, peril_of_claim = peril_ledgers.open_from_claims(ledger, claims, perils)
    elif perils:
        rows.perils = peril_ledgers.open_from_columns(ledger, data, perils)
        rows.amount_column = " + ".join(name for peril in perils for name in peril.amount) or None
    elif not claims and not data.claims:
        _read_amounts_alone(rows, data, one_claim_each=one_claim_each)
    rows.opening = ledger.totals()
    if rows.perils:
        _compare_with_stated_totals(rows, stated)
    if data.premium_is == "earned":
        rows.years_charged = charged_years(ledger.exposure, rows.size)

    rows.holder = check_duplicates(ledger, data, identifiers)
    periods = cut_at_last_day_observed(ledger, data, periods)
    if claims:
        joined = join_claims(ledger, *claims, periods, year=data.year, peril_of_claim=peril_of_claim)
        rows.unmatched_claims = joined.unmatched
        if peril_of_claim is not None:
            peril_ledgers.share_out(ledger, rows.perils, peril_of_claim[joined.claim_of_record])
    _apply_filters(rows, filters)
    _check_measures(rows, data, table_of_amounts=claims[0] if claims else table)
    return rows


def _refuse_unfit_sources(
    table: Table, data: DataSettings, claims: ClaimsFile | None, perils: Sequence[PerilColumns]
) -> None:
    if not (data.claims or data.amount or claims or perils):
        raise InputError(f"{table.name}: name the column with the number of `claims`, or add a file of claims.")
    if data.amount and claims:
        raise InputError(
            "Amounts come from the policies or from the claims file, not both. Remove `amount` from `[data]`."
        )
    if perils and claims and not claims[1].peril:
        raise InputError("`[[perils]]` with a file of claims needs its `peril` column. Name that under `[claims]`.")
    if perils and data.rows_are == "claims":
        raise InputError("A file of claims alone has no perils to add up. Remove them: its cause can be a factor.")
    keys = [header_key(peril.name) for peril in perils]
    if repeated := [peril.name for peril in perils if keys.count(header_key(peril.name)) > 1]:
        raise InputError(f"Two perils are named `{repeated[0]}`. Rename one, or list both columns under one peril.")


def _open_ledger(
    table: Table, data: DataSettings, checks: CheckSettings, claims: ClaimsFile | None, exposure: Floats
) -> Ledger:
    counts = table.counts(data.claims).copy() if data.claims else np.zeros(len(exposure))
    losses = unplaced_losses(*claims) if claims else measures.amounts_by_row(table, data, counts)
    ledger = Ledger(table, checks, exposure, counts, losses, kept=np.ones(len(exposure), bool))
    if claims and not data.claims:
        ledger.unplaced_claims = float(len(losses.row))
    return ledger


def _read_amounts_alone(rows: Rows, data: DataSettings, *, one_claim_each: bool) -> None:
    """With `one_claim_each`, the check on amounts without a claim counts one for each."""
    ledger = rows.ledger
    if one_claim_each and data.rows_are != "claims":
        return
    rows.is_claims_alone = measures.rows_are_claims(ledger.table, data)
    if rows.is_claims_alone:
        ledger.claims[:] = 1
        ledger.losses = measures.amounts_by_row(ledger.table, data, ledger.claims)
        if data.rows_are is None:
            ledger.notes.append(measures.READ_AS_CLAIMS)
    else:
        ledger.has_counts = False
        ledger.claims[ledger.losses.row] = ledger.losses.amount > 0


def _compare_with_stated_totals(rows: Rows, data: DataSettings) -> None:
    """A total under `[data]` that the perils do not reach means that one of them is missing."""
    ledger = rows.ledger
    of_perils = {header_key(name) for peril in rows.perils for name in (*peril.columns.claims, *peril.columns.amount)}
    comparisons = []
    if data.claims and ledger.has_counts:
        comparisons.append((data.claims, rows.opening.claims))
    if data.amount and data.amount_is == "total":
        comparisons.append((data.amount, rows.opening.amount))
    for column, of_all_perils in comparisons:
        total = np.nansum(ledger.table.counts(column))
        if header_key(column) not in of_perils and not np.isclose(total, of_all_perils, rtol=_NEGLIGIBLE_GAP):
            ledger.notes.append(
                f"`{column}` adds up to {total:,.0f}, and the perils to {of_all_perils:,.0f}. "
                "Only the perils are priced, so check that none is missing."
            )


def _apply_filters(rows: Rows, filters: Sequence[Filter]) -> None:
    ledger = rows.ledger
    for row_filter in filters:
        if absent := row_filter.absent_levels(ledger.table):
            levels = listed(ledger.table.levels(row_filter.column).categories, most=12)
            problem = f"The filter on `{row_filter.column}` names {listed(absent)}, which no row has."
            if len(absent) == len(row_filter.levels) and not row_filter.exclude:
                raise InputError(f"{problem} Choose among {levels}.")
            ledger.notes.append(f"{problem} Its levels are {levels}.")
        before = ledger.totals()
        ledger.kept &= row_filter.passes(ledger.table)
        rows.filtered.append((row_filter.description, ledger.totals() - before))


def _check_measures(rows: Rows, data: DataSettings, table_of_amounts: Table) -> None:
    ledger = rows.ledger
    measures.check_exposure(ledger, data, rows.size)
    rows.insured = read_insured(ledger, data)
    insured = np.asarray(rows.insured.values) if rows.insured else None
    if rows.perils:
        peril_ledgers.check_perils(ledger, rows.perils, insured)
    if data.claims:
        measures.check_counts(ledger, data.claims, insured)
    if rows.amount_column is None:
        return

    if not rows.perils:
        measures.check_amounts(ledger, rows.amount_column)
    reserves = [name for name in table_of_amounts.frame.columns if names_a_reserve(name)]
    if reserves and header_role(rows.amount_column) == "paid":
        ledger.notes.append(
            f"`{rows.amount_column}` may leave out `{reserves[0]}`. A tariff needs their sum, the incurred amount."
        )
