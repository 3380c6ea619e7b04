"""The choice of α, and the rules that every bin obeys."""

import streamlit as st

from pricing_core.study import already_computed
from pricing_core.study.views import BinningView
from tariff_studio.controls import setting
from tariff_studio.jobs import job_button
from tariff_studio.sections.tuning import criterion_selector, show_criterion
from tariff_studio.state import update


def show_choosing_alpha(view: BinningView) -> None:
    left, right = st.columns([1, 3])
    with left:
        criterion_selector(view, "AIC and BIC ignore that the cuts were chosen on the same data.")
        setting(
            st.slider,
            "Smallest bin (% of policies)",
            view.section,
            "min_share",
            percent=True,
            min_value=0.0,
            max_value=50.0,
            step=0.5,
            format="%g",
        )
        setting(st.toggle, "Round cut points", view.section, "round_cuts")
        best_alpha_button(view)
    with right:
        show_criterion(view, view.alpha_chart)


def best_alpha_button(view: BinningView) -> None:
    """It acts at once if the best α is known, and otherwise looks for it in the background."""

    def find() -> float:
        return view.binning.best_alpha

    def adopt(alpha: float) -> None:
        update(view.section, alpha=alpha)

    hint = f"The α with the lowest {view.criterion_label}."
    known = already_computed(find)
    if known is None:
        job_button("Best α", find, adopt, help=hint)
    else:
        st.button("Best α", on_click=adopt, args=(known,), help=hint)
