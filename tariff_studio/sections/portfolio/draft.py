"""The upload form: the questions whose answers make a study."""

from collections.abc import Iterator, Mapping
from typing import Any

import streamlit as st

from pricing_core import InputError, Spec, Study
from pricing_core.portfolio import CheckSettings, Proposal
from pricing_core.reading import Source, Table
from pricing_core.study.views import Upload
from tariff_studio.display import escaped, grid
from tariff_studio.sections.files import ask_reading, ask_sheet
from tariff_studio.sections.findings import remedies, show_rows
from tariff_studio.sections.forms import Form

_DATE_ROLES = {"start": "Start date", "end": "End date"}
_OTHER_ROLES = {"id": "Policyholder", "year": "Year", "policies": "Policies in the row", "lapse": "Lapsed"}
_CLAIM_ROLES = {"amount": "Amount of the claim", "date": "Date of the claim", "id": "Number of the claim"}
_COORDINATES = {"longitude": "Longitude", "latitude": "Latitude"}
_LISTS_OF_COLUMNS = {"categorical": "Numbers that are levels", "ignore": "Columns to ignore", "put_back": "Put back"}
_WITHOUT_A_COLUMN = {"exposure": "(dates, else a year)", "claims": "(count the amounts)"}
_UNITS = {"years": "Years", "months": "Months", "days": "Days"}
_AMOUNTS = {"total": "The row's total", "average": "The average claim"}
_PREMIUMS = {"annual": "For a full year", "earned": "For the row's period"}
_ENDS = {None: "Detect", True: "The last day of cover", False: "The first day without cover"}
_SEARCHED_ANEW = {"terms": None, "alpha": None, "zones": None}
_CELLS_IN_A_ROW = 5


