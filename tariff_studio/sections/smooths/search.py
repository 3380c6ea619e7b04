"""The search for the GAM's terms, and its leaderboard."""

import streamlit as st

from pricing_core.phrases import counted
from pricing_core.study.views import SearchView, SmoothsView
from tariff_studio.controls import choice_setting, choose, choose_many, labelled
from tariff_studio.display import note, say, show_chart, show_table
from tariff_studio.jobs import on_request
from tariff_studio.sections.smooths.model import set_terms

_CRITERIA = {"evidence": "Evidence", "bic": "BIC", "aic": "AIC"}


def show_search(view: SmoothsView) -> None:
    name = view.component.name
    factors = labelled(view.portfolio, view.searchable_factors)
    left, middle, right = st.columns([2, 2, 1])
    with left:
        forced_in = choose_many("Force in", factors, f"{name} force in")
    with middle:
        others = {factor: label for factor, label in factors.items() if factor not in forced_in}
        forced_out = choose_many("Force out", others, f"{name} force out")
    with right:
        choice_setting("Criterion", name, "criterion", _CRITERIA)

    candidates = counted(len(factors) - len(forced_out), "factor")
    why = f"Choose among {candidates}, and then among the interactions of the chosen numbers."
    search = on_request("Search the models", lambda: view.search(forced_in, forced_out), why)
    if search is None:
        return
    if search.is_by_evidence:
        _show_evidence(view, search)
    else:
        _show_leaders(view, search)
    for sentence in search.notes():
        note(sentence)


def _show_evidence(view: SmoothsView, search: SearchView) -> None:
    (terms,) = search.leaders()["terms"]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        say(search.sentence())
        st.button("Adopt this model", type="primary", on_click=set_terms, args=(view, terms))
    gains = search.gains()
    if gains.empty:
        return
    left, right = st.columns([2, 3])
    with left:
        show_table(gains.round(1), height=300)
    with right:
        show_chart(search.worth_chart(), 270)


def _show_leaders(view: SmoothsView, search: SearchView) -> None:
    say(search.sentence())
    leaders = search.leaders()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {rank: f"{rank + 1}. {model}" for rank, model in enumerate(leaders["model"])}
        rank = choose("Model", labels, f"{view.component.name} adopted")
        st.button("Adopt this model", type="primary", on_click=set_terms, args=(view, leaders["terms"][rank]))

    left, right = st.columns([3, 2])
    with left:
        show_table(
            leaders[["behind", "near_tie", "edf", "model"]].round(1),
            names={"behind": f"{search.criterion} behind", "edf": "EDF", "model": "Terms"},
            height=320,
        )
    with right:
        show_chart(search.worth_chart(), 290)
