"""Figures, sentences, charts and tables, shown alike on every page. Users' text stays text."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core import Study
from pricing_core.charts import Chart
from pricing_core.outputs import csv_bytes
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
    "Tweedie power": "Near 1, losses vary mostly in how often they come. Near 2, mostly in their size.",
    "TAI": "The same with absolute differences.",
    "TVaR": "The average loss in the years that are worse than the VaR.",
    "VaR": "The loss that is exceeded only with the remaining chance: at 99.5%, once in 200 years.",
    "Base rate": "The yearly cost of a policy at the base level of every table, before loadings.",
    "Retention": "The share of customers who stay.",
}
_PLOTLY_CONFIG = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]]}
_CODE_SPAN = re.compile(r"(`[^`]+`)")
_ASCII_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
_LAST_DIGIT = re.compile(r"(\d)(?!.*\d)")
_MILLION = 1e6
_FEWEST_FIGURE_COLUMNS = 4
_LONGEST_FILE_STEM = 60
_ROW_PIXELS = 32


def escaped(text: str) -> str:
    """Markdown that shows `text` as it is, but for spans in backticks, which become code."""
    one_line = re.sub(r"\s+", " ", text)
    pieces = _CODE_SPAN.split(one_line)
    # Prose and code spans alternate, starting with prose.
    pieces[::2] = [_ASCII_PUNCTUATION.sub(r"\\\1", prose) for prose in pieces[::2]]
    return "".join(pieces)


def say(sentence: str) -> None:
    """A paragraph of plain text."""
    st.markdown(escaped(sentence))


def note(sentence: str) -> None:
    """Plain text in small print."""
    st.caption(escaped(sentence))


def amount(study: Study, value: float, *, short: bool = False) -> str:
    """Money, or claims where the study has none. `short` writes millions."""
    currency = study.portfolio.currency if study.has_money else ""
    size = abs(value)
    if short and size >= _MILLION:
        millions = money(value / _MILLION, currency, decimals=2)
        return _LAST_DIGIT.sub(r"\1m", millions, count=1)
    if size >= 1_000:
        decimals = 0
    elif study.has_money or size >= 10:
        decimals = 2
    else:
        decimals = 4
    return money(value, currency, decimals=decimals)


def rate(study: Study, value: float) -> str:
    """A base rate: an `amount`, or per mille of the insured amount."""
    return f"{value:,.4f} ‰" if study.portfolio.insured_column else amount(study, value)


def show_figures(figures: Mapping[str, str]) -> None:
    """A row of headline figures. One whose label holds a term of the glossary explains it."""
    columns = st.columns(max(len(figures), _FEWEST_FIGURE_COLUMNS))
    for column, (label, value) in zip(columns, figures.items(), strict=False):
        column.metric(escaped(label), escaped(value), help=_glossary_help(label))


def show_chart(chart: Chart, height: int = 340) -> None:
    """A chart under its title, with a button that downloads its numbers."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        title = escaped(chart.title.strip())
        st.markdown(f"**{title}**", width="stretch")
        data_button(chart.title, lambda: chart.data)
    st.plotly_chart(chart.figure, height=height, config=_PLOTLY_CONFIG, key=_unique_key("chart"))


def show_charts(charts: Sequence[Chart], columns: int = 2, height: int = 300) -> None:
    """Charts in a grid."""
    cells = grid(min(columns, len(charts)))
    for chart, cell in zip(charts, cells, strict=False):
        with cell:
            show_chart(chart, height)


def grid(columns: int, inside: DeltaGenerator | None = None) -> Iterator[DeltaGenerator]:
    """Cells, row after row, by default where each row is first needed."""
    new_row = st.columns if inside is None else inside.columns
    while True:
        yield from new_row(columns)


def data_button(title: str, table: Callable[[], pd.DataFrame]) -> None:
    """A download of `table` as CSV. The table is made only when the button is pressed."""
    slug = re.sub(r"\W+", "-", title.lower()).strip("-")
    stem = slug[:_LONGEST_FILE_STEM] or "data"
    st.download_button(
        "Data",
        lambda: csv_bytes(table()),
        file_name=f"{stem}.csv",
        mime="text/csv",
        type="tertiary",
        on_click="ignore",
        icon=":material/download:",
        key=_unique_key("data"),
        help="The numbers, as CSV.",
    )


