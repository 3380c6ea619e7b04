"""The study at a glance, other studies to open, and where work is kept."""

import numpy as np
import streamlit as st

from pricing_core import InputError, Study
from pricing_core.charts.effects import rate_chart
from pricing_core.charts.maps import MapLayer
from pricing_core.datasets import HOME_SIZES
from pricing_core.datasets.home import SCENARIOS
from pricing_core.geography import GEOGRAPHY
from pricing_core.outputs.tables import zones_by_area
from pricing_core.phrases import counted, listed
from pricing_core.projects.project import Project, plain_name
from pricing_core.reading import Source
from pricing_core.study.demos import belgian_study, home_study
from tariff_studio.controls import choose
from tariff_studio.display import amount, note, say, show_chart, show_figures, show_warnings
from tariff_studio.jobs import job_button
from tariff_studio.live import show_maps
from tariff_studio.places import download_folder
from tariff_studio.state import attempt, workspace


def at_a_glance(study: Study) -> None:
    portfolio, tariff = study.portfolio, study.tariff
    totals, prices = portfolio.totals, study.predict()["premium"].to_numpy()
    low, high = np.quantile(prices, [0.05, 0.95])
    subject = "premium" if study.has_money else "expected claims"
    show_figures(
        {
            "Policies": f"{portfolio.size.sum():,.0f}",
            "Claim frequency": f"{totals.claims / totals.exposure:.1%}",
            f"Average {subject}": amount(study, prices @ portfolio.exposure / totals.exposure),
            f"Total {subject}": amount(study, prices @ portfolio.exposure, short=True),
        }
    )
    levels = sum(table.grouping.count for table in tariff.tables)
    say(
        f"{study.name}: the tariff has {counted(len(tariff.tables), 'table')} with "
        f"{counted(levels, 'level')}, and nine in ten "
        f"policies come to between {amount(study, low)} and "
        f"{amount(study, high)}{'' if study.has_money else ' claims'} a year."
    )
    show_warnings(study.warnings())
    tables = sorted(
        (table for table in tariff.tables if len(table.grouping.factors) == 1),
        key=lambda table: -np.ptp(np.log(table.selected)),
    )
    has_map = portfolio.sites is not None and tariff.table(GEOGRAPHY) is not None
    shown = [table for table in tables if not (has_map and table.term == GEOGRAPHY)][: 1 if has_map else 2]
    cells = st.columns([3, 2] if has_map and shown else max(len(shown), 1))
    for cell, table in zip(cells, shown, strict=False):
        with cell:
            show_chart(rate_chart(table), 440)
    if has_map and portfolio.sites:
        with cells[-1]:
            show_maps(
                "overview map",
                portfolio,
                [
                    MapLayer.of_ratios(
                        "Relativity by zone", zones_by_area(tariff, portfolio.sites)["selected"].to_numpy()
                    )
                ],
                425,
            )


def open_menu() -> None:
    with st.popover("Open a study", icon=":material/folder_open:"):
        st.page_link(
            "pages/portfolio.py", label="Upload your own files", icon=":material/upload:", query_params={"load": "1"}
        )
        st.button("Simulated motor portfolio", on_click=lambda: workspace().open(Study.demo()), width="stretch")
        folder = download_folder()
        job_button(
            "Belgium 1997",
            lambda: belgian_study(folder),
            workspace().open,
            width="stretch",
            help="163,212 real motor policies, downloaded once from GitHub.",
        )
        scenario = choose("Home portfolio: scenario", SCENARIOS, "home scenario")
        size = choose(
            "Home portfolio: policies", {size: f"{size:,}" for size in HOME_SIZES}, "home size", HOME_SIZES[-1]
        )
        st.button(
            "Simulated home portfolio",
            on_click=lambda: workspace().open(home_study(scenario, size)),
            width="stretch",
        )


def project_menu() -> None:
    work = workspace()
    with st.popover("Project", icon=":material/save:"):
        with_data, project = st.checkbox("Include the data", persist_state="session", key="with data"), work.project()
        st.download_button(
            "Download the project",
            lambda: project.to_bytes(with_data),
            "tariff-project.zip",
            "application/zip",
            on_click="ignore",
        )
        uploads = st.file_uploader("Reopen a project, with its data files if it lacks them", accept_multiple_files=True)
        sources = [Source(plain_name(upload.name), upload.getvalue()) for upload in uploads]
        st.button("Open the project", disabled=not sources, on_click=attempt, args=(_open_project, sources))
        note(
            "Your work and uploads are saved as you go, for this browser or login only, in "
            f"`{work.folder}` on the server."
        )
        sure = st.checkbox("I want to delete my saved work and uploads")
        st.button(
            "Delete my saved work",
            disabled=not sure,
            on_click=lambda: attempt(work.delete, done="Your saved work is deleted."),
        )


def _open_project(sources: list[Source]) -> None:
    archives = [source for source in sources if source.is_zip and b"project.json" in source.data[-2_000:]]
    if len(archives) > 1:
        raise InputError(f"{listed(source.name for source in archives)} are all projects. Choose one.")
    at_hand = {**workspace().study.files, **{source.name: source for source in sources}}
    project = Project.from_source((archives or sources)[0], at_hand.get)
    project.study.portfolio  # noqa: B018  (a project that cannot be read must not replace the open study)
    workspace().open(project.study, project.versions)
