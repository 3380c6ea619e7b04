"""A cleaned portfolio, ready to be modelled."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, Mask, sum_by
from pricing_core.derived import Derived
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.geography import GEOGRAPHY, Sites
from pricing_core.lazy import lazy
from pricing_core.notebook import result_html
from pricing_core.phrases import listed, money
from pricing_core.portfolio.header_words import letters_of
from pricing_core.portfolio.headers import header_role
from pricing_core.portfolio.history import History
from pricing_core.portfolio.ledger import Finding, Losses, Totals
from pricing_core.portfolio.perils import Peril
from pricing_core.portfolio.reconciliation import reconcile
from pricing_core.reading import UNKNOWN
from pricing_core.reading.table import header_key

_PER_ROW = ("rows", "exposure", "claims", "recoveries", "size", "holder", "start", "year", "lapsed")
_OF_A_PERIL = ("claims", "losses", "recoveries", "has_counts", "opening", "findings", "notes", "history")
_LEVELS_OF_SEX = (
    {"m", "f"},
    {"male", "female"},
    {"man", "woman"},
    {"homme", "femme"},
    {"mannlich", "weiblich"},
    {"man", "vrouw"},
    {"hombre", "mujer"},
)


@dataclass(frozen=True, eq=False)
class Portfolio:
    """The policies after the checks: one row per policy period or cell, and an account of every row of the file.

    Every array has a value for each row of `policies`.

    Attributes:
        name: The name of the file.
        currency: The sign for money, or empty.
        policies: A column per factor, and the current premium: floats with NaN for missing, or categories.
        factors: The description of each factor, by its column.
        excluded: Why each other column is no factor.
        analysis_only: The factors that are shown but never priced.
        sites: The places on the map, if there is one.
        rows: Each row's number in the file.
        exposure: In years.
        claims: The number of claims.
        size: The number of policies that a row stands for.
        losses: The amounts, all positive, or None for a study of frequency only.
        recoveries: What each row got back, as a positive sum, where negative amounts are netted. Otherwise zero.
        premium_column: The column of `policies` with the current premium for a full year.
        holder: A number that is equal for the periods of one policyholder.
        start: The first day of cover, in days since 1970.
        year: The year of the row.
        lapsed: 1 for a policy that lapsed, and 0 for one that did not.
        opening: The totals of the file, before any check.
        findings: What the checks found, in the order in which they ran.
        notes: What was assumed in reading the files.
        held_out: The factors that no search is offered until they are put back, each with the reason.
        insured_column: The factor that holds the sum insured, payroll or turnover. It is positive in every row.
        has_counts: False for amounts without counts. `claims` then only marks the rows that have a loss.
        is_claims_alone: Whether each row is one claim, on an exposure of 1, so that only severity can be studied.
        perils: The share of each peril, for `of_peril`. Empty for a book of one peril.
        cover_columns: For each peril that not all have, the column of `policies` that is above zero where covered.
        peril: The name of the one peril, in a portfolio that `of_peril` gave.
        unmatched_claims: The rows of the claims file that match no policy, under their numbers there.
        derived: The definitions of the derived columns, each prefix with its `width`.
        filtered: Each filter in words, with what it changed.
        history: The losses by year, before and after `[history]`. None without amounts, or a year in every row.

    Examples:
        >>> from pricing_core import Study
        >>> cells = pd.DataFrame({"fuel": ["diesel", "petrol"], "years": [4000, 6000], "claims": [600, 600]})
        >>> portfolio = Study.from_frame(cells, {"exposure": "years", "claims": "claims"}).portfolio
        >>> portfolio.rating_factors, portfolio.totals.exposure
        (['fuel'], 10000.0)
    """

    name: str
    currency: str
    policies: pd.DataFrame
    factors: Mapping[str, Factor]
    excluded: Mapping[str, str]
    analysis_only: frozenset[str]
    sites: Sites | None
    rows: Ints
    exposure: Floats
    claims: Floats
    size: Floats
    losses: Losses | None
    recoveries: Floats
    premium_column: str | None
    holder: Ints | None
    start: Floats | None
    year: Floats | None
    lapsed: Floats | None
    opening: Totals
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    held_out: Mapping[str, str] = field(default_factory=dict)
    insured_column: str | None = None
    has_counts: bool = True
    is_claims_alone: bool = False
    perils: Mapping[str, Peril] = field(default_factory=dict)
    cover_columns: Mapping[str, str] = field(default_factory=dict)
    peril: str | None = None
    unmatched_claims: pd.DataFrame | None = None
    derived: tuple[Derived, ...] = ()
    filtered: tuple[tuple[str, Totals], ...] = ()
    history: History | None = None

    def __len__(self) -> int:
        return len(self.exposure)

    @lazy
    def amount(self) -> Floats:
        """The total loss of each row, net of its recoveries. So it can be negative where those count."""
        return self.gross_amount - self.recoveries if self.recoveries.any() else self.gross_amount

    @lazy
    def gross_amount(self) -> Floats:
        """The total loss of each row before recoveries, which is never negative."""
        if self.losses is None:
            return np.zeros(len(self))
        return sum_by(self.losses.row, self.losses.amount, len(self))

    @property
    def volume(self) -> Floats:
        """What the cost of each row is proportional to: its exposure, times its sum insured if there is one."""
        if self.insured_column is None:
            return self.exposure
        return self.exposure * self.policies[self.insured_column].to_numpy()

    @property
    def peril_names(self) -> tuple[str, ...]:
        """Empty for a book of one peril."""
        return tuple(self.perils)

    @property
    def totals(self) -> Totals:
        """The rows, exposure, claims and amount that are modelled."""
        return Totals(len(self), float(self.exposure.sum()), float(self.claims.sum()), float(self.amount.sum()))

    @property
    def frequency(self) -> float:
        """Claims per year of exposure, over the whole portfolio."""
        return float(self.claims.sum() / self.exposure.sum())

    @property
    def rating_factors(self) -> list[str]:
        """The factors that may enter a tariff: neither for analysis only nor held out."""
        return [name for name in self.factors if name not in self.analysis_only and name not in self.held_out]

    @property
    def sex_factors(self) -> list[str]:
        """The factors that give a person's sex, by their header or by their levels."""
        return [name for name in self.factors if header_role(name) == "sex" or self._has_levels_of_sex(name)]

    @property
    def warnings(self) -> list[str]:
        """The findings, the factors that are held out, and the notes, a sentence or two each."""
        warnings = [finding.message for finding in self.findings]
        for name, reason in self.held_out.items():
            warnings.append(f"`{name}` is held out. {reason} To price it, list it under `put_back` in `[data]`.")
        return [*warnings, *self.notes]

    def label(self, term: str) -> str:
        """A readable name for a factor, or for the interaction `a:b`."""
        return " × ".join(self.factors[name].label for name in self.factors_of(term))

    def factors_of(self, term: str) -> tuple[str, ...]:
        """The factors of a term, as this portfolio spells them.

        Args:
            term: A factor, or the interaction `a:b`, in any letter case and spacing.

        Raises:
            InputError: If it names a column that is absent, or that is no factor.
        """
        return tuple(self._factor(name) for name in self._names_in(term))

    def held_out_among(self, terms: Iterable[str]) -> tuple[str, ...]:
        """The factors of these terms that are held out. A term that names no factor is passed over."""
        named = {header_key(name) for term in terms for name in self._names_in(term)}
        return tuple(name for name in self.held_out if header_key(name) in named)

    def with_put_back(self, names: tuple[str, ...]) -> "Portfolio":
        """The same portfolio, with these factors no longer held out."""
        return replace(self, held_out={name: reason for name, reason in self.held_out.items() if name not in names})

    def subset(self, chosen: Mask) -> "Portfolio":
        """Some of the rows, with the same factors, levels and sites.

        Args:
            chosen: True for each row to keep.
        """
        per_row = {name: getattr(self, name)[chosen] for name in _PER_ROW if getattr(self, name) is not None}
        losses = None if self.losses is None else self.losses.of_rows(chosen)
        perils = {name: peril.of_rows(chosen) for name, peril in self.perils.items()}
        policies = self.policies[chosen].reset_index(drop=True)
        return replace(self, policies=policies, losses=losses, perils=perils, **per_row)

    def covered_rows(self, name: str) -> Mask:
        """Which rows have the cover of a peril.

        Raises:
            InputError: If there is no such peril.
        """
        if name not in self.perils:
            raise InputError(f"{self.name} has no peril `{name}`. It has {listed(self.perils, most=30) or 'none'}.")
        return self.perils[name].covered

    def of_peril(self, name: str) -> "Portfolio":
        """The rows that have a peril's cover, with its own claims, losses, current premium, findings and notes.

        The factors, levels and sites are those of the whole book.

        Raises:
            InputError: If there is no such peril.
        """
        covered = self.covered_rows(name)
        peril = self.perils[name]
        policies = self.policies.copy(deep=False)
        if self.premium_column and self.premium_column not in self.cover_columns.values():
            del policies[self.premium_column]
        premium_column = peril.premium_column
        if premium_column and peril.premium is not None:
            if premium_column in policies and np.isnan(peril.premium[covered]).any():
                premium_column += " (premium)"  # As the column of cover, it must stay above zero.
            policies[premium_column] = peril.premium
        on_all_rows = replace(
            self,
            name=f"{self.name} ({name})",
            peril=name,
            policies=policies,
            premium_column=premium_column,
            perils={},
            cover_columns={name: self.cover_columns[name]} if name in self.cover_columns else {},
            filtered=(),
            **{attribute: getattr(peril, attribute) for attribute in _OF_A_PERIL},
        )
        return on_all_rows if covered.all() else on_all_rows.subset(covered)

    def reconciliation(self) -> pd.DataFrame:
        """From the file to the model: the first line and the changes add up to the last.

        Returns:
            For each `step`: the rows `found`, the `choice`, and the `rows`, `exposure`, `claims` and `amount`.
            Without counts, `rows_with_a_loss` stands in place of `claims`.
        """
        return reconcile(self)

    def factor_table(self) -> pd.DataFrame:
        """An overview of the factors.

        Returns:
            For each `column`: its `label`, its `kind`, its number of `distinct_values`, and the share `missing`.
        """
        lines = []
        for name, factor in self.factors.items():
            column = self.policies[name]
            missing = column.isna() | (column == UNKNOWN)
            lines.append((name, factor.label, factor.kind, column.nunique(), missing.mean()))
        return pd.DataFrame(lines, columns=["column", "label", "kind", "distinct_values", "missing"])

    def _repr_html_(self) -> str:
        totals = self.totals
        facts = {
            "Rows": f"{totals.rows:,}",
            "Years of exposure": f"{totals.exposure:,.0f}",
            "Claims" if self.has_counts else "Rows with a loss": f"{totals.claims:,.0f}",
        }
        if self.losses is not None:
            facts["Losses"] = money(totals.amount, self.currency)
        tables = {"Factors": self.factor_table(), "From the file to the model": self.reconciliation()}
        if self.warnings:
            tables["Warnings"] = pd.DataFrame({"warning": self.warnings})
        return result_html(self.name, facts, tables)

    def _has_levels_of_sex(self, name: str) -> bool:
        if self.factors[name].kind != "levels":
            return False
        levels = self.policies[name].cat.categories
        if len(levels) > 3:
            return False
        return {letters_of(level) for level in levels if level != UNKNOWN} in _LEVELS_OF_SEX

    def _names_in(self, term: str) -> list[str]:
        """A header may itself hold a colon, so each colon is tried until both sides are columns."""
        known = {header_key(name) for name in [*self.factors, *self.excluded]}
        colons = [position for position, letter in enumerate(term) if letter == ":"]
        readings = [[term], *([term[:colon], term[colon + 1 :]] for colon in colons)]
        for names in readings:
            if known.issuperset(map(header_key, names)):
                return names
        return term.split(":", 1)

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
