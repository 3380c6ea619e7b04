"""The relativities of one rating factor, or of one pair of them."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from pricing_core.binning import Bins, Cells, Grouping, Levels
from pricing_core.binning.groupings import term_of
from pricing_core.notebook import result_html
from pricing_core.settings import Settings

Relativities = Literal["frequency", "severity", "selected"]
"""The columns of a rate table that multiply a base rate."""


class RateTable(Settings):
    """One term's levels, each with its relativities against the base level.

    Attributes:
        grouping: Gives every policy exactly one level: bins of a number, groups of levels or areas, or cells of a pair.
        label: What charts and exports call the table.
        base: The position of the base level, from 0.
        exposure: The portfolio's years of exposure in each level.
        frequency: The relativities that the model of frequency indicates.
        severity: The relativities that the model of severity indicates.
        selected: The relativities that are charged. Before any edit they are `frequency` × `severity`.

    Examples:
        >>> table = RateTable(
        ...     grouping=Bins(factor="age", cuts=[25]),
        ...     label="Age",
        ...     base=1,
        ...     exposure=[100, 900],
        ...     frequency=[1.5, 1],
        ...     severity=[1.2, 1],
        ...     selected=[1.6, 1],
        ... )
        >>> table.frame()[["level", "indicated", "selected"]]
          level  indicated  selected
        0  < 25        1.8       1.6
        1  ≥ 25        1.0       1.0
    """

    grouping: Grouping
    label: str
    base: NonNegativeInt
    exposure: tuple[NonNegativeFloat, ...]
    frequency: tuple[PositiveFloat, ...]
    severity: tuple[PositiveFloat, ...]
    selected: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _covers_every_level(self) -> Self:
        columns = [self.exposure, self.frequency, self.severity, self.selected]
        count = self.grouping.count
        if self.base >= count or any(len(column) != count for column in columns):
            raise ValueError("each list must have one value per level")
        return self

    @property
    def term(self) -> str:
        """The factor's name, or `first:second` for a pair."""
        return term_of(self.grouping)

    @property
    def margins(self) -> tuple[Bins | Levels, ...]:
        """The grouping of each factor that the table reads."""
        if isinstance(self.grouping, Cells):
            return self.grouping.rows, self.grouping.columns
        return (self.grouping,)

    def frame(self) -> pd.DataFrame:
        """The table as it is printed.

        Returns:
            For each `level`: its `exposure`; the relativities of `frequency` and `severity`, and their product as
            `indicated`; the `selected` relativity; and whether it is the `base`.
        """
        return pd.DataFrame(
            {
                "level": self.grouping.labels,
                "exposure": self.exposure,
                "frequency": self.frequency,
                "severity": self.severity,
                "indicated": np.multiply(self.frequency, self.severity),
                "selected": self.selected,
                "base": np.arange(self.grouping.count) == self.base,
            }
        )

    def _repr_html_(self) -> str:
        frame = self.frame()
        facts = {"Reads": ", ".join(self.grouping.factors), "Base level": frame["level"][self.base]}
        return result_html(self.label, facts, {"Relativities": frame})
