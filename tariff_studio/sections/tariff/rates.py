"""One rate table, whose selected relativities can be overridden."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.charts import rate_chart
from pricing_core.study.views import TariffView, component_labels, flat_rate_sentence, override
from pricing_core.tariff import RateTable
from tariff_studio.controls import choose, labelled, typed_field
from tariff_studio.display import column_formats, escaped, note, show_chart, show_table
from tariff_studio.state import attempt, workspace

_LOWEST_RELATIVITY = 0.0001
_ROW_PIXELS = 33
_HEADER_PIXELS = 36
_MOST_PIXELS = 270


def show_rates(study: Study) -> None:
    if not TariffView(study).editable_tables:
        st.info(escaped(flat_rate_sentence(study)))
        return
    left, right = st.columns([6, 5])
    with left:
        if study.perils:
            study, table = _choose_table_of_a_peril(study)
        else:
            table = choose_table(study, label_visibility="collapsed")
        view = TariffView(study)
        rates = view.rates(table)
        _editor(study, table, rates)
        _override_form(study, table, rates)
        if view.has_level_for_new_values(table):
            note("“Any other” prices a value that the portfolio does not have. Its indicated rate is the average.")
    with right:
        intervals = view.intervals(table)
        show_chart(rate_chart(table, intervals), 350)
        if intervals is not None:
            source = ", from frequency and severity together" if len(component_labels(study)) > 1 else ""
            note(f"Whiskers are 95% intervals against the base level{source}.")
        rectangles = view.rectangles(table)
        if rectangles is not None:
            with st.expander("What each level holds"):
                show_table(rectangles)


def choose_table(study: Study, label_visibility: str = "visible") -> RateTable:
    """The choice is shared between tabs. It starts on the first number."""
    tables = {table.term: table for table in TariffView(study).editable_tables}
    labels = labelled(study.portfolio, tables) if study.perils else {term: tables[term].label for term in tables}
    term = choose("Table", labels, "table", TariffView(study).first_number, label_visibility=label_visibility)
    return tables[term]


def _choose_table_of_a_peril(whole: Study) -> tuple[Study, RateTable]:
    tables = {
        f"{name}: {table.label}": (peril, table)
        for name, peril in whole.perils.items()
        for table in TariffView(peril).editable_tables
    }
    label = choose("Table", {label: label for label in tables}, "table of a peril", label_visibility="collapsed")
    return tables[label]


def _editor(study: Study, table: RateTable, rates: pd.DataFrame) -> None:
    # An editor keeps what was typed into it for as long as its key stays, which would hide an undo.
    key = f"rates {hash(table.model_dump_json())} {len(study.spec.edits)}"

    def override_typed_cells() -> None:
        edited_rows = st.session_state[key]["edited_rows"]
        _override(study, table, {int(level): cells["selected"] for level, cells in edited_rows.items()})

    formats = column_formats(rates.round({"exposure": 0}), percent=(), names={})
    formats["selected"] = st.column_config.NumberColumn(
        "Selected ✎", format="%.4f", min_value=_LOWEST_RELATIVITY, required=True
    )
    st.data_editor(
        rates,
        key=key,
        on_change=attempt,
        args=(override_typed_cells,),
        hide_index=True,
        column_config=formats,
        disabled=[column for column in rates if column != "selected"],
        height=min(_MOST_PIXELS, _HEADER_PIXELS + _ROW_PIXELS * len(rates)),
    )


def _override_form(study: Study, table: RateTable, rates: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        level = choose("Level", dict(enumerate(rates["level"])), f"level of {table.term}")
        relativity = typed_field(
            st.number_input,
            "Selected relativity",
            max(round(table.selected[level], 4), _LOWEST_RELATIVITY),
            subject=f"{study.portfolio.peril} {table.term} {level}",
            min_value=_LOWEST_RELATIVITY,
            step=0.01,
            format="%.4f",
        )
        st.text_input("Reason", key="reason", placeholder="For the log")
        st.button("Override", type="primary", on_click=lambda: attempt(_override, study, table, {level: relativity()}))


def _override(study: Study, table: RateTable, relativities: Mapping[int, float]) -> None:
    reason = st.session_state.get("reason", "")
    edits = [override(table, level, relativity, reason) for level, relativity in relativities.items()]
    of_this_peril = [edit.changed(peril=study.portfolio.peril) for edit in edits]
    workspace().change(workspace().spec.with_edits(*of_this_peril))
