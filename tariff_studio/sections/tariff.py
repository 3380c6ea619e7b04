"""The rate tables, and every way to change them."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.binning import Bins, Cells
from pricing_core.charts.effects import rate_chart
from pricing_core.charts.premiums import waterfall_chart
from pricing_core.commercial.quote import build_up
from pricing_core.commercial.rate_edits import override
from pricing_core.phrases import counted, plain_number
from pricing_core.study.views import coefficient_table, price_unit
from pricing_core.tariff import RateTable
from pricing_core.tariff.edits import Edit, Hold, Limit, Rebalance, Rebase, Round
from tariff_studio.controls import choose, labelled, setting
from tariff_studio.display import (
    amount,
    column_formats,
    data_button,
    grid,
    note,
    say,
    show_chart,
    show_figures,
    show_table,
)
from tariff_studio.sections.bins import parse_numbers
from tariff_studio.state import add_edit, attempt, workspace

_ADJUSTMENTS: dict[str, tuple[str, type[Edit]]] = {
    "limit": ("Floor and cap", Limit),
    "round": ("Round", Round),
    "rebalance": ("Rebalance to a total", Rebalance),
    "rebase": ("Change the base level", Rebase),
    "hold": ("Hold a factor at given relativities", Hold),
}
_SHARES = {
    "trend": ("Claims trend (%)", -50.0, 200.0),
    "variable_expense": ("Variable expense (% of premium)", 0.0, 95.0),
    "commission": ("Commission (% of premium)", 0.0, 95.0),
    "margin": ("Margin (% of premium)", -50.0, 95.0),
    "tax": ("Tax (% on top)", 0.0, 100.0),
}
_AMOUNTS = {"fixed_expense": "Fixed expense per policy year", "minimum_premium": "Minimum premium, before tax"}


def headline(study: Study) -> None:
    tariff, models = study.tariff, study.models
    total, technical = (
        study.predict()["premium"].to_numpy() @ (study.portfolio.exposure * models.priced),
        models.total(study.technical),
    )
    subject = "premium" if study.has_money else "claims"
    show_figures(
        {
            "Base rate": amount(study, tariff.base_rate),
            f"Technical {subject}": amount(study, technical, short=True),
            "After edits and loadings": amount(study, total, short=True),
            "Edits": f"{len(study.spec.edits)}",
        }
    )
    say(
        "A price is the base rate times one relativity from each of "
        f"{counted(len(tariff.tables), 'table')}, plus any loadings."
    )


def rates(study: Study) -> None:
    if not study.tariff.tables:
        st.info("The models have no factor, so every policy pays the base rate. Add terms on the Smooths page.")
        return
    left, right = st.columns([6, 5])
    with left:
        table = _choose_table(study, label_visibility="collapsed")
        frame = table.frame().drop(columns=[] if study.models.severity else ["severity", "indicated"])
        key = f"rates {hash(table.model_dump_json())} {len(study.spec.edits)}"
        formats = column_formats(frame.assign(exposure=frame["exposure"].round()), (), {"selected": "Selected ✎"})
        formats["selected"] = st.column_config.NumberColumn(
            "Selected ✎", format="%.4f", min_value=0.0001, required=True
        )
        options = {
            "hide_index": True,
            "column_config": formats,
            "disabled": frame.columns.drop("selected").tolist(),
            "height": min(270, 33 * len(frame) + 36),
        }
        st.data_editor(
            frame,
            key=key,
            on_change=attempt,
            args=(
                lambda: _override(
                    table, {row: cells["selected"] for row, cells in st.session_state[key]["edited_rows"].items()}
                ),
            ),
            **options,
        )
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            level = choose("Level", dict(enumerate(frame["level"])), f"level of {table.term}")
            value = st.number_input(
                "Selected relativity", 0.0001, None, max(round(table.selected[level], 4), 0.0001), 0.01, "%.4f"
            )
            st.text_input("Reason", key="reason", placeholder="For the log")
            st.button("Override", type="primary", on_click=attempt, args=(_override, table, {level: value}))
    with right:
        show_chart(rate_chart(table), 380)
        if isinstance(grouping := table.grouping, Cells):
            with st.expander("What each level holds"):
                show_table(
                    pd.DataFrame(
                        {
                            "level": grouping.labels,
                            "holds": ["; or ".join(grouping.rectangles(at)) for at in range(grouping.count)],
                        }
                    )
                )


def adjust(study: Study) -> None:
    actions = {name: label for name, (label, _) in _ADJUSTMENTS.items() if study.tariff.tables or name == "rebalance"}
    left, right = st.columns([2, 3])
    with left:
        action = choose("Adjustment", actions, "adjustment")
        values = _adjustment(study, action)
        kind = _ADJUSTMENTS[action][1]
        reason = st.text_input("Reason", placeholder="Kept in the edit log")
        st.button("Apply", type="primary", on_click=attempt, args=(lambda: add_edit(kind, reason=reason, **values()),))
    with right:
        if table := study.tariff.table(st.session_state.get("table", "")) or next(iter(study.tariff.tables), None):
            show_chart(rate_chart(table), 380)


def loadings(study: Study) -> None:
    if not study.has_money:
        st.info("Loadings need a cost per claim. Set one on the Portfolio page, under Claim sizes.")
        return
    left, right = st.columns(2)
    with left:
        cells = grid(2)
        for name, (label, low, high) in _SHARES.items():
            now = 100 * getattr(study.spec.loadings, name)
            limits = {"min_value": min(low, now), "max_value": max(high, now), "step": 0.5}
            with next(cells):
                setting(st.number_input, label, "loadings", name, percent=True, **limits)
        for name, label in _AMOUNTS.items():
            with next(cells):
                setting(st.number_input, label, "loadings", name, min_value=0.0, step=10.0)
    with right:
        steps = build_up(study.tariff, study.portfolio.policies, study.portfolio.exposure)
        show_chart(waterfall_chart("What the average premium is made of", steps, price_unit(study), 2), 280)
    note(
        "Price = max(minimum, (expected loss × (1 + trend) + fixed expense) / (1 − variable expense − commission "
        "− margin)) × (1 + tax). A risk loading can be added on the Risk page."
    )


def coefficients(study: Study) -> None:
    table = coefficient_table(study)
    terms = [term for part in study.models.components.values() for term in study.tariff_glm(part).plan]
    show_table(
        table.round({"exposure": 0}).replace({"term": labelled(study.portfolio, terms)}),
        names={"lower": "95% from", "upper": "95% to", "error": "Standard error", "p_value": "p-value"},
        height=400,
    )
    data_button("coefficients", lambda: table)
    note("The intervals take the bins as given, although the same data chose them.")


def _choose_table(study: Study, **options: str) -> RateTable:
    tables = {table.term: table for table in study.tariff.tables}
    first_number = next((term for term, table in tables.items() if isinstance(table.grouping, Bins)), None)
    return tables[
        choose("Table", {term: table.label for term, table in tables.items()}, "table", first_number, **options)
    ]


def _adjustment(study: Study, action: str) -> Callable[[], dict[str, object]]:
    """Ask for an edit's values. They are read only when it is applied, so that a typing error is a refusal."""
    if action == "rebalance":
        total = st.number_input(
            "Total before loadings",
            0.01,
            value=None,
            placeholder=f"Technical: {study.models.total(study.technical):,.0f}",
        )
        return lambda: {"total": total}
    if action == "hold":
        return _held_scale(study)
    table = _choose_table(study)
    if action == "rebase":
        level = st.selectbox("New base level", table.grouping.labels, table.base)
        return lambda: {"factor": table.term, "level": level}
    factor = None if st.checkbox("Apply to every table") else table.term
    if action == "round":
        step = st.selectbox("Step", [0.001, 0.01, 0.05, 0.1], 1)
        return lambda: {"factor": factor, "step": step}
    floor, cap = (
        cell.number_input(label, 0.01, value=None, step=0.05)
        for cell, label in zip(st.columns(2), ("Floor", "Cap"), strict=True)
    )
    return lambda: {"factor": factor, "floor": floor, "cap": cap}


