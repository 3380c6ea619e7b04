"""The lift of one challenger over the GLM."""

import streamlit as st

from pricing_core.registry import BOOSTING, GLM
from pricing_core.study.views import Challenge, lift_charts, premiums_out_of_fold
from tariff_studio.controls import choose
from tariff_studio.display import show_charts


def show_lift(challenge: Challenge) -> None:
    if not challenge.rivals:
        st.info("Choose a model to set against the GLM.")
        return
    rival = choose("The GLM against", challenge.rivals, "rival", BOOSTING, width=320)
    prices = premiums_out_of_fold(challenge.validation, (GLM, rival))
    glm_alone, rival_alone, *head_to_head = lift_charts(challenge.study, prices, challenge.labels, "out of fold")
    show_charts([*head_to_head, glm_alone, rival_alone], columns=2, height=270)
