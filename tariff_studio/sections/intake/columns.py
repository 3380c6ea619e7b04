"""The questions on what the columns of the policies are."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pricing_core.reading import Table
from tariff_studio.sections.forms import Form

Cells = Iterator[Any]

_DATE_ROLES = {"start": "Start date", "end": "End date"}
_OTHER_ROLES = {"id": "Policyholder", "year": "Year", "policies": "Policies in the row", "lapse": "Lapsed"}
_LISTS_OF_COLUMNS = {"categorical": "Numbers that are levels", "ignore": "Columns to ignore", "put_back": "Put back"}
_NOT_OF_CLAIMS = ("exposure", "end", "claims", "policies", "insured", "premium", "observed_until")
_ROWS = {None: "Detect", "policies": "A policy or a cell", "claims": "A claim"}
_UNITS = {"years": "Years", "months": "Months", "days": "Days"}
_AMOUNTS = {"total": "The row's total", "average": "The average claim"}
_PREMIUMS = {"annual": "For a full year", "earned": "For the row's period"}
_ENDS = {None: "Detect", True: "The last day of cover", False: "The first day without cover"}


@dataclass(frozen=True)
class DataQuestions:
    """The keys of `[data]`. A role that was guessed stands in `cells`, and the rarer others in `folded_cells`."""

    form: Form
    table: Table
    cells: Cells
    folded_cells: Cells

    def ask(self, *, has_claims_file: bool, of_perils: Collection[str]) -> None:
        """`of_perils` are the columns with the counts and amounts of perils, which are asked for there."""
        form = self.form
        if has_claims_file or of_perils:
            form.values["rows_are"] = None
        else:
            with next(self._cells_for("rows_are")):
                form.select("rows_are", "Each row is", _ROWS)
                form.explain("rows_are", "Each row is")

        if form.values["rows_are"] == "claims":
            form.values.update(dict.fromkeys(_NOT_OF_CLAIMS))
            self._ask_roles({"amount": "Claim amount", "year": "Year", "id": "Policyholder"}, self.cells)
        else:
            self._ask_measures(has_claims_file, of_perils)
            self._ask_periods()
            for role, label in _OTHER_ROLES.items():
                self._ask_roles({role: label}, self._cells_for(role))
        with next(self.cells):
            form.text("currency", "Currency", max_chars=8, placeholder="€, SEK…")
        for key, label in _LISTS_OF_COLUMNS.items():
            ask_list_of_columns(form, self.table, key, label, self._cells_for(key))

    def _cells_for(self, key: str) -> Cells:
        return self.cells if self.form.has_guess(key) else self.folded_cells

    def _ask_measures(self, has_claims_file: bool, of_perils: Collection[str]) -> None:
        values = self.form.values
        self._ask_measure("exposure", "Exposure", ("exposure_unit", "Exposure is in", _UNITS), "(dates, else a year)")
        if values.get("claims") in of_perils:
            values["claims"] = None
        else:
            without_counts = "(count the claims)" if has_claims_file else "(none)"
            ask_columns(self.form, self.table, {"claims": "Number of claims"}, self.cells, without_counts)
        if has_claims_file or values.get("amount") in of_perils:
            values["amount"] = None
        else:
            self._ask_measure("amount", "Claim amount", ("amount_is", "The amount is", _AMOUNTS))
        self._ask_roles({"insured": "Sum insured or payroll"}, self.cells)
        self._ask_measure("premium", "Current premium", ("premium_is", "The premium is", _PREMIUMS))

    def _ask_measure(
        self, role: str, label: str, meaning: tuple[str, str, Mapping[str, str]], without: str = "(none)"
    ) -> None:
        """A column and, once there is one, what its numbers mean: a key, its label and its choices."""
        ask_columns(self.form, self.table, {role: label}, self.cells, without)
        if self.form.values[role]:
            with next(self.cells):
                self.form.select(*meaning)

    def _ask_periods(self) -> None:
        form = self.form
        is_dated = not form.values["exposure"] and bool(form.has_guess("start") or form.values.get("start"))
        cells = self.cells if is_dated else self.folded_cells
        self._ask_roles(_DATE_ROLES, cells)
        if form.values["end"]:
            with next(cells):
                form.day("observed_until", "Claims known until", help="Cover after this day earns no exposure.")
        else:
            form.values["observed_until"] = None
        with next(self.folded_cells):
            form.select("end_inclusive", "The end date is", _ENDS)

    def _ask_roles(self, labels: Mapping[str, str], cells: Cells) -> None:
        ask_columns(self.form, self.table, labels, cells)


def ask_columns(form: Form, table: Table, labels: Mapping[str, str], cells: Cells, without: str = "(none)") -> None:
    """A column, or none, for each role in `labels`."""
    columns = {name: name for name in table.frame.columns}
    for role, label in labels.items():
        form.values[role] = table.find(form.values.get(role) or "")
        with next(cells):
            form.select(role, label, {None: without} | columns)
            form.explain(role, label)


def ask_list_of_columns(form: Form, table: Table, key: str, label: str, cells: Cells) -> None:
    form.values[key] = [table.find(name) for name in form.values.get(key, ())]
    with next(cells):
        form.select_several(key, label, list(table.frame.columns))
        form.explain(key, label)
