"""The rate table that imitates boosting: its groups, its zones, and how close it comes."""

import streamlit as st

from pricing_core.charts import Panel, Slider, surrogate_maps
from pricing_core.phrases import counted
from pricing_core.registry import BOOSTING, SURROGATE
from pricing_core.study.views import LAMBDAS, TUNED_LAMBDAS, Explanation, SurrogateStudy
from tariff_studio.components import Event
from tariff_studio.display import note, show_table
from tariff_studio.jobs import on_request
from tariff_studio.live import live_bins
from tariff_studio.maps import show_maps
from tariff_studio.sections.method import method_switch
from tariff_studio.state import update

_WHY = "Group boosting's own curves into levels, and fit a GLM on them: a rate table that imitates it."
_FIDELITY_HEADERS = {"extra_deviance": "Deviance above boosting's", "r_squared": "R² against boosting"}
_MOST_PAIRS_SHOWN = 3


def show_surrogate(explanation: Explanation) -> None:
    surrogate = SurrogateStudy(explanation.study, explanation.component.name)
    if on_request("Build the surrogate", surrogate.tuned_tariff, _WHY) is None:
        return
    _show_summary(surrogate)
    _show_groups(surrogate)
    if zones := surrogate.zones():
        show_maps("surrogate map", explanation.portfolio, surrogate_maps(zones.boosted, zones.zoned, zones.count), 260)
    show_table(surrogate.fidelity(), percent=["extra_deviance"], names=_FIDELITY_HEADERS)
    note("In sample, beside two simpler imitations of boosting. The Challengers page judges the surrogate out of fold.")


def _show_summary(surrogate: SurrogateStudy) -> None:
    tables = counted(len(surrogate.glm.plan), "table")
    parameters = counted(round(surrogate.glm.parameters), "parameter")
    kept = f"**{surrogate.variation_kept():.0%}**"
    with st.container(horizontal=True, vertical_alignment="center"):
        sentence = f"With {tables} and {parameters}, the surrogate keeps {kept} of boosting's variation."
        st.markdown(sentence, width="stretch")
        if surrogate.is_adjustable:
            st.button("Tune by cross-validation", on_click=_tune, disabled=surrogate.is_tuned)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("The tariff's method:", width="content")
        method_switch(surrogate.study)


def _show_groups(surrogate: SurrogateStudy) -> None:
    """Each curve with its groups, and the first interactions."""
    lambda_main, lambda_interaction = surrogate.lambdas
    sliders = [
        Slider("lambda_main", "Coarseness of factors (λ)", LAMBDAS, lambda_main),
        Slider("lambda_interaction", "Coarseness of interactions (λ)", LAMBDAS, lambda_interaction),
    ]

    def store(event: Event) -> None:
        """Moving one penalty fixes the other where it stands."""
        penalties = {slider.key: slider.value for slider in sliders}
        penalties[event["key"]] = event["value"]
        update("surrogate", **penalties)

    shown_sliders = sliders if surrogate.is_adjustable else []
    live_bins("surrogate", shown_sliders, _panels(surrogate, sliders), store, (BOOSTING, SURROGATE))
    caption = "A factor with one group drops out."
    if not surrogate.is_adjustable:
        caption += " Severity's groups are always tuned by cross-validation."
    note(caption)


def _panels(surrogate: SurrogateStudy, sliders: list[Slider]) -> list[Panel]:
    """Factors follow the first slider, and interactions the second."""
    paths_by_slider = [surrogate.factor_paths(), surrogate.interaction_paths()[:_MOST_PAIRS_SHOWN]]
    panels = []
    for index, slider in enumerate(sliders):
        for path in paths_by_slider[index]:
            label = surrogate.study.portfolio.label(path.effect.term)
            count = surrogate.group_count(path, slider.value)
            counts = None
            if surrogate.is_adjustable:
                counts = [surrogate.group_count(path, penalty) for penalty in slider.values]
            panels.append(Panel(path, label, count, fixed=False, count_at=counts, slider=index))
    return panels


def _tune() -> None:
    update("surrogate", **TUNED_LAMBDAS)
