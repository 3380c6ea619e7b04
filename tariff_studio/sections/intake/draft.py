"""The upload form: the questions whose answers make a study."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pricing_core import InputError, Spec, Study
from pricing_core.portfolio import CheckSettings, HistorySettings, Portfolio, Proposal
from pricing_core.reading import Source, Table
from pricing_core.study.views import PerilKeys, Upload, peril_sections, with_every_cause
from tariff_studio.display import escaped, grid, say
from tariff_studio.sections.files import ask_reading, ask_sheet
from tariff_studio.sections.findings import remedies, show_rows
from tariff_studio.sections.forms import Form
from tariff_studio.sections.history import ask_history, ask_recoveries, show_history
from tariff_studio.sections.intake.columns import DataQuestions, ask_columns, ask_list_of_columns
from tariff_studio.sections.intake.derived import ask_derived
from tariff_studio.sections.intake.filters import ask_filters
from tariff_studio.sections.intake.models import ask_models
from tariff_studio.sections.intake.perils import PerilQuestions, proposed_perils
from tariff_studio.sections.portfolio.perils import show_peril_table

_TABS = ("Columns", "Perils", "Derived columns", "Filters", "Development and trend")
_CLAIM_ROLES = {
    "amount": "Amount of the claim",
    "date": "Date of the claim",
    "id": "Number of the claim",
    "peril": "Peril of the claim",
}
_COORDINATES = {"longitude": "Longitude", "latitude": "Latitude"}
_CELLS_IN_A_ROW = 5


class Draft:
    """A new study from new policies, or a study that is `kept`, with other answers and perhaps more files.

    Args:
        kept: None if there are new policies.
        files: The new `policies`, `claims` and `map`, as far as there are any.

    Attributes:
        forms: Each form that has been shown, so that a refusal can repeat its questions.
    """

    def __init__(self, kept: Study | None, files: Mapping[str, Source]) -> None:
        self.forms: list[Form] = []
        self._files = files
        self._kept_study = kept
        self._kept = kept.spec.model_dump() if kept else {}
        self._name = f"kept {kept.spec.data.origin}" if kept else files["policies"].digest[:8]
        self._tabs = dict(zip(_TABS, st.tabs(_TABS), strict=True))
        with self._tabs["Columns"]:
            self._cells = grid(_CELLS_IN_A_ROW, st.container())
            self._more = st.expander("More columns, and how the files are read")
            self._previews = st.container()
        self._folded_cells = grid(_CELLS_IN_A_ROW, self._more)

    def ask(self) -> Study:
        """Show the questions, and return the study that their answers make."""
        self._upload = Upload(self._kept_study.files if self._kept_study else {}, list(self._files.values()))
        self._checks = self._form("checks", self._kept.get("checks", {}))
        for check in CheckSettings.model_fields:
            self._checks.offer_remedies(check, remedies(check))

        policy_file, claims_file = self._files_to_read()
        self._raw_policies, reading = self._read(policy_file)
        sections = self._ask_preparation()
        perils = [] if claims_file else self._ask_perils()
        self._data = self._ask_data(reading, perils, has_claims_file=claims_file is not None)
        sections["geography"] = self._ask_geography()
        claims = self._ask_claims(claims_file) if claims_file else None
        if claims:
            perils = self._ask_perils_of_claims(claims)

        sections |= {"data": self._data.values, "claims": claims, "checks": self._checks.values}
        sections["perils"] = peril_sections(perils, by_cause=claims is not None)
        models = self._form("models", {})
        sections |= ask_models(models, self._kept, sections, self._cells, self._tabs["Perils"], len(perils))
        spec = Spec.parse(self._kept | sections, "These choices do not fit together")
        return Study(spec, self._upload.files)

    def show_effects(self, portfolio: Portfolio) -> None:
        """Beside the questions on perils and on history, what their answers come to."""
        if portfolio.perils:
            with self._tabs["Perils"]:
                show_peril_table(portfolio)
        with self._history_charts:
            show_history(portfolio)

    def choose_remedy(self, check: str, choice: str) -> None:
        self._checks.answer(check, choice)

    def put_back(self, column: str) -> None:
        self._data.answer("put_back", [*self._data.values["put_back"], column])

    def _form(self, name: str, defaults: Mapping[str, Any], proposal: Proposal | None = None, prefix: str = "") -> Form:
        form = Form(f"{self._name} {name}", defaults, proposal, prefix)
        self.forms.append(form)
        return form

    def _files_to_read(self) -> tuple[dict[str, Any], dict[str, Any] | None]:
        """The keys that say where the policies are, and those for the claims."""
        policy_file = self._kept.get("data", {})
        claims_file = self._kept.get("claims")
        if policies := self._files.get("policies"):
            policy_sheet, claim_sheet = self._upload.policy_and_claim_sheets(policies)
            policy_file = {"file": policies.name, "sheet": policy_sheet}
            if claim_sheet:
                claims_file = {"file": policies.name, "sheet": claim_sheet}
        if claims := self._files.get("claims"):
            claims_file = {"file": claims.name, "sheet": self._upload.claim_sheet(claims)}
        return policy_file, claims_file

    def _read(self, section: Mapping[str, Any], prefix: str = "") -> tuple[Table, dict[str, Any]]:
        """The table, and the section with the answers on how it is read."""
        source = self._upload.source(section)
        if source is None:
            return self._upload.table(section), dict(section)
        form = self._form(f"{prefix}{source.digest[:8]}", section, prefix=prefix)
        ask_sheet(form, source, self._cells)
        with self._more:
            ask_reading(form)
        table = self._upload.table(form.values)
        with self._previews.expander(escaped(f"First rows of {table.name}")):
            show_rows(table.frame.head(8))
        return table, form.values

    def _ask_preparation(self) -> dict[str, Any]:
        """The derived columns, the filters and the history."""
        spec = self._kept_study.spec if self._kept_study else None
        derived = self._form("derived", {"derived": list(spec.derived) if spec else []})
        with self._tabs["Derived columns"]:
            self._policies = ask_derived(derived, self._upload, self._raw_policies)
        with self._tabs["Filters"]:
            form = self._form("filters", {"filters": list(spec.filters) if spec else []})
            filters = ask_filters(form, self._upload, self._policies)

        history = self._form("history", {"history": spec.history if spec else HistorySettings()})
        questions, self._history_charts = self._tabs["Development and trend"].columns([1, 3])
        with questions:
            ask_history(history.values["history"], lambda changed: history.answer("history", changed))
            ask_recoveries(self._checks.values["negative_amount"], self.choose_remedy)
        return {"derived": derived.values["derived"], "filters": filters, "history": history.values["history"]}

    def _ask_data(self, reading: dict[str, Any], perils: list[PerilKeys], *, has_claims_file: bool) -> Form:
        proposal = None if self._kept_study else self._upload.propose_data(self._raw_policies)
        form = self._form(f"data {reading['sheet']}", reading, proposal)
        of_perils = {name for peril in perils for key in ("claims", "amount") for name in peril.get(key, ())}
        questions = DataQuestions(form, self._policies, self._cells, self._folded_cells)
        questions.ask(has_claims_file=has_claims_file, of_perils=of_perils)
        if form.is_guessed("id") and not self._checks.is_answered("duplicates"):
            self._checks.values["duplicates"] = "keep"
        return form

    def _ask_perils_of_claims(self, claims: Mapping[str, Any]) -> list[PerilKeys]:
        if claims["peril"]:
            return self._ask_perils(claims["peril"])
        with self._tabs["Perils"]:
            say("The book is priced as one peril. To price several, choose the peril of the claim under Columns.")
        return []

    def _ask_perils(self, cause: str | None = None) -> list[PerilKeys]:
        """From pairs of columns, or from the column `cause` of the claims."""
        claims = self._claims if cause else None
        kept_cause = (self._kept.get("claims") or {}).get("peril")
        is_as_kept = self._kept_study is not None and cause == kept_cause
        proposals = () if is_as_kept else self._upload.propose_perils(self._raw_policies, claims, cause)
        perils = list(self._kept["perils"]) if is_as_kept else proposed_perils(proposals)

        form = self._form(f"perils {cause}", {"perils": perils, "pool_name": "Small perils"})
        if claims and cause:
            form.values["perils"] = with_every_cause(form.values["perils"], claims, cause)
        with self._tabs["Perils"]:
            return PerilQuestions(form, self._policies, proposals, by_cause=cause is not None).ask()

    def _ask_geography(self) -> dict[str, Any]:
        table = self._policies
        section = self._kept.get("geography", {})
        if new_map := self._files.get("map"):
            section = section | {"shapes": new_map.name, "shape_key": None}
        section = section | {"layer": self._ask_layer(section)}
        attributes = self._upload.map_attributes(section)
        is_as_kept = self._kept_study is not None and new_map is None
        proposal = None if is_as_kept else self._upload.propose_geography(self._raw_policies, section)

        form = self._form(f"geography {section.get('shapes')} {section['layer']}", section, proposal)
        ask_columns(form, table, {"area": "Area code"}, self._cells)
        ask_columns(form, table, _COORDINATES, self._cells if form.values.get("longitude") else self._folded_cells)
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
        self._claims = claims
        proposal = None if "key" in section else self._upload.propose_claims(claims, self._raw_policies)
        form = self._form(f"claims {claims.name} {reading['sheet']}", reading, proposal)
        values = form.values
        values["policy_key"] = values["policy_key"] or values["key"]
        ask_list_of_columns(form, claims, "key", "Key in the claims", self._cells)
        ask_list_of_columns(form, self._policies, "policy_key", "Key in the policies", self._cells)
        ask_columns(form, claims, _CLAIM_ROLES, self._cells)

        if values["amount"] and not self._data.values["currency"]:
            self._data.values["currency"] = claims.currency(values["amount"]) or ""
        if not values["key"] or len(values["key"]) != len(values["policy_key"]):
            raise InputError("Choose the columns that link a claim to its policy: as many in each file, in one order.")
        return values
