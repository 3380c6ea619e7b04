"""The study at a glance, other studies to open, and where work is kept."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import rate_chart
from pricing_core.datasets import HOME_SIZES, SCENARIOS
from pricing_core.phrases import counted
from pricing_core.projects import plain_name
from pricing_core.reading import Source
from pricing_core.study import belgian_study, home_study
from pricing_core.study.views import Overview, overview_of, place_map
from tariff_studio.controls import choose
from tariff_studio.display import amount, note, say, show_chart, show_figures, show_warnings
from tariff_studio.jobs import job_button
from tariff_studio.maps import show_maps
from tariff_studio.places import download_folder
from tariff_studio.state import attempt, workspace

_CHART_PIXELS = 440
_MAP_PIXELS = 425


def at_a_glance(study: Study) -> None:
    """The headline figures, the warnings, and the two things that move prices most."""
    overview = overview_of(study)
    _show_headline(study, overview)
    show_warnings(study.warnings())
    if overview.table_count:
        _show_strongest_effects(study, overview)
    else:
        st.info(
            "No factor is priced, so every policy pays the same. Search on the Smooths page shows each one's evidence."
        )


def open_menu() -> None:
    """The visitor's files, or a portfolio that comes with the product."""
    with st.popover("Open a study", icon=":material/folder_open:"):
        st.page_link(
            "pages/portfolio.py", label="Upload your own files", icon=":material/upload:", query_params={"load": "1"}
        )
        st.button("Simulated motor portfolio", on_click=lambda: workspace().open(Study.demo()), width="stretch")
        _offer_belgium()
        _offer_home_portfolio()


def project_menu() -> None:
    """Take the work away, bring it back, or delete it."""
    with st.popover("Project", icon=":material/save:"):
        _offer_download()
        _offer_reopening()
        _offer_deletion()


def _show_headline(study: Study, overview: Overview) -> None:
    subject = "premium" if study.has_money else "expected claims"
    show_figures(
        {
            "Policies": f"{overview.policies:,.0f}",
            "Claim frequency": f"{overview.claim_frequency:.1%}",
            f"Average {subject}": amount(study, overview.average_premium),
            f"Total {subject}": amount(study, overview.total_premium, short=True),
        }
    )
    tables = counted(overview.table_count, "table")
    levels = counted(overview.level_count, "level")
    low = amount(study, overview.low_premium)
    high = amount(study, overview.high_premium)
    unit = "a year" if study.has_money else "claims a year"
    if not overview.table_count:
        say(f"{study.name}: the tariff has {tables}, and every policy comes to {low} {unit}.")
        return
    say(
        f"{study.name}: the tariff has {tables} with {levels}, "
        f"and nine in ten policies come to between {low} and {high} {unit}."
    )


def _show_strongest_effects(study: Study, overview: Overview) -> None:
    """One table beside the map, or else two tables."""
    if overview.has_zone_map:
        tables = overview.strongest_tables[:1]
        cells = st.columns([3, 2] if tables else 1)
        with cells[-1]:
            show_maps("overview map", study.portfolio, [place_map(study)], _MAP_PIXELS)
    else:
        tables = overview.strongest_tables[:2]
        cells = st.columns(max(len(tables), 1))
    for cell, table in zip(cells, tables, strict=False):
        with cell:
            show_chart(rate_chart(table), _CHART_PIXELS)


def _offer_belgium() -> None:
    folder = download_folder()
    job_button(
        "Belgium 1997",
        lambda: belgian_study(folder),
        workspace().open,
        width="stretch",
        help="163,212 real motor policies, downloaded once from GitHub.",
    )


def _offer_home_portfolio() -> None:
    scenario = choose("Home portfolio: scenario", SCENARIOS, "home scenario")
    size_labels = {size: f"{size:,}" for size in HOME_SIZES}
    policies = choose("Home portfolio: policies", size_labels, "home size", default=HOME_SIZES[-1])
    st.button(
        "Simulated home portfolio",
        on_click=lambda: workspace().open(home_study(scenario, policies)),
        width="stretch",
    )


def _offer_download() -> None:
    include_data = st.checkbox("Include the data", persist_state="session", key="with data")
    project = workspace().project()
    st.download_button(
        "Download the project",
        lambda: project.to_bytes(include_data),
        file_name="tariff-project.zip",
        mime="application/zip",
        on_click="ignore",
    )


def _offer_reopening() -> None:
    uploads = st.file_uploader("Reopen a project, with its data files if it lacks them", accept_multiple_files=True)
    sources = [Source(plain_name(upload.name), upload.getvalue()) for upload in uploads]
    st.button("Open the project", disabled=not sources, on_click=attempt, args=(workspace().open_project, sources))


def _offer_deletion() -> None:
    work = workspace()
    note(
        f"Your work and uploads are saved as you go, for this browser or login only, in `{work.folder}` on the server."
    )
    is_sure = st.checkbox("I want to delete my saved work and uploads")
    st.button(
        "Delete my saved work",
        disabled=not is_sure,
        on_click=lambda: attempt(work.delete, done="Your saved work is deleted."),
    )