class Draft:
    """New policies start a new study. Without them, the open study's roles are corrected, or files are added to it.

    Attributes:
        forms: Each form that has been shown, so that a refusal can repeat its questions.
    """

    def __init__(self, study: Study, policies: Source | None, claims: Source | None, shapes: Source | None) -> None:
        self.forms: list[Form] = []
        self._new_policies = policies
        self._new_claims = claims
        self._new_map = shapes
        self._kept_files = {} if policies else study.files
        self._kept = {} if policies else study.spec.model_dump()
        self._source = policies or study.files[study.spec.data.origin]
        self._cells = grid(_CELLS_IN_A_ROW, st.container())
        self._previews = st.container()
        self._more = st.expander("More columns, and how the files are read")

    def ask(self) -> Study:
        """Show the questions, and return the study that their answers make."""
        new_files = [source for source in (self._new_policies, self._new_claims, self._new_map) if source]
        self._upload = Upload(self._kept_files, new_files)
        self._checks = self._form("checks", self._kept.get("checks", {}))
        for check in CheckSettings.model_fields:
            self._checks.offer(check, "What to do with those rows", remedies(check))

        policy_file, claims_file = self._files_to_read()
        self._policies, reading = self._read(policy_file)
        self._data = self._ask_data(reading, has_claims_file=claims_file is not None)
        if self._data.is_guessed("id") and not self._checks.is_answered("duplicates"):
            self._checks.values["duplicates"] = "keep"
        sections = {
            "data": self._data.values,
            "geography": self._ask_geography(),
            "claims": self._ask_claims(claims_file) if claims_file else None,
            "checks": self._checks.values,
        }
        for component in ("frequency", "severity"):
            sections[component] = self._kept.get(component, {}) | _SEARCHED_ANEW
        spec = Spec.parse(self._kept | sections, "These choices do not fit together")
        return Study(spec, self._upload.files)

    def choose_remedy(self, check: str, choice: str) -> None:
        self._checks.answer(check, choice)

    def put_back(self, column: str) -> None:
        self._data.answer("put_back", [*self._data.values["put_back"], column])

    def _form(self, name: str, defaults: Mapping[str, Any], proposal: Proposal | None = None, prefix: str = "") -> Form:
        form = Form(f"{self._source.digest[:8]} {name}", defaults, proposal, prefix)
        self.forms.append(form)
        return form

    def _files_to_read(self) -> tuple[dict[str, Any], dict[str, Any] | None]:
        """The keys that say where the policies are, and those for the claims."""
        policy_file = self._kept.get("data", {})
        claims_file = self._kept.get("claims")
        if self._new_policies:
            policy_sheet, claim_sheet = self._upload.policy_and_claim_sheets(self._source)
            policy_file = {"file": self._source.name, "sheet": policy_sheet}
            if claim_sheet:
                claims_file = {"file": self._source.name, "sheet": claim_sheet}
        if self._new_claims:
            claims_file = {"file": self._new_claims.name, "sheet": self._upload.claim_sheet(self._new_claims)}
        return policy_file, claims_file

    def _read(self, section: Mapping[str, Any], prefix: str = "") -> tuple[Table, dict[str, Any]]:
        """The table, and the section with the answers on how it is read."""
        source = self._upload.source(section)
        form = self._form(f"{prefix}{source.digest[:8]}", section, prefix=prefix)
        ask_sheet(form, source, self._cells)
        with self._more:
            ask_reading(form)
        table = self._upload.table(form.values)
        with self._previews.expander(escaped(f"First rows of {table.name}")):
            show_rows(table.frame.head(8))
        return table, form.values

    def _ask_data(self, reading: dict[str, Any], *, has_claims_file: bool) -> Form:
        table = self._policies
        proposal = self._upload.propose_data(table) if self._new_policies else None
        form = self._form(f"data {reading['sheet']}", reading, proposal)
        self._ask_measures(form, has_claims_file=has_claims_file)

        folded_roles = _OTHER_ROLES
        if form.values["exposure"]:
            folded_roles = _DATE_ROLES | _OTHER_ROLES
        else:
            _ask_columns(form, table, _DATE_ROLES, self._cells)
            if form.values["end"]:
                with next(self._cells):
                    form.day("observed_until", "Claims known until", help="Cover after this day earns no exposure.")

        folded_cells = grid(_CELLS_IN_A_ROW, self._more)
        _ask_columns(form, table, folded_roles, folded_cells)
        with next(folded_cells):
            form.select("end_inclusive", "The end date is", _ENDS)
        if not form.values["end"]:
            form.values["observed_until"] = None
        for key, label in _LISTS_OF_COLUMNS.items():
            _ask_list_of_columns(form, table, key, label, folded_cells)
        return form

    def _ask_measures(self, form: Form, *, has_claims_file: bool) -> None:
        self._ask_measure(form, "exposure", "Exposure", "exposure_unit", "Exposure is in", _UNITS)
        _ask_columns(form, self._policies, {"claims": "Number of claims"}, self._cells)
        if has_claims_file:
            form.values["amount"] = None
        else:
            self._ask_measure(form, "amount", "Claim amount", "amount_is", "The amount is", _AMOUNTS)
        self._ask_measure(form, "premium", "Current premium", "premium_is", "The premium is", _PREMIUMS)
        with next(self._cells):
            form.text("currency", "Currency", max_chars=8, placeholder="€, SEK…")

    def _ask_measure(
        self, form: Form, role: str, label: str, meaning_key: str, meaning_label: str, meanings: Mapping[str, str]
    ) -> None:
        """A column and, once there is one, what its numbers mean."""
        _ask_columns(form, self._policies, {role: label}, self._cells)
        if form.values[role]:
            with next(self._cells):
                form.select(meaning_key, meaning_label, meanings)

    def _ask_geography(self) -> dict[str, Any]:
        table = self._policies
        section = self._kept.get("geography", {})
        if self._new_map:
            section = section | {"shapes": self._new_map.name, "shape_key": None}
        section = section | {"layer": self._ask_layer(section)}
        attributes = self._upload.map_attributes(section)
        proposal = self._upload.propose_geography(table, section) if self._new_map or self._new_policies else None

        form = self._form(f"geography {section.get('shapes')} {section['layer']}", section, proposal)
        _ask_columns(form, table, {"area": "Area code"}, self._cells)
        cells = self._cells if form.values.get("longitude") else grid(_CELLS_IN_A_ROW, self._more)
        _ask_columns(form, table, _COORDINATES, cells)
        if attributes and form.values["area"]:
            shape_key = form.values.get("shape_key") or self._upload.best_map_key(form.values, table)
            form.values["shape_key"] = attributes.find(shape_key)
            with next(self._cells):
                form.select("shape_key", "Area code on the map", {name: name for name in attributes.frame})
        return form.values

    def _ask_layer(self, geography: Mapping[str, Any]) -> str | None:
        layers = self._upload.map_layers(geography["shapes"]) if geography.get("shapes") else []
        if len(layers) < 2:
            return None
        with next(self._cells):
            return self._form("map", geography).select("layer", "Map layer", {layer: layer for layer in layers})

    def _ask_claims(self, section: Mapping[str, Any]) -> dict[str, Any]:
        claims, reading = self._read(section, "Claims: ")
        proposal = None if "key" in section else self._upload.propose_claims(claims, self._policies)
        form = self._form(f"claims {claims.name} {reading['sheet']}", reading, proposal)
        values = form.values
        values["policy_key"] = values["policy_key"] or values["key"]
        _ask_list_of_columns(form, claims, "key", "Key in the claims", self._cells)
        _ask_list_of_columns(form, self._policies, "policy_key", "Key in the policies", self._cells)
        _ask_columns(form, claims, _CLAIM_ROLES, self._cells)

        if values["amount"] and not self._data.values["currency"]:
            self._data.values["currency"] = claims.currency(values["amount"]) or ""
        if not values["key"] or len(values["key"]) != len(values["policy_key"]):
            raise InputError("Choose the columns that link a claim to its policy: as many in each file, in one order.")
        return values


def _ask_columns(form: Form, table: Table, labels: Mapping[str, str], cells: Iterator[Any]) -> None:
    """A column, or none, for each role in `labels`."""
    columns = {name: name for name in table.frame.columns}
    for role, label in labels.items():
        form.values[role] = table.find(form.values.get(role) or "")
        with next(cells):
            form.select(role, label, {None: _WITHOUT_A_COLUMN.get(role, "(none)")} | columns)
            form.explain(role, label)


def _ask_list_of_columns(form: Form, table: Table, key: str, label: str, cells: Iterator[Any]) -> None:
    form.values[key] = [table.find(name) for name in form.values.get(key, ())]
    with next(cells):
        form.select_several(key, label, list(table.frame.columns))
