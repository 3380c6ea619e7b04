"""From smooth effects to levels: ordered bins, rectangles and natural breaks."""

from pricing_core.binning.groupings import Bins, Cells, Grouping, Levels
from pricing_core.binning.ladders import Ladder, alpha_grid, ladder_of
from pricing_core.binning.zones import ZONE_METHODS, ZoneMethod, Zonings, zonings

__all__ = [
    "ZONE_METHODS",
    "Bins",
    "Cells",
    "Grouping",
    "Ladder",
    "Levels",
    "ZoneMethod",
    "Zonings",
    "alpha_grid",
    "ladder_of",
    "zonings",
]
