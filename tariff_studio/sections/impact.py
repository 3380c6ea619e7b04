"""Who pays more, and what that does to profit and retention."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.arrays import Mask, ratio
from pricing_core.cache import remember
from pricing_core.charts import Chart, Series, plot, premiums
from pricing_core.charts.colours import BLUE, GREY, RED
from pricing_core.charts.maps import MapLayer
from pricing_core.commercial.impact import Impact
from pricing_core.commercial.retention import Market, Point
from pricing_core.portfolio.segments import segments
from pricing_core.study.views import by_site
from tariff_studio.controls import choose, choose_factor, choose_many, labelled
from tariff_studio.display import (
    GLOSSARY,
    amount,
    escaped,
    grid,
    note,
    say,
    show_chart,
    show_charts,
    show_figures,
    show_table,
)
from tariff_studio.live import show_maps
from tariff_studio.sections.compare import Pair
from tariff_studio.state import attempt, price_lists, workspace

_GOALS = {
    "neutral": "Keep the total premium",
    "capped": "Hold the caps exactly",
    "profit": "Most profit, keeping enough customers",
    "retention": "Most customers, earning enough profit",
}
_KEPT: dict[str, Any] = {"persist_state": "session"}


def filtered(pair: Pair, study: Study) -> Pair:
    """The pair for the customers that the filters leave."""
    portfolio, chosen = study.portfolio, pair.impact.included.copy()
    with st.expander("Only some customers", icon=":material/filter_list:"):
        for factor, cell in zip(choose_many("Filter by", labelled(portfolio), "filters"), grid(3), strict=False):
            with cell:
                chosen &= _filter(study, factor)
    if not chosen.any():
        st.warning("No customer matches the filters, so everybody is shown. Widen them.")
    if not chosen.any() or (chosen == pair.impact.included).all():
        return pair
    return replace(pair, impact=Impact.of(portfolio, pair.impact.old, pair.impact.new, chosen))


def headline(pair: Pair, study: Study) -> None:
    impact = pair.impact
    count, everybody = impact.customers.sum(), study.portfolio.size.sum()
    scope = f" This covers {count:,.0f} of {everybody:,.0f} customers." * bool(not impact.included.all())
    say(impact.sentence(study.has_money) + scope)
    if meanings := [f"{label}: {GLOSSARY[label]}" for label in pair.labels.values() if label in GLOSSARY]:
        note(" ".join(meanings))
    figures = {
        "Total before": amount(study, impact.old_total, short=True),
        "Total after": amount(study, impact.new_total, short=True),
        "Change": f"{impact.total_change:+z.2%}",
    }
    show_figures(
        figures
        | {
            "Pay over 10% more": f"{impact.share_above(0.1):.1%}",
            "Pay over 10% less": f"{impact.share_below(-0.1):.1%}",
        }
    )


def changes(pair: Pair, _: Study) -> None:
    left, right = st.columns([2, 1])
    with left:
        _histogram("How prices move", pair.impact)
    with right:
        show_table(pair.impact.beyond(), percent=["change", "pay_more", "pay_less"], names={"change": "By more than"})
        note("Shares of customers. Orange bars pay more, and blue bars less.")


def by_factor(pair: Pair, study: Study) -> None:
    if not (factor := choose_factor(study, "factor", label_visibility="collapsed", width=320)):
        return
    table, label = pair.impact.by(remember(segments, study.portfolio, factor, 15)), study.portfolio.label(factor)
    charts = [premiums.change_by_level(table, label)]
    if "old_loss_ratio" in table:
        charts.append(premiums.loss_ratios(table, label, pair.labels))
    show_charts(charts, height=270)
    if len(charts) > 1:
        note(
            "The loss ratio is claims as a share of premium: the flatter its line, the better prices follow risk. "
            "Exposure is years of cover."
        )
    with st.expander("As a table"):
        shown = table[table["customers"] > 0].drop(columns=["exposure", "mean_change", "spread"])
        show_table(
            shown,
            percent=["change", "pay_more", "pay_less", "old_loss_ratio", "new_loss_ratio"],
            names={"old": "Average before", "new": "Average after"},
        )


def on_the_map(pair: Pair, study: Study) -> None:
    impact, portfolio = pair.impact, study.portfolio
    change = ratio(by_site(portfolio, impact.exposure * impact.new), by_site(portfolio, impact.exposure * impact.old))
    show_maps("impact map", portfolio, [MapLayer.of_ratios("Change in premium by area", change, as_change=True)], 310)


def profiles(pair: Pair, study: Study) -> None:
    portfolio = study.portfolio
    priced = [
        factor.name
        for factor in study.tariff.factors
        if factor.name in portfolio.rating_factors and factor.kind != "area"
    ]
    cuts = {portfolio.label(name): remember(segments, portfolio, name, 6) for name in priced}
    show_table(pair.impact.profiles(cuts), percent=["change"], names={"old": "Average before", "new": "Average after"})
    note("The groups whose premiums rise most and fall most, among those with at least 0.2% of the customers.")


def cap(pair: Pair, study: Study) -> None:
    left, right = st.columns([2, 3])
    with left:
        impact, (discount, surcharge) = pair.impact, _limits()
        given_up = impact.new_total - impact.capped(1, surcharge).new_total
        held_back = impact.capped(discount, np.inf).new_total - impact.new_total
        say(
            f"Capping rises at {surcharge:.0%} gives up {amount(study, given_up)} from "
            f"{impact.share_above(surcharge):.0%} of customers. Limiting cuts to {discount:.0%} keeps "
            f"{amount(study, held_back)}. The total then changes by "
            f"{impact.capped(discount, surcharge).total_change:+z.1%}."
        )
        _save(pair, study, discount, surcharge, 1.0)
    with right:
        _histogram("How prices move with the caps", impact.capped(discount, surcharge))


def profit_and_retention(pair: Pair, study: Study) -> None:
    if not study.has_money:
        st.info("Profit needs a cost per claim. Set one on the Portfolio page, under Claim sizes.")
        return
    left, middle, right = st.columns([4, 6, 8])
    with left:
        discount, surcharge = _limits()
        hint = "The elasticity: at 1, a price rise of 10% makes ten more customers in a hundred leave."
        elasticity = st.slider(
            "Price sensitivity (your assumption)", 0.0, 5.0, 1.0, 0.1, "%.1f", key="elasticity", help=hint, **_KEPT
        )
        recorded = study.portfolio.lapsed is not None
        lapse = 0 if recorded else st.slider("Customers who leave anyway (%)", 0, 60, 10, key="lapse rate", **_KEPT)
        note(
            "Retention is the share of customers who stay. Profit is premium less expected claims and costs."
            + " Who leaves anyway is learned from those who left before." * recorded
        )
    with st.spinner("Learning who leaves"):
        market = price_lists(study).market(pair.impact.capped(discount, surcharge), elasticity, lapse / 100)
    with middle:
        if point := _goal(market, study):
            _outcome(market, point, study)
            _save(pair, study, discount, surcharge, point.factor)
    with right:
        show_chart(_frontier(market, point, study), 330)


def _histogram(title: str, impact: Impact) -> None:
    if moving := impact.moving():
        title += f", for the {moving.customers.sum():,.0f} customers whose price changes"
    show_chart(replace(premiums.change_histogram((moving or impact).distribution()), title=title), 340)


def _outcome(market: Market, point: Point, study: Study) -> None:
    today, (low, high) = market.baseline, point.factor * np.array([market.change.min(), market.change.max()]) - 1
    further = f"All prices move by a further {point.factor - 1:+z.1%} after the caps, so changes"
    say(
        f"This keeps {point.retention:.1%} of customers and earns {amount(study, point.profit)} per customer, against "
        f"{today.retention:.1%} and {amount(study, today.profit)} at the old prices. "
        f"{'Changes' if point.factor == 1 else further} run from {low:+z.0%} to {high:+z.0%}."
    )
    if np.isclose(point.factor, market.factor_range).any():
        st.warning("The search stops at half and at twice the total premium, and this lies at its end.")
    if (large := study.models.large_losses) and large.rule == "exclude":
        note("The study leaves large claims out, so profit is before their cost.")


def _filter(study: Study, factor: str) -> Mask:
    by = remember(segments, study.portfolio, factor, 30 if study.portfolio.factors[factor].kind == "number" else 2_000)
    label = escaped(study.portfolio.label(factor))
    if study.portfolio.factors[factor].kind == "number":
        values = study.portfolio.policies[factor].to_numpy()
        ends = float(np.nanmin(values)), float(np.nanmax(values))
        low, high = st.slider(
            label,
            *ends,
            ends,
            1.0 if np.all(np.nan_to_num(values) % 1 == 0) else None,
            "%g",
            key=f"filter {factor} {ends}",
            **_KEPT,
        )
        return np.ones(len(values), bool) if (low, high) == ends else (low <= values) & (values <= high)
    chosen = choose_many(label, dict(enumerate(by.labels)), f"filter {factor}")
    return np.isin(by.index, chosen) | (not chosen)


def _limits() -> tuple[float, float]:
    surcharge = st.slider("Largest rise (%)", 0, 100, 20, key="surcharge", **_KEPT)
    return st.slider("Largest cut (%)", 0, 90, 20, key="discount", **_KEPT) / 100, surcharge / 100


def _goal(market: Market, study: Study) -> Point | None:
    goal, today = choose("Goal", _GOALS, "goal"), market.baseline
    if goal in {"neutral", "capped"}:
        return market.at(market.neutral_factor if goal == "neutral" else 1.0)
    if goal == "profit":
        start = float(np.floor(100 * today.retention - 3).clip(0))
        point = market.most_profit(
            st.number_input("Keep at least (%)", 0.0, 100.0, start, 1.0, key="kept", **_KEPT) / 100
        )
        most = f"{market.frontier()['retention'].max():.1%} of customers"
    else:
        start = float(round(today.profit))
        point = market.most_retention(
            st.number_input("Earn at least, per customer", value=start, step=1.0, key="earned", **_KEPT)
        )
        most = f"{amount(study, market.frontier()['profit'].max())} per customer"
    if point is None:
        st.warning(escaped(f"That target cannot be met. The most within reach is {most}."))
    return point


def _frontier(market: Market, point: Point | None, study: Study) -> Chart:
    table, factors = market.frontier(), [market.neutral_factor, point.factor if point else market.neutral_factor]
    table = table[table["factor"].between(0.9 * min(factors), 1.2 * max(factors))].reset_index(drop=True)
    marks = {"old prices": market.baseline} | ({"proposal": point} if point else {})
    marked = pd.DataFrame(
        {
            f"{name}_{measure}": [getattr(found, measure)]
            for name, found in marks.items()
            for measure in ("retention", "profit")
        }
    )
    table = pd.concat([table.assign(best=table["profit"].where(table["efficient"])), marked], axis=1)
    series = [Series("profit", "Other price levels", GREY, "dashed"), Series("best", "Best trade-offs", BLUE)]
    present = not table["efficient"].all(), table["efficient"].any()
    series = list(compress(series, present)) + [
        Series(
            f"{name}_profit", name.capitalize(), RED if name == "proposal" else GREY, "points", x=f"{name}_retention"
        )
        for name in marks
    ]
    unit = f" ({study.portfolio.currency})" * bool(study.portfolio.currency)
    chart = plot(
        "Expected profit against customers kept",
        table,
        "retention",
        series,
        "Customers kept",
        f"Profit per customer{unit}",
        x_format=".0%",
    )
    kept = [*table["retention"], *(found.retention for found in marks.values())]
    chart.figure.update_traces(marker_size=13).update_xaxes(range=[min(kept) - 0.03, min(max(kept) + 0.03, 1.005)])
    return chart


def _save(pair: Pair, study: Study, discount: float, surcharge: float, factor: float) -> None:
    lists, (old, new) = price_lists(study), pair.prices
    everybody = Impact.of(study.portfolio, pair.prices[old], pair.prices[new]).included
    if (pair.impact.included != everybody).any():
        note("A proposal applies to every customer. Clear the filters to save one.")
    elif obstacle := lists.obstacle(old, new):
        note(obstacle)
    else:

        def save() -> None:
            workspace().save_version(
                st.session_state["proposal"], lists.proposal(old, new, discount, surcharge, factor)
            )

        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input("Name of the proposal", key="proposal", max_chars=80)
            st.button(
                "Save as a version",
                type="primary",
                on_click=lambda: attempt(save, done="Saved. Export it on the Tariff page."),
            )
