"""The `[[filters]]` sections of a study: which rows are modelled."""

import datetime
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from pricing_core.arrays import Mask
from pricing_core.derived.lookups import lookup_key
from pricing_core.phrases import listed, plain_number
from pricing_core.reading import Table, cell_text
from pricing_core.settings import Settings

Bound = float | datetime.date


class Filter(Settings):
    """Keeps the rows at some levels of a column, or within bounds.

    Attributes:
        column: Of the file, or derived.
        levels: They match as the keys of a lookup do. `Unknown` stands for an empty cell.
        lowest: The smallest number or the first date that is within. An empty cell is within no bounds.
        highest: The largest or the last.
        exclude: Whether those rows are left out instead, and all others kept.

    Examples:
        >>> Filter(column="year", lowest=2020).description
        'Only rows where `year` is at least 2020'
    """

    column: str
    levels: tuple[str, ...] = ()
    lowest: Bound | None = None
    highest: Bound | None = None
    exclude: bool = False

    @field_validator("levels", mode="before")
    @classmethod
    def _as_texts(cls, levels: Any) -> Any:
        several = levels if isinstance(levels, list | tuple) else [levels]
        return [cell_text(level) for level in several]

    @model_validator(mode="after")
    def _has_levels_or_bounds(self) -> Self:
        bounds = self._bounds
        if bool(self.levels) == bool(bounds):
            raise ValueError("give either `levels`, or `lowest` and `highest` or one of them")
        if len(set(map(type, bounds))) > 1:
            raise ValueError("`lowest` and `highest` must both be numbers or both be dates")
        if bounds != sorted(bounds, key=_as_number):
            raise ValueError("`lowest` must not exceed `highest`")
        return self

    @property
    def description(self) -> str:
        """The filter in words."""
        conditions = []
        if self.levels:
            conditions.append(("one of " if len(self.levels) > 1 else "") + listed(self.levels, most=5))
        if self.lowest is not None:
            conditions.append(f"at least {_as_text(self.lowest)}")
        if self.highest is not None:
            conditions.append(f"at most {_as_text(self.highest)}")
        return f"{'No' if self.exclude else 'Only'} rows where `{self.column}` is {' and '.join(conditions)}"

    def passes(self, table: Table) -> Mask:
        """Which rows are kept.

        Raises:
            InputError: If the column is absent, or has bounds and cannot be read as numbers or dates.
        """
        matches = self._at_levels(table) if self.levels else self._within_bounds(table)
        return ~matches if self.exclude else matches

    def absent_levels(self, table: Table) -> list[str]:
        """Those of `levels` that no row has."""
        if not self.levels:
            return []
        present = set(map(lookup_key, table.levels(self.column).categories))
        return [level for level in self.levels if lookup_key(level) not in present]

    @property
    def _bounds(self) -> list[Bound]:
        return [bound for bound in (self.lowest, self.highest) if bound is not None]

    def _at_levels(self, table: Table) -> Mask:
        wanted = set(map(lookup_key, self.levels))
        levels = table.levels(self.column)
        is_wanted = np.array([lookup_key(level) in wanted for level in levels.categories], bool)
        return is_wanted[levels.codes]

    def _within_bounds(self, table: Table) -> Mask:
        are_dates = isinstance(self._bounds[0], datetime.date)
        values = table.days(self.column) if are_dates else table.numbers(self.column)
        lowest = -np.inf if self.lowest is None else _as_number(self.lowest)
        highest = np.inf if self.highest is None else _as_number(self.highest)
        return (lowest <= values) & (values <= highest)


def _as_number(bound: Bound) -> float:
    """A date as days since 1970."""
    return float(np.datetime64(bound, "D").astype(float)) if isinstance(bound, datetime.date) else bound


def _as_text(bound: Bound) -> str:
    return bound.isoformat() if isinstance(bound, datetime.date) else plain_number(bound)
