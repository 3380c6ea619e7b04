"""Edits of a whole table, or of the whole tariff."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from pricing_core import Study
from pricing_core.charts import rate_chart
from pricing_core.study.views import TariffView
from pricing_core.tariff import Edit, Hold, Limit, Rebalance, Rebase, Round
from tariff_studio.controls import choose, labelled, typed_field
from tariff_studio.display import show_charts
from tariff_studio.number_lists import parse_numbers, spaced_numbers
from tariff_studio.sections.tariff.rates import choose_table
from tariff_studio.state import add_edit, attempt

ReadValues = Callable[[], dict[str, object]]
"""Gives an edit's values. It is called only when the edit is applied, so that a typing error is a refusal."""


@dataclass(frozen=True)
class _Adjustment:
    label: str
    edit: type[Edit]
    form: Callable[[Study], ReadValues]


def show_adjust(study: Study) -> None:
    editable = TariffView(study).editable_tables
    offered = list(_ADJUSTMENTS) if editable else ["rebalance"]
    if study.perils:
        offered = [name for name in offered if name != "rebase"]  # Each peril has levels of its own.
    left, right = st.columns([2, 3])
    with left:
        name = choose("Adjustment", {name: _ADJUSTMENTS[name].label for name in offered}, "adjustment")
        adjustment = _ADJUSTMENTS[name]
        read_values = adjustment.form(study)
        reason = typed_field(st.text_input, "Reason", "", placeholder="Kept in the edit log")

        def apply() -> None:
            add_edit(adjustment.edit, reason=reason(), **read_values())

        st.button("Apply", type="primary", on_click=attempt, args=(apply,))
    if editable:
        tables = TariffView(study).tables_of(st.session_state.get("table", "")) or editable[:1]
        with right:
            show_charts([rate_chart(table) for table in tables], height=380 if len(tables) < 3 else 180)


def _limit_form(study: Study) -> ReadValues:
    factor = _one_table_or_all(study)
    left, right = st.columns(2)
    floor = typed_field(left.number_input, "Floor", None, min_value=0.01, step=0.05)
    cap = typed_field(right.number_input, "Cap", None, min_value=0.01, step=0.05)
    return lambda: {"factor": factor, "floor": floor(), "cap": cap()}


def _round_form(study: Study) -> ReadValues:
    factor = _one_table_or_all(study)
    step = st.selectbox("Step", [0.001, 0.01, 0.05, 0.1], index=1)
    return lambda: {"factor": factor, "step": step}


def _rebalance_form(study: Study) -> ReadValues:
    placeholder = f"Technical: {TariffView(study).technical_total:,.0f}"
    total = typed_field(st.number_input, "Total before loadings", None, min_value=0.01, placeholder=placeholder)
    return lambda: {"total": total()}


def _rebase_form(study: Study) -> ReadValues:
    table = choose_table(study)
    level = st.selectbox("New base level", table.grouping.labels, index=table.base)
    return lambda: {"factor": table.term, "level": level}


def _hold_form(study: Study) -> ReadValues:
    view = TariffView(study)
    factor = choose("Factor", labelled(study.portfolio, view.holdable_factors), "held factor")
    if study.portfolio.factors[factor].kind != "number":
        return _hold_levels_form(view, factor)

    scale = view.banded_scale(factor)
    current = " ".join(f"{relativity:.3f}" for relativity in scale.relativities)
    cuts = typed_field(st.text_input, "Cuts", spaced_numbers(scale.cuts), factor)
    relativities = typed_field(st.text_input, "Relativities, one more than cuts", current, factor)
    return lambda: {"factor": factor, "cuts": parse_numbers(cuts()), "relativities": parse_numbers(relativities())}


def _hold_levels_form(view: TariffView, factor: str) -> ReadValues:
    scale = view.flat_scale(factor)
    levels = scale["level"].tolist()
    key = f"held scale {factor} {levels}"
    st.data_editor(scale, key=key, disabled=["level"], hide_index=True, height=180)

    def read_values() -> dict[str, object]:
        relativities = scale["relativity"].tolist()
        for row, cells in st.session_state[key]["edited_rows"].items():
            relativities[int(row)] = cells["relativity"]
        return {"factor": factor, "levels": levels, "relativities": relativities}

    return read_values


def _one_table_or_all(study: Study) -> str | None:
    table = choose_table(study)
    return None if st.checkbox("Apply to every table") else table.term


_ADJUSTMENTS = {
    "limit": _Adjustment("Floor and cap", Limit, _limit_form),
    "round": _Adjustment("Round", Round, _round_form),
    "rebalance": _Adjustment("Rebalance to a total", Rebalance, _rebalance_form),
    "rebase": _Adjustment("Change the base level", Rebase, _rebase_form),
    "hold": _Adjustment("Hold a factor at given relativities", Hold, _hold_form),
}
