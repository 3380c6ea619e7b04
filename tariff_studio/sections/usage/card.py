"""One driver's behaviour, and what it does to the price."""

import streamlit as st

from pricing_core.charts import driver_card_chart
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.study import FittedUpdate
from tariff_studio.display import note, say, show_chart, show_table


def show_card(fitted: FittedUpdate, portfolio: Portfolio) -> None:
    left, right = st.columns([2, 3])
    with left:
        driver = _choose_driver(len(fitted.drivers.rows))
        card = fitted.card(driver)
        behaviours = card[1:]
        change = fitted.price_change(driver)
        direction = "more" if change > 0 else "less"
        say(
            f"The driver in row {fitted.drivers.rows[driver]:,} pays {abs(change):.0%} {direction} than the "
            f"baseline, from {counted(len(behaviours), 'behaviour')}."
        )
        show_table(
            behaviours.assign(feature=behaviours["feature"].map(portfolio.label)),
            percent=["rank"],
            names={"feature": "Behaviour", "rank": "Higher than", "factor": "Price factor"},
        )
        note("Ranks are among the drivers with a box. A typical driver is in the middle on every behaviour.")
    with right:
        show_chart(driver_card_chart(card, portfolio.label), height=320)


def _choose_driver(count: int) -> int:
    """A position from 0."""
    number = st.number_input(f"Driver, of {count:,}", 1, count, key=f"driver of {count}", persist_state="session")
    return number - 1
