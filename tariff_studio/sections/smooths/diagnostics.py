"""Where the GAM or the GLM misses."""

import streamlit as st

from pricing_core.registry import GAM, GLM, model_label
from pricing_core.study.views import DiagnosticsView, SmoothsView
from tariff_studio.controls import choose, choose_factor
from tariff_studio.display import note, show_chart, show_charts, show_table
from tariff_studio.maps import show_maps

_DIAGNOSTICS = {
    "factor": "Actual against expected",
    "residuals": "Residuals",
    "influence": "Leverage and Cook's distance",
}
_ON_THE_MAP = {"map": "Actual against expected on the map"}


def show_diagnostics(view: SmoothsView) -> None:
    offered = _DIAGNOSTICS | _ON_THE_MAP if view.portfolio.sites else _DIAGNOSTICS
    model = GLM
    factor = None
    with st.container(horizontal=True):
        shown = choose("Show", offered, "diagnostic")
        if shown != "influence":
            model = choose("Of the", {name: model_label(name) for name in (GAM, GLM)}, "diagnosed")
        if shown == "factor":
            factor = choose_factor(view.study, "factor", "By factor, in the model or not")

    diagnostics = DiagnosticsView(view.component, model)
    if factor:
        show_chart(diagnostics.by_factor(factor))
    elif shown == "map":
        show_maps("misses map", view.portfolio, diagnostics.by_site(), 300)
    elif shown == "residuals":
        show_charts(diagnostics.residual_charts(), height=340)
    elif shown == "influence":
        _show_influence(diagnostics)


def _show_influence(diagnostics: DiagnosticsView) -> None:
    left, right = st.columns([3, 2])
    with left:
        show_chart(diagnostics.influence_chart())
    with right:
        show_table(
            diagnostics.influence_table(rows=9),
            names={"row": "Row in the file", "leverage": "Leverage (‰)", "cooks_distance": "Cook's distance"},
        )
        note("A Cook's distance near 1 means that one row moves the whole model.")
