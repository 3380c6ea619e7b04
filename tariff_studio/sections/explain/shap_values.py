"""Boosting's predictions, split into a multiplier for each factor."""

import streamlit as st

from pricing_core.charts import shap_dependence_chart, shap_summary_chart
from pricing_core.study.views import Explanation
from tariff_studio.controls import choose, labelled
from tariff_studio.display import note, show_chart


def show_shap_values(explanation: Explanation) -> None:
    portfolio = explanation.portfolio
    shap = explanation.shap()
    left, right = st.columns(2)
    with left:
        show_chart(shap_summary_chart(shap, portfolio), height=420)
    with right:
        offered = explanation.charted_factors or explanation.factors
        labels = labelled(portfolio, offered)
        factor = choose("SHAP dependence on", labels, "shap factor", explanation.strongest_of(offered))
        show_chart(shap_dependence_chart(shap, factor, labels[factor]), height=345)
    note(
        "SHAP splits one policy's prediction into a multiplier for each factor. Times the typical prediction, they "
        "give that policy's own. Quote shows them for a single policy."
    )
