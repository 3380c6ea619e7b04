"""What the user assumes about who leaves. Every tab shares the same two answers."""

import streamlit as st

from pricing_core import Study


def choose_elasticity() -> float:
    return st.slider(
        "Price sensitivity (your assumption)",
        min_value=0.0,
        max_value=5.0,
        value=1.0,
        step=0.1,
        format="%.1f",
        key="elasticity",
        help="The elasticity: at 1, a price rise of 10% makes ten more customers in a hundred leave.",
        persist_state="session",
    )


def choose_lapse_rate(study: Study) -> float:
    """A portfolio that records who left needs none."""
    if study.portfolio.lapsed is not None:
        return 0.0
    return st.slider("Customers who leave anyway (%)", 0, 60, 10, key="lapse rate", persist_state="session") / 100
