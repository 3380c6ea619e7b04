"""Named versions of the tariff, and its exports."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pricing_core import Study
from pricing_core.geography import GEOGRAPHY
from pricing_core.outputs import tables
from pricing_core.outputs.report import html_report
from pricing_core.outputs.sql import sql_query
from pricing_core.outputs.summary import tariff_workbook
from pricing_core.study.views import version_table
from tariff_studio.controls import choose
from tariff_studio.display import grid, note, show_table
from tariff_studio.state import attempt, price_lists, workspace


def versions(study: Study) -> None:
    work = workspace()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name of the version", key="version name", max_chars=80, width=320)
        st.button(
            "Save as a version",
            type="primary",
            on_click=lambda: attempt(
                work.save_version, st.session_state["version name"], study.tariff, done="The version is saved."
            ),
        )
    if not work.versions:
        note("A version keeps today's prices as they are. Compare any two on the Impact page.")
        return
    show_table(
        version_table(study, price_lists(study).versions),
        percent=["change"],
        names={"change": "Against the working tariff"},
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = choose("Version", {name: name for name in work.versions}, "version", width=320)
        st.button("Go back to its settings", on_click=attempt, args=(work.restore_version, name))
        with st.popover("Delete"):
            st.button("Delete this version for good", on_click=work.delete_version, args=(name,))


def export(study: Study) -> None:
    saved, sites = price_lists(study).versions, study.portfolio.sites
    name = choose(
        "Export", {"": "The working tariff"} | {name: f"Version: {name}" for name in saved}, "exported", width=320
    )
    tariff = saved[name] if name else study.tariff
    tariff.predict(study.portfolio.policies.head(1))
    files: list[tuple[str, str, str, Callable[[], bytes | str]]] = [
        (
            "Workbook",
            "tariff.xlsx",
            "Rate tables, coefficients, reconciliation, edit log and a calculator.",
            partial(tariff_workbook, study, tariff),
        ),
        ("Tariff file", "tariff.json", "For `tariff-studio score`, and for other programs.", tariff.to_json),
        ("SQL", "tariff.sql", "One expression that a rating engine can run.", partial(sql_query, tariff)),
    ]
    if not name:
        files.append(
            (
                "Report",
                "report.html",
                "For a reviewer or regulator. It holds any validation that you have run.",
                partial(html_report, study, saved),
            )
        )
        files.append(
            ("Study file", "study.toml", "Beside the data files, `tariff-studio fit` runs it.", study.spec.to_toml)
        )
    if sites and tariff.table(GEOGRAPHY):
        files.append(
            (
                "Zones",
                "zones.geojson",
                "Every area with its zone and relativity.",
                partial(tables.zones_geojson, tariff, sites),
            )
        )
    rows = tables.decision_rows(tariff)
    if rows <= tables.MOST_DECISION_ROWS:
        files.append(
            (
                "Decision table",
                "decision_table.csv",
                f"The price of all {rows:,} combinations of levels.",
                lambda: tables.csv_bytes(tables.decision_table(tariff)),
            )
        )
    for (label, file, purpose, content), cell in zip(files, grid(3), strict=False):
        with cell:
            st.download_button(label, content, file, icon=":material/download:", on_click="ignore", width="stretch")
            note(purpose)
    if rows > tables.MOST_DECISION_ROWS:
        note(f"A full decision table would have {rows:,} rows, so none is offered.")
