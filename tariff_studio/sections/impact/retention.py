"""Profit against the customers who stay, and the level of prices that meets a goal."""

import math

import streamlit as st

from pricing_core import Study
from pricing_core.charts import profit_frontier_chart
from pricing_core.study.views import CapSettings, ImpactView, Market, Point
from tariff_studio.controls import choose
from tariff_studio.display import amount, escaped, note, say, show_chart
from tariff_studio.sections.impact.assumptions import choose_elasticity, choose_lapse_rate
from tariff_studio.sections.impact.cap import choose_limits, proposal_form

_GOALS = {
    "capped": "Hold the caps exactly",
    "profit": "Most profit, keeping enough customers",
    "retention": "Most customers, earning enough profit",
    "thesis": "Equation 5.5 of the thesis (passes the caps)",
}
_POINTS_BELOW_TODAY = 3
"""Where the target for retention starts, in percentage points."""


def show_profit_and_retention(view: ImpactView) -> None:
    study = view.study
    if not study.has_money:
        st.info("Profit needs a cost per claim. Set one on the Portfolio page, under Claim sizes.")
        return
    view = view.before_caps()
    left, middle, right = st.columns([4, 6, 8])
    with left:
        caps = choose_limits(view)
        elasticity = choose_elasticity()
        lapse_rate = choose_lapse_rate(study)
        _explain(study)
    with middle:
        goal = choose("Goal", _GOALS, "goal")
        market_of = view.thesis_market if goal == "thesis" else view.market
        with st.spinner("Learning who leaves"):
            market = market_of(caps, elasticity, lapse_rate)
        point = _meet_goal(goal, market, view, caps)
        if point:
            _show_outcome(market, point, study)
            proposal_form(view, _caps_for(goal, point, caps))
    with right:
        show_chart(profit_frontier_chart(market, point, study.portfolio.currency), 330)


def _explain(study: Study) -> None:
    meanings = "Retention is the share of customers who stay. Profit is premium less expected losses and costs."
    if study.portfolio.lapsed is not None:
        meanings += " Who leaves anyway is learned from those who left before."
    note(meanings)


def _meet_goal(goal: str, market: Market, view: ImpactView, caps: CapSettings) -> Point | None:
    """None if the goal's target cannot be met."""
    match goal:
        case "capped":
            return market.at(view.scale(caps))
        case "thesis":
            return market.at(market.neutral_factor)
        case "profit":
            return _most_profit(market)
        case _:
            return _most_retention(market, view.study)


def _caps_for(goal: str, point: Point, caps: CapSettings) -> CapSettings:
    if goal == "capped":
        return caps.changed(factor_after_caps=1.0)
    if goal == "thesis":
        return caps.changed(hold_total="none", factor=1.0, factor_after_caps=point.factor)
    return caps.changed(hold_total="none", factor=point.factor, factor_after_caps=1.0)


def _most_profit(market: Market) -> Point | None:
    start = max(math.floor(100 * market.baseline.retention - _POINTS_BELOW_TODAY), 0)
    percent = st.number_input(
        "Keep at least (%)",
        min_value=0.0,
        max_value=100.0,
        value=float(start),
        step=1.0,
        key="kept",
        persist_state="session",
    )
    point = market.most_profit(retention=percent / 100)
    if point is None:
        _warn_out_of_reach(f"{market.frontier()['retention'].max():.1%} of customers")
    return point


def _most_retention(market: Market, study: Study) -> Point | None:
    start = float(round(market.baseline.profit))
    profit = st.number_input(
        "Earn at least, per customer", value=start, step=1.0, key="earned", persist_state="session"
    )
    point = market.most_retention(profit)
    if point is None:
        _warn_out_of_reach(f"{amount(study, market.frontier()['profit'].max())} per customer")
    return point


def _warn_out_of_reach(most: str) -> None:
    st.warning(escaped(f"That target cannot be met. The most within reach is {most}."))


def _show_outcome(market: Market, point: Point, study: Study) -> None:
    today = market.baseline
    lowest, highest = market.change_range(point)
    if point.factor == 1:
        changes = "Changes"
    elif market.bounds:
        changes = f"The new prices move by {point.factor - 1:+z.1%} before the caps act. Changes"
    else:
        changes = f"All prices move by a further {point.factor - 1:+z.1%} after the caps, so changes"
    say(
        f"This keeps {point.retention:.1%} of customers and earns {amount(study, point.profit)} per customer, against "
        f"{today.retention:.1%} and {amount(study, today.profit)} at the old prices. "
        f"{changes} run from {lowest:+z.0%} to {highest:+z.0%}."
    )
    if market.is_at_end_of_range(point):
        st.warning("The search stops at half and at twice the total premium, and this lies at its end.")
    large_losses = study.models.large_losses
    if large_losses and large_losses.rule == "exclude":
        note("The study leaves large claims out, so profit is before their cost.")
