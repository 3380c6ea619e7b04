"""The portfolios that come with the product, a card each."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core import Study
from pricing_core.datasets import HOME_SIZES, SCENARIOS
from pricing_core.study import belgian_study, home_study, perils_study
from tariff_studio.controls import choose
from tariff_studio.display import grid
from tariff_studio.jobs import job_button
from tariff_studio.places import download_folder
from tariff_studio.sections.intake.confirmation import open_and_show


def show_demos() -> None:
    cells = grid(2)
    with _card(next(cells), "directions_car", "Motor", "Simulated. Swedish cars on a map, with driving behaviour."):
        if st.button("Open motor", width="stretch"):
            open_and_show(Study.demo())
    with _card(next(cells), "storm", "Four perils", "Simulated. Five years of water, theft, storm and fire in homes."):
        job_button("Open four perils", perils_study, open_and_show, width="stretch")
    with _card(next(cells), "home", "Home", "Simulated. Its effects are known, so see which models find them."):
        _offer_home_portfolio()
    with _card(next(cells), "public", "Belgium 1997", "Real. 163,212 motor policies, downloaded once from GitHub."):
        folder = download_folder()
        job_button("Open Belgium 1997", lambda: belgian_study(folder), open_and_show, width="stretch")


@contextmanager
def _card(cell: DeltaGenerator, icon: str, title: str, description: str) -> Iterator[None]:
    with cell.container(border=True, height="stretch"):
        with st.container(height="stretch"):
            st.markdown(f"**:material/{icon}: {title}**")
            st.markdown(description)
        yield


def _offer_home_portfolio() -> None:
    with st.popover("Open home", width="stretch"):
        scenario = choose("Scenario", SCENARIOS, "home scenario")
        size_labels = {size: f"{size:,}" for size in HOME_SIZES}
        policies = choose("Policies", size_labels, "home size", default=HOME_SIZES[-1])
        if st.button("Simulate it", type="primary"):
            open_and_show(home_study(scenario, policies))
