"""A rating plan: the levels of each term, before any rate is fitted to them."""

from pricing_core.binning import Bins, Grouping
from pricing_core.binning.groupings import term_of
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
        return grouping.count - 1 if grouping.labels[-1] == UNKNOWN else grouping.count


Plan = tuple[PlannedTerm, ...]
