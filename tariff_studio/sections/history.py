"""Development, trend and recoveries: the questions, and the losses by year before and after."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pricing_core.phrases import money, plain_number
from pricing_core.portfolio import HistorySettings, Portfolio, parse_development
from pricing_core.study.views import history_view
from tariff_studio.controls import bound
from tariff_studio.display import say, show_charts
from tariff_studio.state import attempt

_TRENDS = {"none": "No trend", "given": "A given rate", "fitted": "Fitted to the losses"}
_FIRST_TRENDS = {"none": None, "given": 0.0, "fitted": "fitted"}
_PERCENT_DECIMALS = 9


def ask_history(settings: HistorySettings, store: Callable[[HistorySettings], None], key: str = "draft") -> None:
    """`store` gets the changed settings, and may refuse them."""

    def change(**changes: Any) -> None:
        attempt(lambda: store(settings.changed(**changes)))

    _ask_development(settings, store, key)
    kind = "given" if isinstance(settings.trend, float) else settings.trend or "none"
    options = {"options": list(_TRENDS), "format_func": _TRENDS.get}
    bound(st.selectbox, "Trend", f"{key} trend", kind, lambda chosen: change(trend=_FIRST_TRENDS[chosen]), **options)
    if isinstance(settings.trend, float):
        widget = partial(st.number_input, min_value=-99.0, max_value=99.0, step=0.5)
        percent = round(100 * settings.trend, _PERCENT_DECIMALS)
        bound(widget, "Trend, % a year", f"{key} rate", percent, lambda entered: change(trend=entered / 100))
    if settings.trend is not None:
        widget = partial(st.number_input, value=None, step=1, placeholder="The year after the last")
        bound(widget, "Year priced", f"{key} year", settings.year_priced, lambda year: change(year_priced=year))


def ask_recoveries(choice: str, choose: Callable[[str, str], None], key: str = "draft") -> None:
    """`choose` gets the name of the check on negative amounts, and its remedy."""
    bound(
        st.toggle,
        "Net of recoveries",
        f"{key} recoveries",
        choice == "net",
        lambda is_net: choose("negative_amount", "net" if is_net else "nil"),
        help="Negative amounts then lower the losses that premiums balance to.",
    )


def show_history(portfolio: Portfolio) -> None:
    history = portfolio.history
    if history is None:
        st.info("Development and trend need claim amounts, and a year or a start date in every row.")
        return
    view = history_view(portfolio)
    reported = money(view.reported, portfolio.currency)
    if view.change:
        adjusted = money(view.adjusted, portfolio.currency)
        sentence = f"Losses of {reported} are priced as {adjusted}, a change of {view.change:+.1%}."
    else:
        sentence = f"Losses of {reported} are priced as they were reported."
    if history.trend:
        sentence += f" The trend is {history.trend.description}, to {history.year_priced}."
    say(sentence)
    if history.immature_year is not None:
        st.warning(
            f"The last year, {history.immature_year}, looks immature, which lowers the premiums. "
            "If its claims are still open or unreported, give it a development factor, or filter it out."
        )
    show_charts(view.charts, height=330)


def _ask_development(settings: HistorySettings, store: Callable[[HistorySettings], None], key: str) -> None:
    """Text that is refused stays in the box, to be corrected."""
    factors = settings.development or {}
    text = "\n".join(f"{year} {plain_number(factor)}" for year, factor in factors.items())
    key = f"{key} development {text}"

    def change() -> None:
        store(settings.changed(development=parse_development(st.session_state[key]) or None))

    st.text_area(
        "Development factors",
        text,
        key=key,
        on_change=attempt,
        args=(change,),
        placeholder="A year and its factor, such as\n2024 1.25",
        help="A year and its factor to ultimate on each line, typed or pasted from a spreadsheet. Other years have 1.",
    )
