"""Upload files, say what their columns are, and build a first tariff. The open study stays until that succeeds."""

from collections.abc import Mapping
from typing import Any, get_args

import streamlit as st

from pricing_core import InputError, Spec, Study
from pricing_core.geography.sites import best_key
from pricing_core.phrases import counted
from pricing_core.portfolio import CheckSettings, DataSettings, roles
from pricing_core.portfolio.ledger import CHOICES, choices_of
from pricing_core.reading import ReadOptions, Source, Table, sheet_names
from pricing_core.study.cache import remember
from pricing_core.study.project import plain_name
from pricing_core.study.sources import shapes_of, table_of
from pricing_core.study.starting import first_tariff
from tariff_studio.controls import choose, choose_many
from tariff_studio.display import escaped, grid, note, say, show_table, show_warnings
from tariff_studio.jobs import job_button
from tariff_studio.places import data_files
from tariff_studio.state import workspace

_MAIN_ROLES = {
    "exposure": "Exposure",
    "claims": "Number of claims",
    "amount": "Claim amount",
    "premium": "Current premium",
}
_OTHER_ROLES = {
    "start": "Start date",
    "end": "End date",
    "id": "Policyholder",
    "year": "Year",
    "policies": "Policies in the row",
    "lapse": "Lapsed",
}
_PLACES = {"area": "Area code", "longitude": "Longitude", "latitude": "Latitude"}
_MEANINGS = {"exposure_unit": "Exposure is in", "amount_is": "The amount is the row's", "premium_is": "The premium is"}
_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "utf-16")


def load_data(study: Study) -> None:
    cells = st.columns(3)
    with cells[0]:
        policies = choose_source("Policies", "CSV, text, Excel, Parquet, R or SAS; zipped or not.")
    with cells[1]:
        claims = choose_source("Claims (optional)", "One row per claim, with the policy's key.")
    with cells[2]:
        shapes = choose_source("Map (optional)", "GeoJSON, a zipped shapefile, GeoPackage or GeoParquet.")
    if policies is None and not study.files:
        note(
            "Upload a portfolio with a row per policy period or per cell. Its columns are guessed, and you can correct them."
        )
        return
    try:
        draft = _draft(study, policies, claims, shapes)
        portfolio = draft.portfolio
    except InputError as error:
        st.error(escaped(str(error)))
        return
    totals = portfolio.totals
    with st.container(horizontal=True, vertical_alignment="center"):
        job_button(
            "Build the tariff", lambda: first_tariff(draft), _adopt, type="primary", icon=":material/auto_awesome:"
        )
        say(
            f"{counted(totals.rows, 'row')} with {counted(totals.claims, 'claim')} and {counted(len(portfolio.factors), 'factor')} are ready."
        )
    show_warnings(portfolio.warnings, expanded=True)
    show_table(portfolio.reconciliation())


def _adopt(study: Study) -> None:
    workspace().open(study)
    st.session_state.uploads = st.session_state.get("uploads", 0) + 1
    st.switch_page("pages/overview.py")


def choose_source(label: str, formats: str) -> Source | None:
    """A file's digest is taken once, however often the page runs."""
    turn = st.session_state.get("uploads", 0)
    upload, on_server, held = (
        st.file_uploader(label, help=formats, key=f"{label} {turn}"),
        data_files(),
        st.session_state.setdefault("sources", {}),
    )
    chosen = on_server and st.selectbox(
        f"{label} from the data folder", list(on_server), index=None, key=f"{label} on server {turn}"
    )
    if upload is None and not chosen:
        held.pop(label, None)
        return None
    stamp = upload.file_id if upload else (chosen, on_server[str(chosen)].stat().st_mtime_ns)
    if held.get(label, [None])[0] != stamp:
        name, data = (
            (upload.name, upload.getvalue()) if upload else (str(chosen), Source.from_path(on_server[str(chosen)]).data)
        )
        held[label] = stamp, Source(plain_name(name), data)
    return held[label][1]


def _draft(study: Study, policies: Source | None, claims: Source | None, shapes: Source | None) -> Study:
    """New policies start a new study. Without them, the open study's roles are corrected, or files are added to it."""
    new = [source for source in (policies, claims, shapes) if source]
    files = (study.files if policies is None else {}) | {source.name: source for source in new}
    if len({source.name for source in new}) < len({source.digest for source in new}):
        raise InputError("Two different files have the same name. Rename one.")
    kept = {} if policies else study.spec.model_dump(exclude_none=True)
    data = kept.get("data") or {"file": new[0].name}
    tag = files[data["file"]].digest[:8]
    main, more = st.container(), st.expander("More columns, file options and checks")
    with more:
        data = data | read_options(files[data["file"]], data, tag)
    table = table_of(files, data["file"], ReadOptions(**{key: data[key] for key in ReadOptions.model_fields}))
    tag += str(data["sheet"])
    geography = kept.get("geography") or roles.guess_geography(table)
    data = (data if kept else data | roles.guess_data(table)) | ({"amount": None} if claims else {})
    with main:
        cells = grid(4)
        data |= _columns(table, _MAIN_ROLES, data, f"{tag}{bool(claims)}", cells)
        geography |= _columns(table, _PLACES, geography, tag, cells)
        data["currency"] = next(cells).text_input(
            "Currency", data.get("currency", ""), 8, f"{tag} currency", placeholder="€, SEK…"
        )
        geography |= _map_options(files, shapes.name if shapes else geography.get("shapes"), table, geography, cells)
        of_claims = _claims_options(files, {"file": claims.name} if claims else kept.get("claims"), table, cells)
    with more:
        data |= _more_options(table, data, tag)
        checks = _checks(kept.get("checks", {}), tag)
    searched = {
        model: kept.get(model, {}) | {"terms": None, "alpha": None, "zones": None}
        for model in ("frequency", "severity")
    }
    sections = kept | searched | {"data": data, "claims": of_claims, "geography": geography, "checks": checks}
    return Study(Spec.parse(sections, "These choices do not fit together"), files)


