"""Files, as people save them, to tables."""

from pricing_core.reading.formats import ReadOptions, read_table, sheet_names
from pricing_core.reading.frames import FrameSource
from pricing_core.reading.levels import UNKNOWN, cell_text, level_key, positions_of
from pricing_core.reading.limits import LIMITS
from pricing_core.reading.queries import query_result
from pricing_core.reading.source import Source, zipped
from pricing_core.reading.table import Table, header_key

__all__ = [
    "LIMITS",
    "UNKNOWN",
    "FrameSource",
    "ReadOptions",
    "Source",
    "Table",
    "cell_text",
    "header_key",
    "level_key",
    "positions_of",
    "query_result",
    "read_table",
    "sheet_names",
    "zipped",
]
