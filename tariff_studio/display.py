"""Figures, sentences, charts and tables, shown alike on every page. Users' text stays text."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.charts import Chart
from pricing_core.outputs.tables import csv_bytes
from pricing_core.phrases import decimals_for, money

GLOSSARY = {
    "AIC": "Misfit plus a charge for each parameter. Lower is better; under two points is a tie.",
    "BIC": "Like AIC, with a heavier charge for each parameter.",
    "Parameters": "How many numbers the model estimates. A smooth counts by how much it bends.",
    "Exposure": "The years of cover that the policies add up to.",
    "Frequency": "Claims per year of cover.",
    "GAM": "The smooth model: a curve for each number, and a surface for the map.",
    "GLM": "The rate table's model: steps in place of the curves.",
    "Gini": "How well prices rank customers by risk. 0% is no better than chance; higher is better.",
    "GVF": "The share of the variance between areas that the zones keep. 1 is all of it.",
    "TAI": "The same with absolute differences.",
    "TVaR": "The average loss in the years that are worse than the VaR.",
    "VaR": "The loss that is exceeded only with the remaining chance: at 99.5%, once in 200 years.",
    "Base rate": "The yearly cost of a policy at the base level of every table, before loadings.",
    "Retention": "The share of customers who stay.",
}
_PLOTLY = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]]}


def escaped(text: str) -> str:
    """Markdown that shows `text` as it is, but for spans in backticks, which become code."""
    parts = re.split(r"(`[^`]+`)", re.sub(r"\s+", " ", text))
    return "".join(part if at % 2 else re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", part) for at, part in enumerate(parts))


def say(sentence: str) -> None:
    st.markdown(escaped(sentence))


def note(sentence: str) -> None:
    st.caption(escaped(sentence))


def amount(study: Study, value: float, *, short: bool = False) -> str:
    """Money, or claims where the study has none. `short` writes millions."""
    currency = study.portfolio.currency if study.has_money else ""
    if short and abs(value) >= 1e6:
        return re.sub(r"(\d)(?!.*\d)", r"\1m", money(value / 1e6, currency, decimals=2), count=1)
    return money(
        value, currency, decimals=0 if abs(value) >= 1_000 else 2 if study.has_money or abs(value) >= 10 else 4
    )


def show_figures(figures: Mapping[str, str]) -> None:
    """A row of headline figures. One whose label holds a term of the glossary explains it."""
    for column, (label, value) in zip(st.columns(max(len(figures), 4)), figures.items(), strict=False):
        meaning = " ".join(f"{term}: {text}" for term, text in GLOSSARY.items() if re.search(rf"(?i)\b{term}\b", label))
        column.metric(escaped(label), escaped(value), help=meaning or None)


def show_chart(chart: Chart, height: int = 340) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{escaped(chart.title.strip())}**", width="stretch")
        data_button(chart.title, lambda: chart.data)
    st.plotly_chart(chart.figure, height=height, config=_PLOTLY, key=_unique("chart"))


def show_charts(charts: Sequence[Chart], columns: int = 2, height: int = 300) -> None:
    for chart, cell in zip(charts, grid(min(columns, len(charts))), strict=False):
        with cell:
            show_chart(chart, height)


def grid(
    columns: int, inside: st.delta_generator.DeltaGenerator | None = None
) -> Iterator[st.delta_generator.DeltaGenerator]:
    """Cells, row after row, by default where each row is first needed."""
    while True:
        yield from (st if inside is None else inside).columns(columns)


def data_button(title: str, table: Callable[[], pd.DataFrame]) -> None:
    name = re.sub(r"\W+", "-", title.lower()).strip("-")[:60] or "data"
    options: dict[str, Any] = {"icon": ":material/download:", "key": _unique("data"), "help": "The numbers, as CSV."}
    st.download_button(
        "Data", lambda: csv_bytes(table()), f"{name}.csv", "text/csv", type="tertiary", on_click="ignore", **options
    )


def with_corner() -> st.delta_generator.DeltaGenerator:
    """A container whose second element floats in the top right corner of its first."""
    return st.container(key=_unique("cornered"))


def show_table(
    frame: pd.DataFrame,
    *,
    percent: Collection[str] = (),
    names: Mapping[str, str] | None = None,
    height: int | None = None,
    decimals: int | None = None,
) -> None:
    """`percent` names the columns of shares, and `names` gives headers other than the columns' own."""
    frame = frame.assign(**{name: 100 * frame[name].astype(float) for name in percent if name in frame})
    config = column_formats(frame, percent, names or {}, decimals)
    st.dataframe(
        frame,
        hide_index=True,
        column_config=config,
        placeholder="",
        height=height if height and len(frame) > height // 32 else "auto",
    )


def column_formats(
    frame: pd.DataFrame, percent: Collection[str], names: Mapping[str, str], decimals: int | None = None
) -> dict:
    """`decimals` applies to columns of small numbers."""
    config = {}
    for name, values in frame.items():
        label = names.get(name) or name[:1].upper() + name[1:].replace("_", " ")
        if values.dtype.kind in "fiu":
            digits = decimals if decimals and values.abs().max() < 10 else decimals_for(values)
            style = (
                f"%.{1 if (values.dropna() * 10 % 1 == 0).all() or values.abs().max() > 3 else 2}f%%"
                if name in percent
                else f"%,.{digits}f"
            )
            config[name] = st.column_config.NumberColumn(label, format=style)
        else:
            config[name] = st.column_config.Column(label)
    return config


def show_warnings(warnings: Sequence[str], *, expanded: bool = False) -> None:
    if warnings:
        with st.expander(f"{len(warnings)} to know before using these prices", expanded, icon=":material/warning:"):
            st.markdown("\n".join(f"- {escaped(warning)}" for warning in warnings))


def show_tabs(key: str, tabs: Mapping[str, Callable[..., None]], *subjects: object) -> None:
    """Only the open tab is computed. It stays open across a change of page."""
    if st.session_state.get(key) not in tabs:
        kept = st.session_state.get(f"open {key}")
        st.session_state[key] = kept if kept in tabs else next(iter(tabs))
    for (label, show), tab in zip(tabs.items(), st.tabs(list(tabs), key=key, on_change="rerun"), strict=True):
        if tab.open:
            st.session_state[f"open {key}"] = label
            with tab:
                show(*subjects)


def _unique(kind: str) -> str:
    st.session_state.shown += 1
    return f"{kind} {st.session_state.shown}"
