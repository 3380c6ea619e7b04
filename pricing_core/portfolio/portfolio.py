"""A cleaned portfolio, ready to be modelled."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.geography import GEOGRAPHY, Sites
from pricing_core.lazy import lazy
from pricing_core.phrases import listed
from pricing_core.portfolio.ledger import CHOICES, Finding, Losses, Totals
from pricing_core.reading.table import header_key

_PER_ROW = ("rows", "exposure", "claims", "size", "holder", "start", "year", "lapsed")


@dataclass(frozen=True, eq=False)
class Portfolio:
    """One row per policy period or cell. Every array has a value for each row of `policies`."""

    name: str
    currency: str
    policies: pd.DataFrame
    """A column per factor, and the current premium: floats with NaN for missing, or categories."""
    factors: Mapping[str, Factor]
    excluded: Mapping[str, str]
    """Why each other column is no factor."""
    analysis_only: frozenset[str]
    sites: Sites | None
    rows: Ints
    """Row numbers in the file."""
    exposure: Floats
    claims: Floats
    size: Floats
    """The number of policies that a row stands for."""
    losses: Losses | None
    premium_column: str | None
    """The column of `policies` with the current premium for a full year."""
    holder: Ints | None
    """Equal for the periods of one policyholder."""
    start: Floats | None
    year: Floats | None
    lapsed: Floats | None
    opening: Totals
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.exposure)

    @lazy
    def amount(self) -> Floats:
        """The total loss of each row."""
        losses = self.losses
        return np.zeros(len(self)) if losses is None else sum_by(losses.row, losses.amount, len(self))

    @property
    def totals(self) -> Totals:
        return Totals(len(self), float(self.exposure.sum()), float(self.claims.sum()), float(self.amount.sum()))

    @property
    def rating_factors(self) -> list[str]:
        """The factors that may enter a tariff."""
        return [name for name in self.factors if name not in self.analysis_only]

    @property
    def warnings(self) -> list[str]:
        return [*(finding.message for finding in self.findings), *self.notes]

    def label(self, term: str) -> str:
        """A readable name for a factor or an interaction."""
        return " × ".join(self.factors[name].label for name in self.factors_of(term))

    def factors_of(self, term: str) -> tuple[str, ...]:
        """The factor that `term` names, or the two of `a:b`, as this portfolio spells them."""
        known = {header_key(name) for name in [*self.factors, *self.excluded]}
        pairs = [[term[:at], term[at + 1 :]] for at, letter in enumerate(term) if letter == ":"]
        readings = [names for names in [[term], *pairs] if known.issuperset(map(header_key, names))]
        names = readings[0] if readings else term.split(":", 1)
        return tuple(self._factor(name) for name in names)

    def subset(self, chosen: Mask) -> "Portfolio":
        """The chosen rows, with the same factors, levels and sites."""
        per_row = {name: values[chosen] for name in _PER_ROW if (values := getattr(self, name)) is not None}
        losses = self.losses and self.losses.of_rows(chosen)
        return replace(self, policies=self.policies[chosen].reset_index(drop=True), losses=losses, **per_row)

    def reconciliation(self) -> pd.DataFrame:
        """From the file to the model: the first line and the changes add up to the last."""
        lines = [
            {"step": "As in the file", "found": None, "choice": "", **asdict(self.opening)},
            *(
                {"step": found.problem, "found": found.count, "choice": CHOICES[found.choice], **asdict(found.change)}
                for found in self.findings
                if found.factor is None or found.change.rows
            ),
            {"step": "As modelled", "found": None, "choice": "", **asdict(self.totals)},
        ]
        return pd.DataFrame(lines).astype({"found": "Int64"})

    def _factor(self, name: str) -> str:
        if name in self.factors:
            return name
        for known in self.factors:
            if header_key(known) == header_key(name):
                return known
        if name == GEOGRAPHY:
            raise InputError("The term `geography` needs a `[geography]` section. Name the area or the coordinates.")
        for column, reason in self.excluded.items():
            if header_key(column) == header_key(name):
                raise InputError(f"`{column}` cannot be a rating factor. {reason} Remove it from the model.")
        raise InputError(f"{self.name} has no factor `{name}`. Choose among {listed(self.factors, most=30)}.")
