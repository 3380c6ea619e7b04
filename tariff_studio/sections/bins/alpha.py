"""The choice of α, and the rules that every bin obeys."""

import streamlit as st

from pricing_core.study import already_computed
from pricing_core.study.views import BinningView
from tariff_studio.controls import bound
from tariff_studio.display import note, show_table
from tariff_studio.jobs import job_button
from tariff_studio.sections.tuning import binning_setting, criterion_selector, set_keys, show_criterion, show_frontier

_FRONTIER_HEADERS = {
    "alpha": "α",
    "kept": "Accuracy kept",
    "expected_loss": "Expected deviance above the smooths",
    "observed_loss": "Deviance above the best, out of fold",
    "error": "Its standard error",
}


def show_choosing_alpha(view: BinningView) -> None:
    """For a component that is binned apart."""
    left, right = st.columns([1, 3])
    with left:
        criterion_selector(view, "AIC and BIC ignore that the cuts were chosen on the same data.")
        _bin_rules(view)
        best_alpha_button(view)
    with right:
        show_criterion(view, view.alpha_chart)


def show_how_many_levels(view: BinningView) -> None:
    """For the premium."""
    frontier = view.frontier
    if frontier is None or not frontier.has_factors:
        st.info("Every policy pays the base rate, so there are no tables to compare. Add terms on the Smooths page.")
        return
    left, right = st.columns([1, 3])
    with left:
        note(
            "Each point is a price list, at the accuracy to expect of it: 100% is that of the smooth models. The ring "
            "marks the shortest list that also does as well as the best on policies that it never saw."
        )
        fewest = "Fewest losses in a bin" if view.study.models.is_loss_cost else "Fewest claims in a bin"
        binning_setting(st.number_input, fewest, view, "min_claims", min_value=0.0, step=10.0, format="%g")
        _bin_rules(view)
        st.button("Recommended table", on_click=lambda: set_keys(view, alpha=None, zones=None))
    with right:
        show_frontier(view, frontier.chart(), frontier.keys_of_table)
        note(
            "A click sets α and the zones. Locks and edits stay, and interactions are cut again, so the tariff can "
            "land beside its point."
        )
    with st.expander("The evidence out of fold"):
        show_table(frontier.tables, percent=["kept"], names=_FRONTIER_HEADERS)


def best_alpha_button(view: BinningView) -> None:
    """It acts at once if the best α is known, and otherwise looks for it in the background."""
    if view.frontier:
        hint = "The simplest table that is within noise of the best, out of fold."
        st.button("Recommended α", on_click=lambda: set_keys(view, alpha=None), help=hint)
        return

    def find() -> float:
        return view.binning.best_alpha

    def adopt(alpha: float) -> None:
        set_keys(view, alpha=alpha)

    hint = f"The α with the lowest {view.criterion_label}."
    known = already_computed(find)
    if known is None:
        job_button("Best α", find, adopt, help=hint)
    else:
        st.button("Best α", on_click=adopt, args=(known,), help=hint)


def _bin_rules(view: BinningView) -> None:
    bound(
        st.slider,
        "Smallest bin (% of the portfolio)" if view.frontier else "Smallest bin (% of policies)",
        f"{view.section}.min_share",
        round(100.0 * view.settings.min_share, 9),
        lambda percent: set_keys(view, min_share=percent / 100),
        min_value=0.0,
        max_value=50.0,
        step=0.5,
        format="%g",
    )
    binning_setting(st.toggle, "Round cut points", view, "round_cuts")
