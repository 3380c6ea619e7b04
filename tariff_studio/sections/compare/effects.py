"""The GAM's curves with the GLM's steps laid over them, whichever pair is chosen."""

import streamlit as st

from pricing_core import Study
from pricing_core.study.views import PricePair, component_labels, term_views
from tariff_studio.controls import choose, one_peril_of
from tariff_studio.display import note
from tariff_studio.maps import show_views


def show_effects(_: PricePair, study: Study) -> None:
    with st.container(horizontal=True):
        study = one_peril_of(study)
        component = study.models.component(
            choose("GAM and GLM of", component_labels(study), "compared model", width=320)
        )
    note(
        "In sample. The GLM's relativities are shifted to the GAM's average, so that the two can "
        "be laid over each other."
    )
    glm = study.tariff_glm(component)
    effects = component.gam.effects
    smooths_first = sorted(effects, key=lambda term: effects[term].kind != "smooth")
    views = [view for term in smooths_first for view in term_views(component, term, glm)]
    show_views("compared maps", study.portfolio, views, columns=3)
