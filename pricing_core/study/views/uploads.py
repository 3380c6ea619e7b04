"""What an upload form asks of its files before there is a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pricing_core.cache import remember
from pricing_core.derived import (
    Derived,
    DerivedPreview,
    Filter,
    lookup_from_table,
    preview_derived,
    with_derived,
    with_widths_stated,
)
from pricing_core.errors import InputError
from pricing_core.geography import Shapes
from pricing_core.geography.map_codes import best_key
from pricing_core.geography.shapes import layer_names
from pricing_core.portfolio import Proposal, TableSource, roles
from pricing_core.portfolio.sheets import likely_sheets
from pricing_core.reading import ReadOptions, Source, Table, read_table, sheet_names
from pricing_core.study.sources import Files, shapes_of, table_of

_MOST_NUMBERS_AS_LEVELS = 12
_MOST_LEVELS_OFFERED = 2_000
_EXAMPLES = 5


@dataclass(frozen=True, eq=False)
class FilterPreview:
    """How many rows a filter keeps by itself, and the first that it leaves out, with its column in front."""

    kept_rows: int
    left_out: pd.DataFrame


def sheets_of(source: Source) -> list[str]:
    """The tables of a workbook or an archive."""
    return list(remember(sheet_names, source))


class Upload:
    """Files, and guesses about them. Every answer is remembered, so a form can ask on each run.

    Args:
        kept: The files of the open study that stay.
        new: The files that were just given.

    Raises:
        InputError: If two of the new files differ but have one name.
    """

    def __init__(self, kept: Files, new: list[Source]) -> None:
        names = {source.name for source in new}
        if len(names) < len({(source.name, source.digest) for source in new}):
            raise InputError("Two different files have the same name. Rename one.")
        self.files = {**kept, **{source.name: source for source in new}}

    def source(self, section: Mapping[str, Any]) -> Source | None:
        """The file or query that the keys of `[data]` or `[claims]` name. None for a built-in portfolio."""
        return self.files.get(_origin(section))

    def table(self, section: Mapping[str, Any]) -> Table:
        """Its rows, read as those keys say."""
        options = ReadOptions(**{key: section.get(key) for key in ReadOptions.model_fields})
        return table_of(self.files, _origin(section), options)

    def policy_and_claim_sheets(self, source: Source) -> tuple[str | None, str | None]:
        """The likeliest sheet of policies, and another that seems to hold their claims."""
        return remember(likely_sheets, source)

    def claim_sheet(self, source: Source) -> str | None:
        return remember(likely_sheets, source, True)[0]

    def map_layers(self, name: str) -> list[str]:
        """Empty for a built-in map."""
        return list(remember(layer_names, self.files[name])) if name in self.files else []

    def map_attributes(self, geography: Mapping[str, Any]) -> Table | None:
        """The attributes of the map that the keys of `[geography]` name, if they name one."""
        shapes = self._shapes(geography)
        return shapes.attributes if shapes else None

    def best_map_key(self, geography: Mapping[str, Any], policies: Table) -> str:
        """The attribute of the map that matches most of the policies' area codes."""
        shapes = self._shapes(geography)
        assert shapes is not None
        return remember(_best_key, shapes, policies, geography["area"])

    def propose_data(self, policies: Table) -> Proposal:
        return remember(roles.propose_data, policies)

    def propose_geography(self, policies: Table, geography: Mapping[str, Any]) -> Proposal:
        return remember(roles.propose_geography, policies, self._shapes(geography))

    def propose_claims(self, claims: Table, policies: Table) -> Proposal:
        return remember(roles.propose_claims, claims, policies)

    def propose_perils(
        self, policies: Table, claims: Table | None = None, cause: str | None = None
    ) -> tuple[Proposal, ...]:
        """A `[[perils]]` section each: from pairs of columns, or for the values of a claims file's column `cause`."""
        return remember(roles.propose_perils, policies, claims, cause)

    def preview_derived(self, policies: Table, definitions: Sequence[Derived]) -> DerivedPreview:
        """The last of the definitions, which may build on those before it."""
        return remember(preview_derived, policies, tuple(definitions))

    def with_derived(self, policies: Table, definitions: Sequence[Derived]) -> Table:
        return remember(_with_derived, policies, tuple(definitions)) if definitions else policies

    def likely_condition(self, table: Table, column: str) -> str:
        """Whether a filter would choose among the column's `levels`, or bound its `numbers` or its `dates`."""
        return remember(_likely_condition, table, column)

    def commonest_levels(self, table: Table, column: str) -> list[str]:
        """As many as a list can offer, in the column's own order."""
        return list(remember(_commonest_levels, table, column))

    def preview_filter(self, table: Table, row_filter: Filter) -> FilterPreview:
        return remember(_preview_filter, table, row_filter)

    def lookup_table(self, source: Source, options: ReadOptions) -> Table:
        """A file that does not join the study: a lookup holds its values itself."""
        return remember(read_table, source, options)

    def lookup(self, table: Table, key: str, value: str) -> dict[str, float | str]:
        """Two columns of an uploaded table, as the `table` of a lookup."""
        return dict(remember(lookup_from_table, table, key, value))

    def _shapes(self, geography: Mapping[str, Any]) -> Shapes | None:
        if geography.get("shapes") is None:
            return None
        return shapes_of(self.files, geography["shapes"], geography.get("layer"))


def _origin(section: Mapping[str, Any]) -> str:
    return TableSource.origin_of(section.get("file"), section.get("query"))


def _with_derived(table: Table, definitions: tuple[Derived, ...]) -> Table:
    return with_derived(table, with_widths_stated(table, definitions))


def _likely_condition(table: Table, column: str) -> str:
    if table.holds_dates(column):
        return "dates"
    is_quantity = table.number_share(column) > 0.5 and not table.has_leading_zeros(column)
    return "numbers" if is_quantity and table.column(column).nunique() > _MOST_NUMBERS_AS_LEVELS else "levels"


def _commonest_levels(table: Table, column: str) -> list[str]:
    return table.levels(column).value_counts().nlargest(_MOST_LEVELS_OFFERED).sort_index().index.tolist()


def _preview_filter(table: Table, row_filter: Filter) -> FilterPreview:
    kept = row_filter.passes(table)
    columns = dict.fromkeys([table.find(row_filter.column), *table.frame])
    return FilterPreview(int(kept.sum()), table.frame[~kept].head(_EXAMPLES)[list(columns)])


def _best_key(shapes: Shapes, policies: Table, area: str) -> str:
    return best_key(shapes, policies.levels(area))
