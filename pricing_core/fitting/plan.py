"""A rating plan: the levels of each term, before any rate is fitted to them."""

from pricing_core.binning import Bins, Grouping
from pricing_core.binning.groupings import term_of
from pricing_core.binning.levels import ANY_OTHER
from pricing_core.models.terms import Direction
from pricing_core.reading import UNKNOWN
from pricing_core.settings import Settings


class PlannedTerm(Settings):
    """A grouping, and how the GLM treats its levels.

    Attributes:
        grouping: Gives each policy its level.
        ordered: Whether groups of levels stand in an order, as zones do. Bins of a number always do.
        control: Whether the term is fitted but not priced.
        ridge: The weight of data at which a level's own experience counts for half. Zero for no shrinkage.
        held: Relativities that are given, and not estimated.
        monotone: The direction in which the relativities of ordered levels must run.
    """

    grouping: Grouping
    ordered: bool = False
    control: bool = False
    ridge: float = 0.0
    held: tuple[float, ...] | None = None
    monotone: Direction | None = None

    @property
    def term(self) -> str:
        return term_of(self.grouping)

    @property
    def ordered_levels(self) -> int:
        """How many levels, from the first, stand in an order. A level for unknown values does not."""
        grouping = self.grouping
        if isinstance(grouping, Bins):
            return grouping.ranges
        if not self.ordered:
            return 0
        unordered = [label in (UNKNOWN, ANY_OTHER) for label in grouping.labels[-2:]]
        return grouping.count - sum(unordered) if unordered[-1] else grouping.count

    @property
    def ordered_range(self) -> range:
        """Those of the `ordered_levels` that are no special code."""
        if isinstance(self.grouping, Bins):
            return self.grouping.quantity_ranges
        return range(self.ordered_levels)


Plan = tuple[PlannedTerm, ...]
