"""The strip beside the controls: what the working tariff changes, against the pinned one."""

from html import escape
from textwrap import shorten

import streamlit as st

from pricing_core import InputError, Study
from pricing_core.registry import TARIFF
from pricing_core.study import Consequences, needs_boosting
from pricing_core.study.views import StripFigure, consequence_figures
from tariff_studio.controls import bound
from tariff_studio.display import escaped, note
from tariff_studio.jobs import job_button, on_request
from tariff_studio.state import attempt, price_lists, workspace

_LONGEST_TITLE = 30
_STYLE = """<style>
.consequences { display: flex; flex-wrap: wrap; gap: 0.2rem 1.4rem; margin: 0; }
.consequences div { cursor: help; white-space: nowrap; }
.consequences dt { font-size: 0.78rem; line-height: 1.2; font-weight: 400; margin: 0; padding: 0; }
.consequences dd { font-size: 1.15rem; line-height: 1.3; font-weight: 600; margin: 0; padding: 0; }
.st-key-consequences { padding: 0.35rem 0.8rem; }
</style>"""


def show_consequences(study: Study) -> None:
    """One row, once on a page. `study` may be a preview; the buttons always take the saved study."""
    with st.container(horizontal=True, vertical_alignment="center", border=True, key="consequences"):
        consequences = _show_figures(study)
        _show_menu(study, consequences)
        st.button(
            "Pin this",
            icon=":material/push_pin:",
            on_click=attempt,
            args=(workspace().pin_working,),
            disabled=consequences is None and needs_boosting(study),
            help="Keep the working tariff as a version, and measure changes from it.",
        )


def compare_with_the_pin(study: Study) -> None:
    """For callbacks: have the Compare page show the tables of the pinned and the working tariff."""
    pinned = workspace().pinned
    st.session_state["compare old"] = price_lists(study).name_of_pin(pinned.name if pinned else None)
    st.session_state["compare new"] = TARIFF
    st.session_state["compare"] = "Tables"


def _show_figures(study: Study) -> Consequences | None:
    """None if there are none to show."""
    work = workspace()
    pinned = work.pinned
    pinned_study = work.study.with_spec(pinned.snapshot.spec) if pinned else work.as_opened

    def against_the_pin() -> Consequences:
        study.tariff  # noqa: B018  (fitted here, where a job may do it)
        return Consequences(study, pinned.tariff if pinned else pinned_study.tariff, pinned_study)

    try:
        if needs_boosting(study) or (not pinned and needs_boosting(pinned_study)):
            consequences = on_request("Price the changes", against_the_pin, "These prices need boosting.")
        else:
            consequences = against_the_pin()
        if consequences:
            st.html(_STYLE + _strip(consequence_figures(consequences)), width="stretch")
    except InputError as error:
        note(f"No comparison with the pinned tariff. {error}")
        return None
    return consequences


def _show_menu(study: Study, consequences: Consequences | None) -> None:
    work = workspace()
    labels = {"": "As opened"} | {name: name for name in work.versions_of_this_data}
    pinned = work.pinned.name if work.pinned else ""
    title = shorten(f"Against: {labels[pinned]}", _LONGEST_TITLE, placeholder=" …")
    with st.popover(escaped(title), key="pin menu"):
        bound(
            st.selectbox,
            "Pinned version",
            "pinned version",
            pinned,
            lambda name: work.pin(name or None),
            options=list(labels),
            format_func=labels.__getitem__,
        )
        if st.button("See both side by side", icon=":material/compare_arrows:"):
            compare_with_the_pin(study)
            st.switch_page("pages/compare.py")
        if consequences and consequences.can_check_out_of_fold:
            job_button("Check the accuracy out of fold", consequences.out_of_fold)
            note("This makes both tariffs again without each fold, and judges them on that fold.")


def _strip(figures: list[StripFigure]) -> str:
    items = [
        f'<div title="{escape(figure.help)}"><dt>{escape(figure.label)}</dt><dd>{escape(figure.value)}</dd></div>'
        for figure in figures
    ]
    return f'<dl class="consequences">{"".join(items)}</dl>'