def _held_scale(study: Study) -> Callable[[], dict[str, object]]:
    portfolio = study.portfolio
    factor = choose(
        "Factor",
        labelled(
            portfolio,
            [name for name in portfolio.rating_factors if portfolio.factors[name].kind != "area"]
            or portfolio.rating_factors,
        ),
        "held factor",
    )
    table = study.tariff.table(factor)
    if portfolio.factors[factor].kind == "number":
        bins, selected = Bins(factor=factor, cuts=()), [1.0]
        if table and isinstance(table.grouping, Bins):
            bins, selected = table.grouping, list(table.selected)
        cuts = st.text_input("Cuts", " ".join(map(plain_number, bins.cuts)))
        given = st.text_input(
            "Relativities, one more than cuts",
            " ".join(f"{value:.3f}" for value in selected[: bins.ranges]),
        )
        return lambda: {"factor": factor, "cuts": parse_numbers(cuts), "relativities": parse_numbers(given)}
    levels = portfolio.policies[factor].cat.categories.tolist()
    scale = st.data_editor(
        pd.DataFrame({"level": levels, "relativity": 1.0}), disabled=["level"], hide_index=True, height=180
    )
    return lambda: {"factor": factor, "levels": levels, "relativities": scale["relativity"].tolist()}


def _override(table: RateTable, values: dict[int, float]) -> None:
    edits = [override(table, int(level), value, st.session_state.get("reason", "")) for level, value in values.items()]
    workspace().change(workspace().spec.with_edits(*edits))
