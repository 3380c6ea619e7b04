"""The flat exports, under the module name that the pages import."""

from pricing_core.outputs.plain_files import csv_bytes
from pricing_core.outputs.zones import zones_by_area

__all__ = ["csv_bytes", "zones_by_area"]
