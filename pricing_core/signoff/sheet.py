"""The sheet and its lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from pricing_core.errors import InputError
from pricing_core.notebook import result_html
from pricing_core.phrases import counted, listed

Status = Literal["pass", "warn", "not checked"]
FALSE_ALARMS = 0.01
"""The chance that a line which tests for significance warns about a right tariff, over all its comparisons."""


@dataclass(frozen=True)
class Remedy:
    """What to do about a warning.

    Attributes:
        words: The advice.
        page: The page of the app where it is done, by its URL.
        tab: The tab, if that page is the sheet's own.
    """

    words: str
    page: str
    tab: str | None = None


@dataclass(frozen=True, eq=False)
class Exhibit:
    """The numbers of one chart.

    Attributes:
        title: What it shows.
        table: A line per `level`, with its `exposure`.
        drawn: The columns to draw. One with an interval has it under its name with `_lower` and `_upper`.
        unit: What those columns measure.
        warns: Whether it shows the cause of a warning.
    """

    title: str
    table: pd.DataFrame
    drawn: tuple[str, ...]
    unit: str
    warns: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """The outcome of one check.

    Attributes:
        key: Its name in `summary.json`.
        title: Its name for a reader.
        status: `pass`, `warn` or `not checked`.
        sentence: Why, with the figures.
        remedy: What to do if it warns.
        tables: Its detail, by heading.
        exhibits: The numbers of its charts.
    """

    key: str
    title: str
    status: Status
    sentence: str
    remedy: Remedy
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    exhibits: tuple[Exhibit, ...] = ()

    @property
    def doc(self) -> str:
        """Where the manual explains the check."""
        return f"docs/sign-off.md#{self.title.lower().replace(' ', '-')}"

    def _repr_html_(self) -> str:
        facts = {self.status.capitalize(): self.sentence, "Remedy": self.remedy.words}
        return result_html(self.title, facts, self.tables)


@dataclass(frozen=True)
class Check:
    """What a line is, whatever its outcome."""

    key: str
    title: str
    remedy: Remedy

    def line(
        self, sentence: str, *, warns: bool, tables: Mapping[str, pd.DataFrame], exhibits: Sequence[Exhibit] = ()
    ) -> Line:
        """Empty tables are left out, and the exhibits that warn come first."""
        filled = {heading: table.reset_index(drop=True) for heading, table in tables.items() if len(table)}
        in_order = tuple(sorted(exhibits, key=lambda exhibit: not exhibit.warns))
        return Line(self.key, self.title, "warn" if warns else "pass", sentence, self.remedy, filled, in_order)

    def not_checked(self, reason: str) -> Line:
        return Line(self.key, self.title, "not checked", reason, self.remedy)


@dataclass(frozen=True, eq=False)
class SignOff:
    """The checks of a tariff as it is edited and sold. `sheet["balance"]` is the line with that key.

    Attributes:
        lines: One for each check.

    Examples:
        >>> from pricing_core import Study
        >>> cells = pd.DataFrame({"fuel": ["diesel", "petrol"], "years": [4000, 6000], "claims": [600, 600]})
        >>> sheet = Study.from_frame(cells, {"exposure": "years", "claims": "claims"}).sign_off()
        >>> sheet["balance"].status, sheet["years"].status
        ('pass', 'not checked')
    """

    lines: tuple[Line, ...]

    def __getitem__(self, key: str) -> Line:
        for line in self.lines:
            if line.key == key:
                return line
        keys = [line.key for line in self.lines]
        raise InputError(f"The sheet has no line `{key}`. Choose among {listed(keys, most=20)}.")

    def count(self, status: Status) -> int:
        """How many lines `pass`, `warn` or are `not checked`."""
        return sum(line.status == status for line in self.lines)

    @property
    def sentence(self) -> str:
        """The whole sheet in a sentence."""
        return (
            f"Of {counted(len(self.lines), 'check')}: {self.count('pass')} passed, {self.count('warn')} warned, "
            f"{self.count('not checked')} not made."
        )

    def frame(self) -> pd.DataFrame:
        """The sheet without its detail.

        Returns:
            For each `check`: its `status` and the `reason`.
        """
        rows = [(line.title, line.status, line.sentence) for line in self.lines]
        return pd.DataFrame(rows, columns=["check", "status", "reason"])

    def _repr_html_(self) -> str:
        facts = {f"{line.title} ({line.status})": line.sentence for line in self.lines}
        return result_html(f"Sign-off. {self.sentence}", facts)
