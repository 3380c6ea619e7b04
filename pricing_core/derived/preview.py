"""What a form shows of a derived column before it is kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pricing_core.derived.columns import with_derived, with_widths_stated
from pricing_core.derived.definitions import Derived
from pricing_core.phrases import counted, plain_number
from pricing_core.reading import Table

_FILLED_EXAMPLES = 8
_EMPTY_EXAMPLES = 3


@dataclass(frozen=True, eq=False)
class DerivedPreview:
    """A derived column in brief.

    Attributes:
        examples: Its sources and itself in the first rows, and then in a few where it is empty, by row number.
        distinct_values: How many values it takes.
        empty_rows: In how many rows it has none.
        summary: That and its range, as a sentence.
    """

    examples: pd.DataFrame
    distinct_values: int
    empty_rows: int
    summary: str


def preview_derived(table: Table, definitions: Sequence[Derived]) -> DerivedPreview:
    """The last of the definitions, which may build on those before it, as fitting would compute it.

    Raises:
        InputError: If a name is taken, or a source is absent or unreadable.
    """
    table = with_derived(table, with_widths_stated(table, definitions))
    definition = definitions[-1]
    values = table.column(definition.name)
    headers = dict.fromkeys(table.find(name) for name in (*definition.of, definition.name))
    cells = table.frame[list(headers)]
    is_empty = values.isna()
    examples = pd.concat([cells[~is_empty].head(_FILLED_EXAMPLES), cells[is_empty].head(_EMPTY_EXAMPLES)])

    distinct_values = values.nunique()
    summary = f"`{definition.name}` takes {counted(distinct_values, 'value')}"
    if distinct_values and not definition.is_text:
        summary += f", from {plain_number(round(values.min(), 4))} to {plain_number(round(values.max(), 4))}"
    empty_rows = int(is_empty.sum())
    summary += f". It is empty in {counted(empty_rows, 'row')} of {len(values):,}."
    return DerivedPreview(examples, distinct_values, empty_rows, summary)
