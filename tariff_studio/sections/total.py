"""What a page about one model shows for the total of several perils, which has no model of its own."""

from functools import partial

import streamlit as st

from pricing_core import Study
from pricing_core.phrases import listed
from pricing_core.registry import BOOSTING, GAM, TARIFF
from pricing_core.study.views import PerilsView
from tariff_studio.display import escaped, note, say, show_chart, show_charts, show_table, show_tabs
from tariff_studio.jobs import on_request
from tariff_studio.maps import show_maps
from tariff_studio.peril_switch import choose_peril

_MAPS_IN_A_ROW = 3
_WHO_PRICES_WHAT = "Which peril prices what"


def show_total_smooths(study: Study) -> None:
    view = _heading("Smooths", study, "Each peril has smooths of its own. Open one:")
    show_tabs("total smooths", {"Effects": partial(_show_effects, GAM), _WHO_PRICES_WHAT: show_terms}, view)


def show_total_bins(study: Study) -> None:
    view = _heading("Bins", study, "Each peril has bins of its own. Open one:")
    show_tabs("total bins", {"Effects": partial(_show_effects, TARIFF), _WHO_PRICES_WHAT: show_terms}, view)


def show_total_territories(study: Study) -> None:
    view = _heading("Territories", study, "Each peril has zones of its own. Open one:")
    show_tabs("total territories", {"Total price": _show_total_maps, "By peril": _show_peril_maps}, view)


def show_total_explanation(study: Study) -> None:
    view = _heading("Explain", study, "Boosting is fitted to each peril. Open one:")
    show_tabs("total explain", {_WHO_PRICES_WHAT: show_terms, "Boosting's effects": _show_boosting}, view)


def show_usage_of_perils(study: Study) -> None:
    st.title("Usage", anchor=False)
    st.info(
        "A usage update acts on one frequency and one severity, so it needs a study of one peril. Here, add a "
        "recorded behaviour to a peril's terms on the Smooths page. These are the factors that each prices now."
    )
    show_terms(PerilsView(study))


def show_split(view: PerilsView) -> None:
    left, right = st.columns([2, 3])
    with left:
        show_chart(view.split_chart(), 230)
    with right:
        show_table(view.split, percent=["covered", "share"])
    show_terms(view)


def show_terms(view: PerilsView) -> None:
    table = view.terms_by_peril()
    if table.empty:
        st.info("Every peril has a flat rate.")
        return
    show_table(table, names={peril: peril for peril in view.study.perils})
    note("The lowest and the highest relativity of each table. An empty cell is a factor that is not priced.")


def _heading(title: str, study: Study, invitation: str) -> PerilsView:
    st.title(title, anchor=False)
    view = PerilsView(study)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(escaped(f"{view.sentence()} {invitation}"), width="content")
        for peril in study.perils:
            st.button(escaped(peril), key=f"open peril {peril}", on_click=choose_peril, args=(peril,))
    return view


def _show_effects(model: str, view: PerilsView) -> None:
    charts = view.effect_charts(model)
    if not charts:
        st.info("No peril prices a factor, apart from any map.")
        return
    show_charts(charts, columns=3, height=230)
    note(
        "The average premium if every policy had that value, against the average over all values. Grey is the total. "
        "A peril that the factor does not move has no line, and flattens the total."
    )
    if view.study.portfolio.insured_column:
        note("These are effects on the rate per mille. The premium is that rate times the insured amount.")


def _show_boosting(view: PerilsView) -> None:
    why = "See what boosting makes of the priced factors, for each peril and for the total."
    if on_request("Fit boosting", lambda: view.study.model(BOOSTING), why):
        _show_effects(BOOSTING, view)


def _show_total_maps(view: PerilsView) -> None:
    effect = view.place_effect
    if effect.tables:
        say(
            f"Over all perils, a place is priced at {effect.lowest:.2f} to {effect.highest:.2f} times the average. "
            f"Tables that depend on the place: {listed(effect.tables, most=20, quote='')}."
        )
    else:
        say("No peril's price depends on the place. Average prices differ only because the policies do.")
    show_maps("total maps", view.study.portfolio, view.total_maps(), 340)
    note("On the left, each peril's effect counts by its share of the premium.")


def _show_peril_maps(view: PerilsView) -> None:
    layers = view.peril_maps()
    if not layers:
        st.info("No peril's price depends on the place.")
    for first in range(0, len(layers), _MAPS_IN_A_ROW):
        show_maps(f"peril maps {first}", view.study.portfolio, layers[first : first + _MAPS_IN_A_ROW], 340)
