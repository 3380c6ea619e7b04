"""Split a book's claims by peril, and check each peril's own. The rows themselves are checked once, for all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio import measures
from pricing_core.portfolio.causes import perils_of_causes
from pricing_core.portfolio.claims import ClaimsFile
from pricing_core.portfolio.current_premium import annual_premium
from pricing_core.portfolio.ledger import Ledger, Losses, Totals
from pricing_core.portfolio.perils import Peril, covered_in, pooled_claims, pooled_losses
from pricing_core.portfolio.settings import DataSettings, PerilColumns
from pricing_core.reading import Table, header_key


@dataclass(frozen=True)
class PerilLedger:
    """A peril while it is being checked.

    Attributes:
        columns: Where its figures stand in the files.
        ledger: Its claims. The exposure and the rows that are kept are the book's own arrays.
        opening: Its totals in the files.
        amount_column: How messages call its amounts. None in a study of frequency only.
    """

    columns: PerilColumns
    ledger: Ledger
    opening: Totals
    amount_column: str | None


def columns_of_perils(table: Table, perils: Sequence[PerilColumns]) -> dict[str, str]:
    """The columns that belong to a peril, and so are no factors, each with the reason."""
    reasons = {}
    for peril in perils:
        roles = {"premium": peril.premium, "claims": peril.claims, "amount": peril.amount}
        if peril.covered:
            roles["covered"] = (peril.covered,)
        with _naming(peril):
            for role, names in roles.items():
                for name in names:
                    reasons[str(table.column(name).name)] = f"It is the `{role}` column of {peril.name}."
    return reasons


def open_from_columns(book: Ledger, data: DataSettings, perils: Sequence[PerilColumns]) -> list[PerilLedger]:
    """Read each peril's counts and amounts, and give the book their sums."""
    _refuse_unfit_columns(perils)
    opened = []
    for peril in perils:
        with _naming(peril):
            ledger = _read_columns(book, data, peril)
        opened.append(PerilLedger(peril, ledger, ledger.totals(), " + ".join(peril.amount) or None))
    book.has_counts = all(peril.claims for peril in perils)
    _add_up(book, [peril.ledger for peril in opened])
    return opened


def open_from_claims(
    book: Ledger, claims: ClaimsFile, stated: Sequence[PerilColumns]
) -> tuple[list[PerilLedger], Ints]:
    """The perils of a claims file, with claims that have no policy yet, and the peril of each row of that file."""
    perils, peril_of_claim = perils_of_causes(*claims, stated, book.notes)
    opened = []
    for position, peril in enumerate(perils):
        losses = book.losses.where(peril_of_claim == position)
        with _naming(peril):
            ledger = _ledger_of(book, peril, np.zeros(len(book.kept)), losses)
        ledger.unplaced_claims = float(len(losses.row))
        opened.append(PerilLedger(peril, ledger, ledger.totals(), claims[1].amount))
    return opened, peril_of_claim


def share_out(book: Ledger, perils: Sequence[PerilLedger], peril_of_record: Ints) -> None:
    """Once the book's records have their policies, give each peril its own."""
    for position, peril in enumerate(perils):
        ledger = peril.ledger
        ledger.losses = book.losses.where(peril_of_record == position)
        ledger.claims = ledger.by_row(ledger.losses.count)
        ledger.unplaced_claims = 0.0


def check_perils(book: Ledger, perils: Sequence[PerilLedger], insured: Floats | None) -> None:
    """Each finding is booked twice: for its peril, and for the book, which afterwards holds the perils' sums."""
    book.perils = [peril.ledger for peril in perils]
    for peril in perils:
        if peril.columns.claims:
            measures.check_counts(peril.ledger, " + ".join(peril.columns.claims), insured)
        if peril.columns.covered:
            _check_cover(peril.ledger, peril.columns.covered)
        if peril.amount_column:
            measures.check_amounts(peril.ledger, peril.amount_column)
    _add_up(book, book.perils)
    book.perils = []


