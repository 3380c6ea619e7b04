"""Files, as people save them, to tables."""

from pricing_core.reading.formats import ReadOptions, read_table, sheet_names
from pricing_core.reading.frames import FrameSource
from pricing_core.reading.levels import UNKNOWN, level_key, positions_of
from pricing_core.reading.source import Source
from pricing_core.reading.table import Table

__all__ = [
    "UNKNOWN",
    "FrameSource",
    "ReadOptions",
    "Source",
    "Table",
    "level_key",
    "positions_of",
    "read_table",
    "sheet_names",
]