def _columns(
    table: Table, labels: Mapping[str, str], defaults: Mapping[str, Any], tag: str, cells: Any
) -> dict[str, str | None]:
    options, chosen = {"": "(none)"} | {name: name for name in table.frame.columns}, {}
    for role, label in labels.items():
        with next(cells):
            chosen[role] = choose(label, options, f"{tag} {role}", table.find(defaults.get(role) or "")) or None
    return chosen


def read_options(source: Source, defaults: Mapping[str, Any], tag: str, prefix: str = "") -> dict[str, Any]:
    sheets = remember(sheet_names, source)
    questions: dict[str, tuple[str, dict[Any, str]]] = {
        "encoding": ("Encoding", {"": "Detect"} | {name: name for name in _ENCODINGS}),
        "decimal": ("Decimal mark", {"": "Detect", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
        "day_first": ("Dates", {"": "Detect", True: "Day first", False: "Month first"}),
    }
    if len(sheets) > 1:
        questions["sheet"] = ("Sheet", {name: name for name in sheets})
    answers: dict[str, Any] = {"sheet": None}
    for cell, (key, (label, options)) in zip(grid(4), questions.items(), strict=False):
        with cell:
            answer = choose(prefix + label, options, f"{tag} {key}", defaults.get(key))
            answers[key] = None if answer == "" else answer
    if len(sheets) > 1:
        note(f"{source.name} holds {counted(len(sheets), 'table')}. Reading `{answers['sheet']}`.")
    return answers


def _more_options(table: Table, data: Mapping[str, Any], tag: str) -> dict[str, Any]:
    cells, columns = grid(4), {name: name for name in table.frame.columns}
    chosen: dict[str, Any] = _columns(table, _OTHER_ROLES, data, tag, cells)
    for key, label in _MEANINGS.items():
        with next(cells):
            options = {value: value for value in get_args(DataSettings.model_fields[key].annotation)}
            chosen[key] = choose(label, options, f"{tag} {key}", data.get(key))
    for key, label in {"categorical": "Numbers that are levels", "ignore": "Columns to ignore"}.items():
        with next(cells):
            chosen[key] = choose_many(label, columns, f"{tag} {key}", data.get(key, ()))
    return chosen


def _checks(defaults: Mapping[str, str], tag: str) -> dict[str, str]:
    st.caption("What to do with each kind of faulty row")
    chosen = {}
    for check, cell in zip(CheckSettings.model_fields, grid(4), strict=False):
        with cell:
            options = {choice: CHOICES[choice].capitalize() for choice in choices_of(check)}
            chosen[check] = choose(
                check.replace("_", " ").capitalize(), options, f"{tag} check {check}", defaults.get(check)
            )
    return chosen


def _map_options(
    files: Mapping[str, Source], name: str | None, table: Table, geography: Mapping[str, Any], cells: Any
) -> dict[str, Any]:
    if name is None or not geography["area"]:
        return {"shapes": name}
    with next(cells):
        layer = (
            st.text_input("Map layer", geography.get("layer", "")) or None
            if files[name].data.startswith((b"SQLite", b"PK"))
            else None
        )
        shapes = shapes_of(files, name, layer)
        best = geography.get("shape_key") or best_key(shapes, table.levels(geography["area"]))
        attributes = {column: column for column in shapes.attributes.frame.columns}
        return {
            "shapes": name,
            "layer": layer,
            "shape_key": choose(
                "Area code on the map", attributes, f"{files[name].digest[:8]} {geography['area']}", best
            ),
        }


def _claims_options(
    files: Mapping[str, Source], settings: dict[str, Any] | None, policies: Table, cells: Any
) -> dict[str, Any] | None:
    if settings is None:
        return None
    source = files[settings["file"]]
    tag = f"claims {source.digest[:8]}"
    with st.expander("Options for the claims file"):
        options = read_options(source, settings, tag, "Claims: ")
    claims = table_of(files, source.name, ReadOptions(**options))
    settings = roles.guess_claims(claims, policies) | settings | options
    with next(cells):
        key = choose_many(
            "Key in the claims", {name: name for name in claims.frame.columns}, f"{tag} key", settings["key"]
        )
    with next(cells):
        default = [policies.find(name) for name in settings.get("policy_key") or settings["key"]]
        policy_key = choose_many(
            "Key in the policies",
            {name: name for name in policies.frame.columns},
            f"{tag} policy key",
            [name for name in default if name],
        )
    return (
        settings
        | {"key": key, "policy_key": policy_key}
        | _columns(claims, {"amount": "Amount of the claim", "date": "Date of the claim"}, settings, tag, cells)
    )