def close(peril: PerilLedger, years_charged: Floats | None) -> Peril:
    """The peril on the rows that are kept.

    Raises:
        InputError: If none of them has the cover, or the recoveries exceed the losses.
    """
    ledger = peril.ledger
    columns = peril.columns
    kept = ledger.kept
    totals = ledger.totals()
    with _naming(columns):
        if not totals.rows:
            raise InputError(f"`{columns.covered}` is above zero in no row that is modelled. Check `covered`.")
        if ledger.recoveries[kept].any() and totals.amount <= 0:
            raise InputError('The recoveries exceed the losses. Set `negative_amount` under `[checks]` to "nil".')
        premium = annual_premium(ledger, columns.premium, years_charged) if columns.premium else None
    if not totals.claims:
        ledger.notes.append(f"There are no {ledger.claims_word}, so its cost cannot be estimated from this book.")
    return Peril(
        covered=ledger.modelled[kept],
        claims=np.rint(ledger.claims[kept]),
        losses=ledger.losses.of_rows(kept) if peril.amount_column else None,
        recoveries=ledger.recoveries[kept],
        has_counts=ledger.has_counts,
        premium_column=" + ".join(str(ledger.table.find(name)) for name in columns.premium) or None,
        premium=premium,
        opening=peril.opening,
        findings=tuple(ledger.findings),
        notes=tuple(f"{columns.name}: {note}" for note in ledger.notes),
    )


@contextmanager
def _naming(peril: PerilColumns) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{peril.name}: {error}") from None


def _refuse_unfit_columns(perils: Sequence[PerilColumns]) -> None:
    for peril in perils:
        if peril.causes or not (peril.claims or peril.amount):
            raise InputError(
                f"{peril.name}: name its `claims` or its `amount` column and no `causes`, "
                "or name the `peril` column of a file of claims."
            )
    without_amounts = [peril.name for peril in perils if not peril.amount]
    if 0 < len(without_amounts) < len(perils):
        raise InputError(
            f"Perils cannot be added up unless all have amounts. Name `amount` for {listed(without_amounts)}."
        )
    names = [name for peril in perils for name in (*peril.claims, *peril.amount)]
    keys = list(map(header_key, names))
    if repeated := [name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1]:
        raise InputError(f"`{repeated[0]}` is named twice under `[[perils]]`, so it would count twice. Name it once.")


def _read_columns(book: Ledger, data: DataSettings, peril: PerilColumns) -> Ledger:
    table = book.table
    no_counts = np.zeros(len(book.kept))
    counts = [table.counts(name) for name in peril.claims] or [no_counts] * len(peril.amount)
    records = []
    for name, claims in zip(peril.amount, counts, strict=False):
        records.append(measures.amounts_by_row(table, data.changed(amount=name), claims))

    ledger = _ledger_of(book, peril, _sum_of_counts(counts), Losses.joined(records))
    ledger.claims[np.isnan(ledger.claims) & ~ledger.modelled] = 0
    if not peril.claims:
        ledger.has_counts = False
        ledger.losses = ledger.losses.by_policy_row()
        ledger.claims[ledger.losses.row] = ledger.losses.amount > 0
    return ledger


def _sum_of_counts(columns: list[Floats]) -> Floats:
    """Empty only where all are. A negative count stands for the sum, so that no other column can hide it."""
    lowest = np.fmin.reduce(columns)
    return np.where(lowest >= 0, np.nansum(columns, axis=0), lowest)


def _ledger_of(book: Ledger, peril: PerilColumns, claims: Floats, losses: Losses) -> Ledger:
    ledger = Ledger(book.table, book.settings, book.exposure, claims, losses, book.kept, peril=peril.name, book=book)
    if peril.covered:
        ledger.covered = covered_in(book.table, peril.covered)
    return ledger


def _check_cover(ledger: Ledger, column: str) -> None:
    assert ledger.covered is not None
    amounts = ledger.by_row(np.nan_to_num(ledger.losses.amount))
    faulty: Mask = ((ledger.claims > 0) | (amounts != 0)) & ~ledger.covered & ledger.kept
    at_stake = ledger.counted_claims(ledger.claims[faulty].sum())
    if amounts[faulty].any():
        at_stake += f" worth {amounts[faulty].sum():,.0f}"
        if ledger.totals().amount > 0:
            at_stake += f", {amounts[faulty].sum() / ledger.totals().amount:.1%} of this peril's losses"

    with ledger.check(
        "claim_without_cover", faulty, f"`{column}` shows no cover in {{rows}} with {at_stake}"
    ) as choice:
        if choice == "cover":
            ledger.covered |= faulty
        elif choice == "omit":
            ledger.claims[faulty] = 0
            ledger.losses = ledger.losses.where(~faulty[ledger.losses.row])


def _add_up(book: Ledger, perils: Sequence[Ledger]) -> None:
    book.losses = pooled_losses([peril.losses for peril in perils], has_counts=book.has_counts)
    book.claims = pooled_claims([peril.claims for peril in perils], book.losses, has_counts=book.has_counts)
    book.recoveries = np.sum([peril.recoveries for peril in perils], axis=0)