def with_corner() -> DeltaGenerator:
    """A container whose second element floats in the top right corner of its first."""
    return st.container(key=_unique_key("cornered"))


def show_table(
    frame: pd.DataFrame,
    *,
    percent: Collection[str] = (),
    names: Mapping[str, str] | None = None,
    height: int | None = None,
    decimals: int | None = None,
) -> None:
    """A table with readable headers and numbers.

    Args:
        frame: Its index is not shown.
        percent: The columns of shares.
        names: Headers that differ from the columns' names.
        height: In pixels. A longer table scrolls.
        decimals: For the columns of small numbers.
    """
    percentages = {name: 100 * frame[name].astype(float) for name in percent if name in frame}
    frame = frame.assign(**percentages)
    st.dataframe(
        frame,
        hide_index=True,
        column_config=column_formats(frame, percent, names or {}, decimals),
        placeholder="",
        height=height if height and len(frame) > height // _ROW_PIXELS else "auto",
    )


def column_formats(
    frame: pd.DataFrame, percent: Collection[str], names: Mapping[str, str], decimals: int | None = None
) -> dict:
    """Streamlit's `column_config`, from the arguments of `show_table`. The `percent` columns hold percentages."""
    config = {}
    for name, values in frame.items():
        header = names.get(name) or name[:1].upper() + name[1:].replace("_", " ")
        if values.dtype.kind not in "fiu":
            config[name] = st.column_config.Column(header)
        elif name in percent:
            config[name] = st.column_config.NumberColumn(header, format=_percent_format(values))
        else:
            config[name] = st.column_config.NumberColumn(header, format=_number_format(values, decimals))
    return config


def show_warnings(warnings: Sequence[str], *, expanded: bool = False) -> None:
    """A list that folds away, or nothing if there is no warning."""
    if not warnings:
        return
    bullets = [f"- {escaped(warning)}" for warning in warnings]
    with st.expander(f"{len(warnings)} to know before using these prices", expanded, icon=":material/warning:"):
        st.markdown("\n".join(bullets))


def show_tabs(key: str, tabs: Mapping[str, Callable[..., None]], *subjects: object) -> None:
    """Call only the open tab's function, with `subjects`. The tab stays open across a change of page."""
    # Streamlit drops a widget's state when its page closes, so the open tab is kept under a second key.
    lasting_key = f"open {key}"
    labels = list(tabs)
    if st.session_state.get(key) not in tabs:
        last_open = st.session_state.get(lasting_key)
        st.session_state[key] = last_open if last_open in tabs else labels[0]
    containers = st.tabs(labels, key=key, on_change="rerun")
    for label, container in zip(labels, containers, strict=True):
        if container.open:
            st.session_state[lasting_key] = label
            with container:
                tabs[label](*subjects)


def restart_keys() -> None:
    """Call at the start of a run, so that the same element gets the same key as in the run before."""
    st.session_state.keys_given = 0


def _unique_key(kind: str) -> str:
    st.session_state.keys_given = st.session_state.get("keys_given", 0) + 1
    return f"{kind} {st.session_state.keys_given}"


def _glossary_help(label: str) -> str | None:
    terms = [term for term in GLOSSARY if re.search(rf"\b{term}\b", label, re.IGNORECASE)]
    return " ".join(f"{term}: {GLOSSARY[term]}" for term in terms) or None


def _percent_format(percentages: pd.Series) -> str:
    are_whole_tenths = (percentages.dropna() * 10 % 1 == 0).all()
    decimals = 1 if are_whole_tenths or percentages.abs().max() > 3 else 2
    return f"%.{decimals}f%%"


def _number_format(values: pd.Series, decimals_if_small: int | None) -> str:
    if decimals_if_small and values.abs().max() < 10:
        return f"%,.{decimals_if_small}f"
    return f"%,.{decimals_for(values)}f"
