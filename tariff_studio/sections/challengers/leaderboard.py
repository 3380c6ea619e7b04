"""Every model's scores, over all policies and in each fold."""

import streamlit as st

from pricing_core.charts import fold_chart
from pricing_core.registry import GLM
from pricing_core.study.views import Challenge
from tariff_studio.display import note, show_charts
from tariff_studio.sections.score_table import show_scores


def show_leaderboard(challenge: Challenge) -> None:
    show_scores(challenge.leaderboard())
    for remark in challenge.validation.notes:
        note(remark)
    charts = [fold_chart(challenge.deviances_by_fold(component), component, GLM) for component in challenge.measures]
    show_charts(charts, columns=3, height=230)
    note(
        "Deviance measures misfit, and lower is better. RMSE and MAE are the root mean square and the mean absolute "
        "error of a policy's premium. Balance is premiums over losses."
    )
    with st.expander("Scores in each fold"):
        show_scores(challenge.validation.by_fold())
