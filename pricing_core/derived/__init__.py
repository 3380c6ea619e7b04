"""Columns that are computed from a file's own, and filters on its rows. Both are data, never code."""

from pricing_core.derived.columns import with_derived, with_derived_for_scoring, with_widths_stated
from pricing_core.derived.definitions import DERIVED_KINDS, Derived, definitions_behind, raw_columns
from pricing_core.derived.filters import Filter
from pricing_core.derived.lookups import lookup_from_table, lookup_key
from pricing_core.derived.preview import DerivedPreview, preview_derived

__all__ = [
    "DERIVED_KINDS",
    "Derived",
    "DerivedPreview",
    "Filter",
    "definitions_behind",
    "lookup_from_table",
    "lookup_key",
    "preview_derived",
    "raw_columns",
    "with_derived",
    "with_derived_for_scoring",
    "with_widths_stated",
]
