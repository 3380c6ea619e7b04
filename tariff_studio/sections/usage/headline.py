"""What the update does, and the switch that puts it in the tariff."""

import streamlit as st

from pricing_core.phrases import listed
from pricing_core.study import BEFORE_UPDATE, WORKING, FittedUpdate, UsageStudy
from tariff_studio.controls import bound
from tariff_studio.display import say, show_figures
from tariff_studio.sections.usage.selection import SUBJECTS
from tariff_studio.state import update


def show_headline(usage: UsageStudy, fitted: FittedUpdate) -> None:
    model = fitted.update.model
    curves = fitted.added_value.curves
    drivers = "Drivers with a box" if model == "frequency" else "Drivers with a box and a claim"
    show_figures(
        {
            drivers: f"{len(fitted.drivers.rows):,}",
            "Get a discount": f"{fitted.share_discounted:.0%}",
            "Risk ranking (Gini), before": f"{curves['baseline'].gini:.1f}%",
            "With behaviour": f"{curves['updated'].gini:.1f}%",
        }
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        behaviours = map(usage.models.portfolio.label, fitted.update.features)
        say(f"Beyond the baseline, {SUBJECTS[model]} depends on {listed(behaviours, quote='')}.")
        _apply_switch(usage)
        if usage.settings.apply and st.button("See who pays more", icon=":material/groups:", type="tertiary"):
            st.session_state.update({"impact old": BEFORE_UPDATE, "impact new": WORKING})
            st.switch_page("pages/impact.py")


def _apply_switch(usage: UsageStudy) -> None:
    """Applying the update also fixes its terms, so that the tariff never waits for a new selection."""
    for_frequency = usage.selected("frequency")
    for_severity = usage.selected("severity")

    def store(applied: bool) -> None:
        if applied:
            update("usage", apply=True, selected=for_frequency, selected_for_severity=for_severity)
        else:
            update("usage", apply=False, selected=None, selected_for_severity=())

    bound(st.toggle, "Apply to the tariff", "apply usage", usage.settings.apply, store)
