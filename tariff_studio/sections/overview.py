"""The study at a glance, the way to another, and where work is kept."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import rate_chart
from pricing_core.phrases import counted
from pricing_core.projects import plain_name
from pricing_core.reading import Source
from pricing_core.study.views import Overview, overview_of, place_map, premium_by_peril_chart
from tariff_studio.display import amount, note, say, show_chart, show_figures, show_warnings
from tariff_studio.maps import show_maps
from tariff_studio.state import attempt, workspace

_CHART_PIXELS = 440
_MAP_PIXELS = 425


def at_a_glance(study: Study) -> None:
    """The headline figures, the warnings, and the two things that move prices most."""
    overview = overview_of(study)
    _show_headline(study, overview)
    show_warnings(study.warnings())
    if overview.table_count or study.perils:
        _show_strongest_effects(study, overview)
    else:
        st.info("No factor is priced, so the rate is flat. Search on the Smooths page shows each one's evidence.")


def own_data_button() -> None:
    """Leads to the drop zone, and to the demos beside it."""
    if st.button("Use your own data", icon=":material/upload:", type="primary", help="Or open another demo."):
        st.switch_page("pages/start.py")


def project_menu() -> None:
    """Take the work away, bring it back, or delete it."""
    with st.popover("Project", icon=":material/save:"):
        _offer_download()
        _offer_reopening()
        _offer_deletion()


def _show_headline(study: Study, overview: Overview) -> None:
    show_figures(_figures(study, overview))
    tables = counted(overview.table_count, "table")
    levels = counted(overview.level_count, "level")
    low = amount(study, overview.low_premium)
    high = amount(study, overview.high_premium)
    if study.perils:
        tables = f"{counted(len(study.perils), 'peril')} and {tables}"
    single, several, unit = ("policy", "policies", "a year" if study.has_money else "claims a year")
    if study.portfolio.is_claims_alone:
        single, several, unit = ("claim", "claims", "in expected cost")
    if not overview.table_count and low == high:
        say(f"{study.name}: the tariff has {tables}, and every {single} comes to {low} {unit}.")
        return
    size = f"{tables} with {levels}" if overview.table_count else tables
    say(f"{study.name}: the tariff has {size}, and nine in ten {several} come to between {low} and {high} {unit}.")


def _figures(study: Study, overview: Overview) -> dict[str, str]:
    portfolio = study.portfolio
    average = amount(study, overview.average_premium)
    total = amount(study, overview.total_premium, short=True)
    if portfolio.is_claims_alone:
        return {"Claims": f"{overview.policies:,.0f}", "Average cost of a claim": average, "Total cost": total}

    subject = "premium" if study.has_money else "expected claims"
    figures = {"Policies": f"{overview.policies:,.0f}"}
    if portfolio.has_counts:
        figures["Claim frequency"] = f"{overview.claim_frequency:.1%}"
    if overview.rate_per_mille is not None:
        figures["Average rate per mille"] = f"{overview.rate_per_mille:,.2f}"
    return figures | {f"Average {subject}": average, f"Total {subject}": total}


def _show_strongest_effects(study: Study, overview: Overview) -> None:
    """One table beside the map, or beside the premium of each peril, or else two tables."""
    if study.perils:
        tables = overview.strongest_tables[:1]
        cells = st.columns(len(tables) + 1)[::-1]
        with cells[-1]:
            show_chart(premium_by_peril_chart(study), _CHART_PIXELS)
    elif overview.has_zone_map:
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
