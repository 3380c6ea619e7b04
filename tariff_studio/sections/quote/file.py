"""The prices of a file of policies."""

import streamlit as st

from pricing_core import InputError, Study, Tariff
from pricing_core.outputs import csv_bytes
from pricing_core.phrases import counted
from pricing_core.reading import ReadOptions
from pricing_core.study.views import score_file, whole_of
from pricing_core.tariff import Scored
from tariff_studio.controls import choose
from tariff_studio.display import escaped, note, say
from tariff_studio.sections.files import choose_source, read_options
from tariff_studio.state import price_lists

_ROWS_SHOWN = 100


def show_file(study: Study) -> None:
    study = whole_of(study)
    if study.perils:
        note("A file is priced for the whole policy, with a column for each peril.")
    left, right = st.columns(2)
    with left:
        source = choose_source("Policies to price", "Any format that the Portfolio page reads.")
    with right:
        tariff = _choose_tariff(study)
        note(
            "A missing value takes the rate for Unknown if there is one, and else the most common rate. So does an "
            "area off the map. A new value takes the rate for Any other, or else the most common one. A number out of "
            "range takes the nearest band."
        )
    if source is None:
        return
    try:
        with st.expander("File options"):
            options = ReadOptions(**read_options(source, {}, f"scored {source.digest[:8]}"))
        scored = score_file(tariff, source, options)
    except InputError as error:
        st.error(escaped(str(error)))
    else:
        _show_prices(scored)


def _choose_tariff(study: Study) -> Tariff:
    versions = price_lists(study).versions
    labels = {"": "The working tariff"} | {name: f"Version: {name}" for name in versions}
    name = choose("With", labels, "scored with")
    return versions[name] if name else study.tariff


def _show_prices(scored: Scored) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Download the prices",
            lambda: csv_bytes(scored.frame),
            file_name="priced.csv",
            mime="text/csv",
            type="primary",
            on_click="ignore",
        )
        priced = f"Priced {counted(len(scored.frame), 'row')}."
        say(priced if scored.exceptions else f"{priced} No value needed a rule.")
    for message in scored.notes:
        st.warning(escaped(message))
    for exception in scored.exceptions:
        st.warning(escaped(exception.message))
    st.dataframe(scored.frame.head(_ROWS_SHOWN), hide_index=True, height=250)
