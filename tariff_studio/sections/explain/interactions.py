"""How strongly the factors interact under boosting, and the surface of one pair."""

import streamlit as st

from pricing_core.charts import dependence_surfaces, overall_h_chart, pairwise_h_chart
from pricing_core.study.views import Explanation
from tariff_studio.controls import choose
from tariff_studio.display import note, show_charts


def show_interactions(explanation: Explanation) -> None:
    portfolio = explanation.portfolio
    pairs = explanation.pairwise_h()
    if pairs.empty:
        st.info("Interactions need two factors.")
        return
    show_charts([pairwise_h_chart(pairs), overall_h_chart(explanation.overall_h(), portfolio)], height=260)
    note("H is 0 where factors merely multiply, and nears 1 where they act only together. Weak factors can score high.")

    if labels := explanation.charted_pairs():
        pair = choose("Two-way partial dependence of", labels, "explained pair", width=400)
        surfaces = dependence_surfaces(explanation.effect(*pair), explanation.partial_dependence(*pair), portfolio)
        show_charts(surfaces, columns=3)
