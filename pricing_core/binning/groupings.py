"""A grouping gives every policy, seen before or not, exactly one level of a rate table.

Levels are numbered from 0. Each kind of grouping has `factors`, `count`, `labels`, `assign`, `merged` and `members`.
"""

from typing import Annotated

from pydantic import Field

from pricing_core.binning.bins import Bins
from pricing_core.binning.cells import Cells, Margin
from pricing_core.binning.levels import Levels

__all__ = ["Bins", "Cells", "Grouping", "Levels", "Margin", "term_of"]

Grouping = Annotated[Bins | Levels | Cells, Field(discriminator="kind")]


def term_of(grouping: Grouping) -> str:
    """The grouped factor's name, or `a:b` for two."""
    return ":".join(grouping.factors)
