"""Settle what one cell cannot say, the decimal mark and the order of a date: by the user, the column, or the file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask
from pricing_core.errors import InputError
from pricing_core.phrases import counted
from pricing_core.reading import dates
from pricing_core.reading.levels import cell_text
from pricing_core.reading.numbers import Mark, NumberCells, number_cells

# Positions in `dates.Readings`.
_DAY_FIRST = 0
_MONTH_FIRST = 1
_YEAR_FIRST = 2


@dataclass(frozen=True, eq=False)
class Column:
    """Cells indexed by their row numbers, with the names that a message about them needs."""

    file: str
    name: str
    cells: pd.Series

    def error(self, faulty: Mask, problem: str, remedy: str) -> InputError:
        """An error that counts the `faulty` rows and shows the first."""
        first = int(faulty.argmax())
        value = cell_text(self.cells.iloc[first])[:60]
        return InputError(
            f"{self.file}: `{self.name}` {problem} in {counted(faulty.sum(), 'row')} "
            f"(first: row {self.cells.index[first]:,}, `{value}`). {remedy}"
        )


def proven_marks(frame: pd.DataFrame) -> set[Mark]:
    """The decimal marks that the columns of numbers in text prove."""
    marks: set[Mark] = set()
    for _, column in frame.select_dtypes(exclude="number").items():
        _, cells = number_cells(column)
        if not cells.unreadable.any():
            marks.update(cells.proven_marks)
    return marks


def decimal_mark(
    column: Column,
    codes: Ints,
    cells: NumberCells,
    *,
    stated: Mark | None,
    usual: Mark | None,
    marks_of_file: Callable[[], set[Mark]],
) -> Mark:
    """As stated, else as most rows of this column prove, else as the other columns do, else as usual for the format.

    `codes` and `cells` are what `number_cells` gives for the column.
    """
    proven = sorted(cells.proven_marks, key=lambda mark: -cells.proves(mark)[codes].sum())
    mark = stated or next(iter(proven), None)
    if mark is None and cells.ambiguous.any():
        mark = _mark_from_elsewhere(cells, marks_of_file(), usual)
        if mark is None:
            remedy = 'Set `decimal` to "." or ",".'
            raise column.error(cells.ambiguous[codes], "could be thousands or a decimal", remedy)
    for other in proven:
        if other != mark:
            remedy = "Use one decimal mark throughout."
            raise column.error(cells.proves(other)[codes], f'does not use the decimal mark "{mark}"', remedy)
    return mark or "."


def proven_date_orders(columns: Iterable[pd.Series]) -> set[int]:
    """The orders, day or month first, that some date allows while it rules out the other."""
    orders = set()
    for column in columns:
        _, texts = _distinct_days(column)
        for reading in map(dates.readings, texts):
            if reading.day_first and not reading.month_first:
                orders.add(_DAY_FIRST)
            if reading.month_first and not reading.day_first:
                orders.add(_MONTH_FIRST)
    return orders


def read_days(column: Column, *, day_first: bool | None, orders_of_file: Callable[[], set[int]]) -> Floats:
    """Days since 1970, NaN where the cell is empty."""
    codes, texts = _distinct_days(column.cells)
    readings = np.array([dates.readings(text) for text in texts], "datetime64[D]")  # (texts, orders)
    days = np.where(np.isnat(readings), np.nan, readings.astype(np.float64))
    is_blank = NumberCells.of(pd.Series(texts)).blank
    unreadable = np.isnan(days) & ~is_blank[:, None]

    if day_first is None:
        order = _date_order(column, codes, days, unreadable, orders_of_file)
    else:
        order = _DAY_FIRST if day_first else _MONTH_FIRST
    if unreadable[:, order].any():
        raise column.error(unreadable[codes, order], "is not a date", "Write dates as 2024-12-31.")
    if day_first is None and _year_may_be_first(days, order):
        remedy = "Write years with four digits, or set `day_first` if the year comes last."
        raise column.error(~np.isnan(days[codes, order]), "could have the year first or last", remedy)
    return days[codes, order]


def _mark_from_elsewhere(cells: NumberCells, marks_of_file: set[Mark], usual: Mark | None) -> Mark | None:
    """The format alone settles `1.234` but not `1,234`, which is a decimal to half of the world."""
    if len(marks_of_file) == 1:
        return next(iter(marks_of_file))
    if marks_of_file:
        return None
    if usual == "." and cells.digits.str.contains(",").any():
        return None
    return usual


def _distinct_days(column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's position among the distinct days as they are spelled. The last of those is the empty one."""
    if column.dtype.kind == "M":
        column = column.dt.tz_localize(None).dt.normalize()
    cell_of_row, distinct = pd.factorize(column)
    if not isinstance(distinct.dtype, pd.StringDtype):
        distinct = [cell_text(cell) for cell in distinct]
    texts = pd.Series(distinct, dtype="str").str.strip().str.lower()
    day_of_cell, days = pd.factorize(texts.str.replace(dates.TIME_OF_DAY, "", regex=True))
    return np.append(day_of_cell, -1)[cell_of_row], [*days, ""]


def _date_order(
    column: Column, codes: Ints, days: Floats, unreadable: Mask, orders_of_file: Callable[[], set[int]]
) -> int:
    """Day or month first: as this column proves, else as another one does."""
    failures = unreadable[:, [_DAY_FIRST, _MONTH_FIRST]].sum(axis=0)
    order_matters = np.abs(days[:, _DAY_FIRST] - days[:, _MONTH_FIRST]) > 0
    if failures.any() or not order_matters.any():
        return int(failures.argmin())
    orders = orders_of_file()
    if len(orders) == 1:
        return next(iter(orders))
    remedy = "Set `day_first` to true or false."
    raise column.error(order_matters[codes], "could have the day or the month first", remedy)


def _year_may_be_first(days: Floats, order: int) -> bool:
    """Sweden's 24-01-02 reads as a day-first date too, but those dates then scatter over decades."""
    known = days[~np.isnan(days[:, order])]
    if not len(known):
        return False
    return bool(np.ptp(known[:, _YEAR_FIRST]) < np.ptp(known[:, order]))
