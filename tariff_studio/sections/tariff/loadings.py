"""From the expected loss to the price."""

import streamlit as st

from pricing_core import Study
from pricing_core.study.views import TariffView
from tariff_studio.controls import setting
from tariff_studio.display import grid, note, show_chart

_SHARES = {
    "trend": ("Claims trend (%)", -50.0, 200.0),
    "variable_expense": ("Variable expense (% of premium)", 0.0, 95.0),
    "commission": ("Commission (% of premium)", 0.0, 95.0),
    "margin": ("Margin (% of premium)", -50.0, 95.0),
    "tax": ("Tax (% on top)", 0.0, 100.0),
}
"""Each key's label, and its lowest and highest percentage."""
_AMOUNTS = {"fixed_expense": "Fixed expense per policy year", "minimum_premium": "Minimum premium, before tax"}


def show_loadings(study: Study) -> None:
    if not study.has_money:
        st.info("Loadings need a cost per claim. Set one on the Portfolio page, under Claim sizes.")
        return
    if study.portfolio.is_claims_alone:
        note("Claims alone give the cost of a claim, so these load that cost. They make no premium.")
    if study.perils:
        note("Loadings act on the whole policy, after its perils are added up.")
    left, right = st.columns(2)
    with left:
        cells = grid(2)
        for key in _SHARES:
            with next(cells):
                _share_input(study, key)
        for key, label in _AMOUNTS.items():
            with next(cells):
                setting(st.number_input, label, "loadings", key, min_value=0.0, step=10.0)
    with right:
        show_chart(TariffView(study).build_up_chart(), 280)
    note(
        "Price = max(minimum, (expected loss × (1 + trend) + fixed expense) / (1 − variable expense − commission "
        "− margin)) × (1 + tax). A risk loading can be added on the Risk page."
    )


def _share_input(study: Study, key: str) -> None:
    """A study file may hold a value beyond the usual range, which then widens to take it."""
    label, lowest, highest = _SHARES[key]
    if key == "trend" and not study.portfolio.has_counts:
        label = "Loss trend (%)"
    current = 100 * getattr(study.spec.loadings, key)
    setting(
        st.number_input,
        label,
        "loadings",
        key,
        percent=True,
        min_value=min(lowest, current),
        max_value=max(highest, current),
        step=0.5,
    )
