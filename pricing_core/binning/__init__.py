"""From smooth effects to levels: ordered bins, rectangles and natural breaks."""

from pricing_core.binning.groupings import Bins, Cells, Grouping, Levels
from pricing_core.binning.paths import BinningPath, alpha_grid, binning_path
from pricing_core.binning.zones import ZONE_METHODS, ZoneMethod, Zonings, zonings

__all__ = [
    "ZONE_METHODS",
    "BinningPath",
    "Bins",
    "Cells",
    "Grouping",
    "Levels",
    "ZoneMethod",
    "Zonings",
    "alpha_grid",
    "binning_path",
    "zonings",
]
