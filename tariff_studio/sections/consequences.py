"""The strip beside the controls: what the working tariff changes, against the pinned one."""

from html import escape

import streamlit as st

from pricing_core import InputError, Study
from pricing_core.study import Consequences
from pricing_core.study.views import StripFigure, consequence_figures
from tariff_studio.display import escaped, note
from tariff_studio.state import attempt, workspace

AS_OPENED = "As opened"
_STYLE = """<style>
.consequences { display: flex; flex-wrap: wrap; gap: 0.2rem 1.4rem; margin: 0; }
.consequences div { cursor: help; white-space: nowrap; }
.consequences dt { font-size: 0.78rem; line-height: 1.2; font-weight: 400; margin: 0; padding: 0; }
.consequences dd { font-size: 1.15rem; line-height: 1.3; font-weight: 600; margin: 0; padding: 0; }
.st-key-consequences { padding: 0.35rem 0.8rem; }
</style>"""


def show_consequences(study: Study) -> None:
    """One row, once on a page. `study` may be a preview; the pin button always takes the saved study."""
    with st.container(horizontal=True, vertical_alignment="center", border=True, key="consequences"):
        try:
            figures = consequence_figures(against_the_pin(study))
        except InputError as error:
            note(f"No comparison with the pinned tariff. {error}")
        else:
            st.html(_STYLE + _strip(figures), width="stretch")
        pinned = workspace().pinned
        st.caption(escaped(f"Against: {pinned.name if pinned else AS_OPENED}"), width="content")
        st.button(
            "Pin this",
            icon=":material/push_pin:",
            on_click=attempt,
            args=(workspace().pin_working,),
            help="Keep the working tariff as a version, and measure changes from it.",
        )


def against_the_pin(study: Study) -> Consequences:
    work = workspace()
    if version := work.pinned:
        return Consequences(study, version.tariff, work.study.with_spec(version.snapshot.spec))
    opened = work.as_opened
    return Consequences(study, opened.tariff, opened)


def _strip(figures: list[StripFigure]) -> str:
    items = [
        f'<div title="{escape(figure.help)}"><dt>{escape(figure.label)}</dt><dd>{escape(figure.value)}</dd></div>'
        for figure in figures
    ]
    return f'<dl class="consequences">{"".join(items)}</dl>'
