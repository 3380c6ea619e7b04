"""The grouping of a categorical factor, or of areas."""

from collections.abc import Collection
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, model_validator

from pricing_core.arrays import Ints
from pricing_core.notebook import result_html
from pricing_core.phrases import listed
from pricing_core.reading import level_key, positions_of
from pricing_core.settings import Settings

ANY_OTHER = "Any other"
"""The label of a group that lists no value, and so holds only new ones."""


class Levels(Settings):
    """Groups of a factor's values, or zones of areas. Each group is one level of a rate table.

    Attributes:
        kind: Always `levels`. It tells the groupings apart in a saved file.
        factor: The column's name.
        groups: The values in each group.
        other: The level of a value that no group lists.
        names: A name for each group. Without them, a group is labelled by its values.

    Raises:
        ValueError: If there is no group, `other` is no level, or the names do not match the groups.

    Examples:
        >>> fuels = Levels(factor="fuel", groups=[["petrol", "hybrid"], ["diesel"]])
        >>> fuels.assign(pd.DataFrame({"fuel": pd.Categorical(["diesel", "hybrid", "steam"])})).tolist()
        [1, 0, 0]
        >>> fuels.level_of("diesel")
        1
    """

    kind: Literal["levels"] = "levels"
    factor: str
    groups: tuple[tuple[str, ...], ...] = Field(min_length=1)
    other: NonNegativeInt = 0
    names: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        names_match = self.names is None or len(self.names) == self.count
        if self.other >= self.count or not names_match:
            raise ValueError("`other` must be a level, and there must be a name for each group")
        return self

    @property
    def factors(self) -> tuple[str, ...]:
        """The columns that `assign` reads."""
        return (self.factor,)

    @property
    def count(self) -> int:
        """The number of levels."""
        return len(self.groups)

    @property
    def labels(self) -> list[str]:
        """What a rate table calls each level."""
        if self.names:
            return list(self.names)
        return [listed(group, most=5, quote="") or ANY_OTHER for group in self.groups]

    @property
    def listed_levels(self) -> list[str]:
        """Every value that a group lists, group by group."""
        return [member for group in self.groups for member in group]

    def assign(self, policies: pd.DataFrame) -> Ints:
        """Place policies in the groups.

        Args:
            policies: Has the factor as a column of categories.

        Returns:
            Each policy's level.
        """
        group_sizes = [len(group) for group in self.groups]
        level_of_listed = np.repeat(np.arange(self.count), group_sizes)
        level_by_position = np.append(level_of_listed, self.other).astype(np.int32)
        positions = positions_of(policies[self.factor], self.listed_levels)  # -1 for an unlisted value
        return level_by_position[positions]

    def level_of(self, member: str) -> int | None:
        """Look up a group.

        Args:
            member: A group's name, or one of its values. Names come first.

        Returns:
            The group's level, or None if there is no such name or value.
        """
        key = level_key(member)
        for level, name in enumerate(self.names or ()):
            if level_key(name) == key:
                return level
        for level, group in enumerate(self.groups):
            if key in map(level_key, group):
                return level
        return None

    def merged(self, level: int, into: int) -> Self:
        """Join two groups.

        Args:
            level: The level that ceases to exist. Those after it move down by one.
            into: The level that takes its values.

        Returns:
            A grouping with one level fewer.
        """
        groups = list(self.groups)
        groups[into] += groups[level]
        del groups[level]

        names = list(self.names or ())
        if names:
            earlier, later = sorted([level, into])
            names[into] = f"{names[earlier]} + {names[later]}"
            del names[level]

        other = into if self.other == level else self.other
        if other > level:
            other -= 1
        return self.changed(groups=groups, names=names or None, other=other)

    def describe(self, levels: Collection[int]) -> str:
        """Put some levels into words.

        Args:
            levels: Any of the levels.

        Returns:
            The factor and the first few of their values, or an empty text if these are all the levels.
        """
        if len(levels) == self.count:
            return ""
        members = [member for level in levels for member in self.groups[level]]
        return f"{self.factor} {listed(members, most=4, quote='')}"

    def members(self, level: int) -> str:
        """Say in full what a level holds.

        Args:
            level: The level's number.

        Returns:
            Its values, sorted, one to a line.
        """
        return "\n".join(sorted(self.groups[level]))

    def _repr_html_(self) -> str:
        labels = self.labels
        sizes = [len(group) for group in self.groups]
        table = pd.DataFrame({"level": range(self.count), "label": labels, "values": sizes})
        return result_html(f"Groups of {self.factor}", {"Unlisted values": labels[self.other]}, {"Levels": table})
