"""Upload files, say what their columns are, and build a first tariff. The open study stays until that succeeds."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pricing_core import InputError, Spec, Study
from pricing_core.cache import remember
from pricing_core.geography import Shapes
from pricing_core.geography.shapes import layer_names
from pricing_core.geography.sites import best_key
from pricing_core.phrases import counted, listed, money
from pricing_core.portfolio import CheckSettings, roles
from pricing_core.portfolio.sheets import likely_sheets
from pricing_core.reading import ReadOptions, Source, Table
from pricing_core.study.first_tariff import first_tariff, sensitive_factors
from pricing_core.study.sources import shapes_of, table_of
from tariff_studio.display import escaped, grid, note, say
from tariff_studio.jobs import job_button
from tariff_studio.sections.files import Form, ask_reading, ask_sheet, choose_source, forget_sources, show_refusal
from tariff_studio.sections.findings import remedies, show_findings, show_rows
from tariff_studio.state import workspace

_MOST_ROWS_FOR_PAIRS = 250_000
_OTHER_ROLES = {
    "start": "Start date",
    "end": "End date",
    "id": "Policyholder",
    "year": "Year",
    "policies": "Policies in the row",
    "lapse": "Lapsed",
}
_CLAIM_ROLES = {"amount": "Amount of the claim", "date": "Date of the claim", "id": "Number of the claim"}
_WITHOUT = {"exposure": "(dates, else a year)", "claims": "(count the amounts)"}
_UNITS = {"years": "Years", "months": "Months", "days": "Days"}
_AMOUNTS = {"total": "The row's total", "average": "The average claim"}
_PREMIUMS = {"annual": "For a full year", "earned": "For the row's period"}
_ENDS = {None: "Detect", True: "The last day of cover", False: "The first day without cover"}


def load_data(study: Study) -> None:
    cells = st.columns(3)
    with cells[0]:
        policies = choose_source("Policies", "CSV, text, Excel, Parquet, R or SAS; zipped or not.")
    with cells[1]:
        claims = choose_source("Claims (optional)", "One row per claim or payment, with the policy's key.")
    with cells[2]:
        formats = "GeoJSON, GeoPackage, GeoParquet, or a shapefile: zipped, or all its files together."
        shapes = choose_source("Map (optional)", formats, in_parts=True)
    if policies is None and not study.files:
        note("Upload a row per policy period or per cell, as exported. You can correct what is guessed about it.")
        return
    outcome, forms = st.container(), list[Form]()
    try:
        draft = _Draft(study, policies, claims, shapes, forms)
        portfolio = draft.study.portfolio
    except InputError as error:
        with outcome:
            show_refusal(error, forms)
        return
    with outcome:
        _ready(draft.study, is_new=policies is not None)
    show_findings(portfolio, "draft", draft.checks.answer)


def _ready(study: Study, *, is_new: bool) -> None:
    portfolio, totals = study.portfolio, study.portfolio.totals
    losses = f" costing {money(totals.amount, portfolio.currency)}" if portfolio.losses else " without amounts"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = "Build the tariff" if is_new else "Rebuild the tariff"
        with st.container(width=170, gap=None):
            button = st.container()
            pairs = st.checkbox(
                "Try interactions",
                totals.rows <= _MOST_ROWS_FOR_PAIRS,
                help="Also try pairs of numeric factors. On a large portfolio that can take minutes.",
            )
            for model in ("frequency", "severity"):
                study = study.with_settings(model, interactions=pairs)
            with button:
                job_button(label, lambda: first_tariff(study), _adopt, type="primary", icon=":material/auto_awesome:")
        say(
            f"{portfolio.name}: {counted(totals.rows, 'row')}, {counted(totals.exposure, 'year')} of cover and "
            f"{counted(totals.claims, 'claim')}{losses}, or {totals.claims / totals.exposure:.3f} claims a year. "
            f"Factors: {listed(map(portfolio.label, portfolio.factors), most=12, quote='') or 'none'}."
            + "".join(f" {portfolio.label(name)} will be for analysis only." for name in sensitive_factors(portfolio))
        )


def _adopt(study: Study) -> None:
    workspace().open(study)
    forget_sources()
    for key in ("portfolio", "open portfolio"):
        st.session_state.pop(key, None)
    st.switch_page("pages/overview.py")


class _Draft:
    """New policies start a new study. Without them, the open study's roles are corrected, or files are added to it.

    `forms` gains each form as it is shown, so that a refusal can repeat its questions.
    """

    def __init__(
        self, study: Study, policies: Source | None, claims: Source | None, shapes: Source | None, forms: list[Form]
    ) -> None:
        new = [source for source in (policies, claims, shapes) if source]
        if len({source.name for source in new}) < len({(source.name, source.digest) for source in new}):
            raise InputError("Two different files have the same name. Rename one.")
        self._files = ({} if policies else study.files) | {source.name: source for source in new}
        self._kept = {} if policies else study.spec.model_dump()
        self._forms, self._source = forms, policies or self._files[study.spec.data.origin]
        self._claims_currency: str | None = None
        self._cells = grid(5, st.container())
        self._previews = st.container()
        self._more = st.expander("More columns, and how the files are read")
        self.checks = self._form("checks", self._kept.get("checks", {}))
        for check in CheckSettings.model_fields:
            self.checks.offer(check, "What to do with those rows", remedies(check))

        sheets = remember(likely_sheets, self._source) if policies else (None, None)
        self._table, reading = self._read(self._kept.get("data") or {"file": self._source.name, "sheet": sheets[0]})
        of_claims = self._kept.get("claims") or (sheets[1] and {"file": self._source.name, "sheet": sheets[1]})
        if claims:
            of_claims = {"file": claims.name, "sheet": remember(likely_sheets, claims, True)[0]}
        sections: dict[str, Any] = {
            "data": self._data(reading, has_claims=bool(of_claims)),
            "geography": self._geography(shapes),
            "claims": self._claims(of_claims) if of_claims else None,
            "checks": self.checks.values,
        }
        if self._claims_currency:
            sections["data"]["currency"] = sections["data"]["currency"] or self._claims_currency
        for model in ("frequency", "severity"):
            sections[model] = self._kept.get(model, {}) | {"terms": None, "alpha": None, "zones": None}
        self.study = Study(Spec.parse(self._kept | sections, "These choices do not fit together"), self._files)

    def _form(self, name: str, defaults: Mapping[str, Any], prefix: str = "") -> Form:
        self._forms.append(form := Form(f"{self._source.digest[:8]} {name}", defaults, prefix))
        return form

    def _read(self, settings: Mapping[str, Any], prefix: str = "") -> tuple[Table, dict[str, Any]]:
        origin = settings["file"] or f"query:{settings['query']}"
        form = self._form(f"{prefix}{self._files[origin].digest[:8]}", settings, prefix)
        ask_sheet(form, self._files[origin], self._cells)
        with self._more:
            ask_reading(form)
        options = ReadOptions(**{key: form.values.get(key) for key in ReadOptions.model_fields})
        table = table_of(self._files, origin, options)
        with self._previews.expander(escaped(f"First rows of {table.name}")):
            show_rows(table.frame.head(8))
        return table, form.values

    def _data(self, reading: dict[str, Any], *, has_claims: bool) -> dict[str, Any]:
        table, guessed = self._table, {} if self._kept else remember(roles.guess_data, self._table)
        form = self._form(f"data {reading['sheet']}", reading | guessed)
        for role, label, meaning in [
            ("exposure", "Exposure", ("exposure_unit", "Exposure is in", _UNITS)),
            ("claims", "Number of claims", None),
            ("amount", "Claim amount", ("amount_is", "The amount is", _AMOUNTS)),
            ("premium", "Current premium", ("premium_is", "The premium is", _PREMIUMS)),
        ]:
            if role == "amount" and has_claims:
                form.values[role] = None
            elif _ask_columns(form, table, {role: label}, self._cells) and meaning:
                with next(self._cells):
                    form.one(*meaning)
        with next(self._cells):
            form.text("currency", "Currency", max_chars=8, placeholder="€, SEK…")
        dated = {} if form.values["exposure"] else {role: _OTHER_ROLES[role] for role in ("start", "end")}
        _ask_columns(form, table, dated, self._cells)
        if dated and form.values["end"]:
            with next(self._cells):
                form.day("observed_until", "Claims known until", help="Cover after this day earns no exposure.")
        cells = grid(5, self._more)
        _ask_columns(form, table, {role: label for role, label in _OTHER_ROLES.items() if role not in dated}, cells)
        with next(cells):
            form.one("end_inclusive", "The end date is", _ENDS)
        if not form.values["end"]:
            form.values["observed_until"] = None
        for key, label in {"categorical": "Numbers that are levels", "ignore": "Columns to ignore"}.items():
            form.values[key] = [table.find(name) for name in form.values.get(key, ())]
            with next(cells):
                form.several(key, label, list(table.frame.columns))
        return form.values

    def _geography(self, new: Source | None) -> dict[str, Any]:
        kept = self._kept.get("geography", {}) | ({"shapes": new.name, "shape_key": None} if new else {})
        shapes, drawn = self._map(kept)
        guessed = remember(roles.guess_geography, self._table, shapes) if new or not self._kept else {}
        form = self._form(f"geography {drawn}", kept | guessed | drawn)
        area = _ask_columns(form, self._table, {"area": "Area code"}, self._cells)
        cells = self._cells if form.values.get("longitude") else grid(5, self._more)
        _ask_columns(form, self._table, {"longitude": "Longitude", "latitude": "Latitude"}, cells)
        if shapes and area:
            key = form.values.get("shape_key") or remember(_best_key, shapes, self._table, area)
            form.values["shape_key"] = shapes.attributes.find(key)
            with next(self._cells):
                form.one("shape_key", "Area code on the map", {name: name for name in shapes.attributes.frame})
        return form.values

    def _map(self, settings: Mapping[str, Any]) -> tuple[Shapes | None, dict[str, Any]]:
        if (name := settings.get("shapes")) is None:
            return None, {}
        layer = None
        if name in self._files and len(layers := remember(layer_names, self._files[name])) > 1:
            with next(self._cells):
                layer = self._form("map", settings).one("layer", "Map layer", {layer: layer for layer in layers})
        return shapes_of(self._files, name, layer), {"shapes": name, "layer": layer}

    def _claims(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        claims, reading = self._read(settings, "Claims: ")
        guessed = {} if "key" in settings else remember(roles.guess_claims, claims, self._table)
        form = self._form(f"claims {claims.name} {reading['sheet']}", reading | guessed)
        form.values["policy_key"] = form.values["policy_key"] or form.values["key"]
        for key, label, table in [
            ("key", "Key in the claims", claims),
            ("policy_key", "Key in the policies", self._table),
        ]:
            form.values[key] = [table.find(name) for name in form.values[key]]
            with next(self._cells):
                form.several(key, label, list(table.frame.columns))
        _ask_columns(form, claims, _CLAIM_ROLES, self._cells)
        self._claims_currency = form.values["amount"] and claims.currency(form.values["amount"])
        if not form.values["key"] or len(form.values["key"]) != len(form.values["policy_key"]):
            raise InputError("Choose the columns that link a claim to its policy: as many in each file, in one order.")
        return form.values


def _ask_columns(form: Form, table: Table, labels: Mapping[str, str], cells: Any) -> str | None:
    """Returns the column for the last role."""
    columns, chosen = {name: name for name in table.frame.columns}, None
    for role, label in labels.items():
        form.values[role] = table.find(form.values.get(role) or "")
        with next(cells):
            chosen = form.one(role, label, {None: _WITHOUT.get(role, "(none)")} | columns)
    return chosen


def _best_key(shapes: Shapes, table: Table, area: str) -> str:
    return best_key(shapes, table.levels(area))
