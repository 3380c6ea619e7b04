"""The grouping of an interaction."""

from itertools import groupby
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, model_validator

from pricing_core.arrays import Ints
from pricing_core.binning.bins import Bins
from pricing_core.binning.levels import Levels
from pricing_core.notebook import result_html
from pricing_core.settings import Settings

Margin = Annotated[Bins | Levels, Field(discriminator="kind")]

_MOST_RECTANGLES_IN_A_LABEL = 2


class Cells(Settings):
    """A grid over two factors, whose cells are gathered into levels.

    Attributes:
        kind: Always `cells`. It tells the groupings apart in a saved file.
        rows: The grouping of the first factor.
        columns: The grouping of the second.
        level: The level of each cell, as `level[row][column]`.

    Raises:
        ValueError: If `level` does not have the shape of the grid.

    Examples:
        >>> ages = Bins(factor="age", cuts=(25,))
        >>> powers = Bins(factor="power", cuts=(100,))
        >>> cells = Cells(rows=ages, columns=powers, level=[[0, 1], [0, 0]])
        >>> cells.assign(pd.DataFrame({"age": [20, 40], "power": [150, 150]})).tolist()
        [1, 0]
        >>> cells.labels[1]
        'age < 25, power ≥ 100'
    """

    kind: Literal["cells"] = "cells"
    rows: Margin
    columns: Margin
    level: tuple[tuple[NonNegativeInt, ...], ...]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        has_every_row = len(self.level) == self.rows.count
        has_every_column = all(len(line) == self.columns.count for line in self.level)
        if not (has_every_row and has_every_column):
            raise ValueError("`level` must have a line for each row and an entry for each column")
        return self

    @property
    def factors(self) -> tuple[str, ...]:
        """The columns that `assign` reads."""
        return self.rows.factor, self.columns.factor

    @property
    def count(self) -> int:
        """The number of levels."""
        return max(max(line) for line in self.level) + 1

    @property
    def labels(self) -> list[str]:
        """What a rate table calls each level: its condition if that is short and unique, and otherwise a number."""
        numbered = [f"Group {level + 1}" for level in range(self.count)]
        labels = []
        for level in range(self.count):
            conditions = self.rectangles(level)
            is_short = len(conditions) <= _MOST_RECTANGLES_IN_A_LABEL
            labels.append("; or ".join(conditions) if is_short else numbered[level])
        return [label if labels.count(label) == 1 else numbered[level] for level, label in enumerate(labels)]

    def assign(self, policies: pd.DataFrame) -> Ints:
        """Place policies on the grid.

        Args:
            policies: Has a column for each of the two factors.

        Returns:
            Each policy's level.
        """
        grid = np.array(self.level, np.int32)
        return grid[self.rows.assign(policies), self.columns.assign(policies)]

    def merged(self, level: int, into: int) -> Self:
        """Join two levels.

        Args:
            level: The level that ceases to exist. Those after it move down by one.
            into: The level that takes its cells.

        Returns:
            The same grid with one level fewer.
        """
        grid = np.array(self.level)
        grid[grid == level] = into
        grid[grid > level] -= 1
        return self.changed(level=grid.tolist())

    def rectangles(self, level: int) -> list[str]:
        """Put a level into words.

        Args:
            level: The level's number.

        Returns:
            A condition for each of some rectangles that together make up the level.
        """
        runs_by_row = [_runs([entry == level for entry in line]) for line in self.level]
        distinct_runs = {run for runs in runs_by_row for run in runs}
        conditions = []
        for columns in sorted(distinct_runs, key=lambda run: (run.start, run.stop)):
            row_has_run = [columns in runs for runs in runs_by_row]
            conditions += [self._condition(rows, columns) for rows in _runs(row_has_run)]
        return conditions

    def members(self, level: int) -> str:
        """Say in full what a level holds.

        Args:
            level: The level's number.

        Returns:
            Its rectangles, one to a line.
        """
        return "\n".join(self.rectangles(level))

    def _condition(self, rows: range, columns: range) -> str:
        sides = [self.rows.describe(rows), self.columns.describe(columns)]
        return ", ".join(side for side in sides if side) or "All"

    def _repr_html_(self) -> str:
        conditions = ["; or ".join(self.rectangles(level)) for level in range(self.count)]
        table = pd.DataFrame({"level": range(self.count), "condition": conditions})
        facts = {"Grid": f"{self.rows.count} × {self.columns.count}"}
        return result_html(f"Cells of {self.rows.factor} and {self.columns.factor}", facts, {"Levels": table})


def _runs(flags: list[bool]) -> list[range]:
    """The stretches of true values."""
    runs = []
    start = 0
    for flag, stretch in groupby(flags):
        end = start + len(list(stretch))
        if flag:
            runs.append(range(start, end))
        start = end
    return runs
