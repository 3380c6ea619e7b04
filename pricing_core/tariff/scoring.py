"""Price any table of policies, and count the values that needed a rule."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.binning import Bins, Cells, Levels
from pricing_core.phrases import counted, listed
from pricing_core.portfolio import Factor
from pricing_core.reading import UNKNOWN, Table, positions_of
from pricing_core.reading.levels import cell_text
from pricing_core.tariff.tariff import Tariff


@dataclass(frozen=True)
class Exceptions:
    """Rows whose value of one factor the portfolio did not show."""

    factor: str
    problem: str
    rows: int
    first_row: int
    rule: str

    @property
    def message(self) -> str:
        return (
            f"`{self.factor}` is {self.problem} in {counted(self.rows, 'row')} (first: row {self.first_row:,}): "
            f"{self.rule}."
        )


@dataclass(frozen=True, eq=False)
class Scored:
    frame: pd.DataFrame
    """The input rows in order, with annual `frequency`, `severity` and `premium` added."""
    exceptions: tuple[Exceptions, ...]
    notes: tuple[str, ...]


def score(tariff: Tariff, policies: Table | pd.DataFrame) -> Scored:
    """A tariff of frequency only leaves `severity` and `premium` empty, and adds `selected_frequency`."""
    table = (
        policies
        if isinstance(policies, Table)
        else Table("The policies", policies.set_axis(pd.RangeIndex(1, len(policies) + 1)))
    )
    columns, exceptions = {}, []
    for factor in tariff.factors:
        read = _numbers if factor.kind == "number" else _levels
        columns[factor.name], cases = read(tariff, factor, table)
        exceptions += [
            Exceptions(factor.name, problem, int(rows.sum()), int(table.rows[rows.argmax()]), rule)
            for problem, rows, rule in cases
            if rows.any()
        ]
    found = tariff.predict(pd.DataFrame(columns, pd.RangeIndex(len(table.frame)), copy=False))
    added = {"frequency": found.frequency, "severity": found.severity, "premium": found.premium}
    if tariff.base_severity is None:
        added |= {
            "severity": found.severity * np.nan,
            "premium": found.premium * np.nan,
            "selected_frequency": found.premium,
        }
    renamed = {name: _free_name(f"input_{name}", table) for name in table.frame.columns if str(name).lower() in added}
    notes = [f"The file's own `{old}` is kept as `{new}`." for old, new in renamed.items()]
    frame = table.frame.rename(columns=renamed).assign(**added)
    if isinstance(policies, pd.DataFrame):
        frame = frame.set_axis(policies.index)
    return Scored(frame, tuple(exceptions), (*table.notes, *notes))


def margins_of(tariff: Tariff, factor: str) -> list[Bins | Levels]:
    """The groupings of one factor, its own table's first."""
    groupings = [table.grouping for table in tariff.tables]
    parts = [grouping for grouping in groupings if not isinstance(grouping, Cells)]
    parts += [
        part for grouping in groupings if isinstance(grouping, Cells) for part in (grouping.rows, grouping.columns)
    ]
    if tariff.limits and isinstance(tariff.limits.old, Tariff):
        parts += margins_of(tariff.limits.old, factor)
    return [part for part in parts if part.factor == factor]


def known_levels(tariff: Tariff, factor: str) -> list[str]:
    margins = [margin for margin in margins_of(tariff, factor) if isinstance(margin, Levels)]
    return list(dict.fromkeys(level for margin in margins for level in margin.listed_levels))


def _numbers(tariff: Tariff, factor: Factor, table: Table) -> tuple[Floats, list[tuple[str, Mask, str]]]:
    values = table.numbers(factor.name, lenient=True)
    missing, impossible = np.isnan(values), factor.impossible(values)
    values = np.where(impossible, np.nan, values) if impossible.any() else values
    bins = next((margin for margin in margins_of(tariff, factor.name) if isinstance(margin, Bins)), None)
    rule = f"priced as `{bins.labels[bins.missing]}`" if bins else "priced without it"
    low, high = tariff.observed.get(factor.name, (-np.inf, np.inf))
    outside = (
        f"outside the portfolio's range of {low:,g} to {high:,g}",
        (values < low) | (values > high),
        "priced as the nearest bin",
    )
    return values, [("missing", missing, rule), ("impossible", impossible, rule), outside]


def _levels(tariff: Tariff, factor: Factor, table: Table) -> tuple[pd.Categorical, list[tuple[str, Mask, str]]]:
    """Levels respelled as the tariff has them. A level that it lacks keeps a name that no group lists."""
    known, locator = known_levels(tariff, factor.name), tariff.locator if factor.kind == "area" else None
    values = pd.Series(locator.codes(table) if locator else table.levels(factor.name))
    position = positions_of(values, known, locator.key) if locator else positions_of(values, known)
    missing = (values == UNKNOWN).to_numpy()
    unseen = (position < 0) & ~missing
    levels = next(margin for margin in margins_of(tariff, factor.name) if isinstance(margin, Levels))
    for_unknown = next((index for index, group in enumerate(levels.groups) if UNKNOWN in group), levels.other)
    examples = listed(map(cell_text, values[unseen].unique()), most=3)
    cases = [
        ("missing", missing, f"priced as `{levels.labels[for_unknown]}`"),
        (f"not in the tariff ({examples})", unseen, f"priced as `{levels.labels[levels.other]}`"),
    ]
    return pd.Categorical.from_codes(np.where(position < 0, len(known), position), [*known, ""]), cases


def _free_name(name: str, table: Table) -> str:
    return name if table.find(name) is None else _free_name(f"input_{name}", table)
