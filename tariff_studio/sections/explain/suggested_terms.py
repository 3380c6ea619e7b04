"""Interactions that the model lacks, and polynomials in place of its smooths."""

import pandas as pd
import streamlit as st

from pricing_core.study.views import Explanation
from tariff_studio.display import escaped, note, say, show_table
from tariff_studio.jobs import on_request
from tariff_studio.state import update

_WHY_TERMS = (
    "Look for interactions that the model lacks, by Friedman's H and by a search over pairs of hinges, "
    "and test each out of fold."
)
_WHY_POLYNOMIALS = "Fit each number as a polynomial, as a classical GLM would, and compare it with its smooth."
_HEADERS = {
    "gain": "Deviance saved, out of fold",
    "gain_error": "Standard error",
    "h": "H",
    "where": "Strongest where",
    "exposure_share": "Exposure there",
}


def show_suggested_terms(explanation: Explanation) -> None:
    suggestions = on_request("Suggest terms", explanation.challengers.suggestions, _WHY_TERMS)
    if suggestions is not None:
        _show_suggestions(suggestions, explanation)
    with st.expander("Polynomials in place of smooths"):
        _show_polynomials(explanation)


def _show_suggestions(suggestions: pd.DataFrame, explanation: Explanation) -> None:
    if suggestions.empty:
        st.info("There is no pair of factors left to try.")
        return
    table = suggestions.assign(interaction=suggestions["term"].map(explanation.portfolio.label))
    clear = table["interaction"][table["is_clear"]].tolist()
    if clear:
        say(f"{clear[0]} would help most. {len(clear)} of the {len(table)} tried gain more than chance explains.")
    else:
        say("None of these interactions gains more than chance explains.")

    rounded = table[["interaction", *_HEADERS]].round({"gain": 1, "gain_error": 1, "h": 2})
    show_table(rounded, percent=["exposure_share"], names=_HEADERS)
    _show_add_buttons(table, explanation)


def _show_add_buttons(table: pd.DataFrame, explanation: Explanation) -> None:
    """An interaction brings its two main effects along, and ends any search for terms."""
    component = explanation.component
    with st.container(horizontal=True):
        for suggestion in table.itertuples():
            terms = dict.fromkeys([*component.terms, suggestion.first, suggestion.second, suggestion.term])
            st.button(
                escaped(f"Add {suggestion.interaction}"),
                key=f"add {suggestion.term}",
                type="primary" if suggestion.is_clear else "secondary",
                on_click=update,
                args=(component.name,),
                kwargs={"terms": list(terms), "candidates": None},
            )


def _show_polynomials(explanation: Explanation) -> None:
    rises = on_request("Compare polynomials", explanation.challengers.polynomials, _WHY_POLYNOMIALS)
    if rises is None:
        return
    table = rises.rename(index=explanation.portfolio.label).add_prefix("degree ")
    show_table(table.round(1).reset_index())
    note("How far AIC rises above the smooth's. Under 2 is a tie. The Smooths page puts one in the model.")
