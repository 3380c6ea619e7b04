"""What stands around every page: the sidebar, notices, progress, and a way back from any error."""

import logging

import streamlit as st

from pricing_core import InputError
from tariff_studio import jobs, tour
from tariff_studio.display import escaped, restart_keys
from tariff_studio.login import login_required
from tariff_studio.peril_switch import show_peril_switch
from tariff_studio.state import remember_visitor, workspace

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 2.4rem 2.2rem 2rem; }
[data-testid="stHeader"] { background: transparent; height: 2.4rem; min-height: 0; pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stMainBlockContainer"] [data-testid="stVerticalBlock"] { gap: 0.6rem; }
[class*="st-key-cornered"] { position: relative; }
[class*="st-key-cornered"] > :nth-child(2) { position: absolute; top: -0.5rem; right: 0; }
[data-testid="stHorizontalBlock"]:has(> [data-testid="stColumn"]) { column-gap: 1.5rem; }
@media (min-width: 641px) { [data-testid="stHorizontalBlock"]:has(> [data-testid="stColumn"]) { flex-wrap: nowrap; } }
[data-testid="stSidebarUserContent"] { padding-top: 0.8rem; }
h1 { padding: 0 0 0.4rem !important; }
[data-testid="stMarkdownContainer"]:has(h1) { margin-bottom: 0; }
</style>"""


def run_page(page: st.Page) -> None:
    """Show a page inside the shell."""
    st.html(_STYLE)
    restart_keys()
    workspace().refresh()
    jobs.collect_finished()
    with st.sidebar:
        _sidebar()
    with st.container():
        _notices()
        jobs.show_running()
        tour.show_stop(page.url_path)
    place_of_switch = st.container()
    try:
        with jobs.showing_progress():
            with place_of_switch:
                show_peril_switch()
            page.run()
    except InputError as error:
        _way_back(str(error))
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        _way_back(jobs.UNEXPECTED)


def _sidebar() -> None:
    work = workspace()
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Undo", icon=":material/undo:", on_click=work.undo, disabled=not work.can_undo)
        st.button("Redo", icon=":material/redo:", on_click=work.redo, disabled=not work.can_redo)
    st.caption(escaped(work.study.name))
    if login_required():
        st.button("Log out", type="tertiary", on_click=st.logout)
    remember_visitor()


def _notices() -> None:
    if problem := workspace().problem:
        st.warning(escaped(problem))
    if refusal := st.session_state.pop("refusal", None):
        st.error(escaped(refusal))
    if confirmation := st.session_state.pop("confirmation", None):
        st.toast(escaped(confirmation), icon=":material/check:")


def _way_back(message: str) -> None:
    st.error(escaped(message))
    with st.container(horizontal=True):
        if workspace().can_undo:
            st.button("Undo the last change", type="primary", on_click=workspace().undo)
        st.page_link("pages/overview.py", label="Open another study", icon=":material/home:")
