"""The sign-off sheet: a line per check, with its remedy beside it and its detail folded beneath."""

from functools import partial

import streamlit as st

from pricing_core import Study
from pricing_core.charts import exhibit_chart
from pricing_core.study import Line, already_computed
from tariff_studio.display import escaped, note, say, show_chart, show_table
from tariff_studio.jobs import job_button

_BADGES = {
    "pass": ":green-badge[:material/check: Pass]",
    "warn": ":orange-badge[:material/warning: Warning]",
    "not checked": ":gray-badge[:material/remove: Not checked]",
}
_ORDER = ["warn", "pass", "not checked"]
_SHARES = ["share", "share_apart"]
_TABLE_PIXELS = 320


def show_sign_off(study: Study) -> None:
    with_pygam = partial(study.sign_off, pygam=True)
    whole_sheet = already_computed(with_pygam)
    sheet = whole_sheet or study.sign_off()
    with st.container(horizontal=True, vertical_alignment="center"):
        say(f"{sheet.sentence} All are on the data that the tariff was fitted to.")
        if whole_sheet is None:
            job_button("Check the smooths with pyGAM", with_pygam)
    for line in sorted(sheet.lines, key=lambda line: _ORDER.index(line.status)):
        with st.container(border=True):
            _show_line(line)


def _show_line(line: Line) -> None:
    heading, reason, link = st.columns([3, 9, 2])
    heading.markdown(f"**{escaped(line.title)}**  \n{_BADGES[line.status]}")
    with reason:
        say(line.sentence)
        if line.status == "warn":
            note(line.remedy.words)
    if line.status != "not checked":
        with link:
            _link_to_remedy(line)
    if line.tables or line.exhibits:
        detail = st.expander(f"Detail: {line.title}", key=f"detail {line.key}", on_change="rerun")
        if detail.open:
            with detail:
                _show_detail(line)


def _link_to_remedy(line: Line) -> None:
    remedy = line.remedy
    icon = ":material/build:"
    advice = escaped(remedy.words)
    if remedy.tab is None:
        st.page_link(f"pages/{remedy.page}.py", label=remedy.page.capitalize(), icon=icon, help=advice)
        return
    open_tab = partial(st.session_state.update, {remedy.page: remedy.tab})
    st.button(remedy.tab, key=f"remedy {line.key}", icon=icon, help=advice, type="tertiary", on_click=open_tab)


def _show_detail(line: Line) -> None:
    if line.exhibits:
        exhibits = {exhibit.title: exhibit for exhibit in line.exhibits}
        title = st.selectbox("Chart", list(exhibits), key=f"exhibit {line.key}", width=320)
        show_chart(exhibit_chart(exhibits[title]))
    for heading, table in line.tables.items():
        note(heading)
        show_table(table, percent=_SHARES, height=_TABLE_PIXELS, decimals=3)
