"""The pages, and the order in which a run passes the login, the warm-up and the shell."""

from functools import cache
from pathlib import Path

import streamlit as st

from tariff_studio import warmup
from tariff_studio.login import ask_for_login
from tariff_studio.places import SITE

SECTIONS = {
    "Start": {"overview": "home", "start": "upload", "portfolio": "table"},
    "Design": {"smooths": "show_chart", "bins": "stairs", "territories": "map", "tariff": "table_chart"},
    "Judge": {"compare": "compare_arrows", "risk": "shield", "challengers": "swords", "explain": "lightbulb"},
    "Decide": {"impact": "groups", "quote": "receipt_long", "usage": "speed"},
}
"""Each page's URL, with its icon."""

_TITLES = {"start": "Use your own data"}
_SIDEBAR_PIXELS = 215


def run_app() -> None:
    """One run of the app: whatever page the address names, if the visitor may see it."""
    assets = SITE / "assets"
    st.set_page_config(page_icon=assets / "icon.svg", layout="wide", initial_sidebar_state=_SIDEBAR_PIXELS)
    st.logo(assets / "logo.svg", size="large")
    page = st.navigation(_pages(), expanded=True)
    ask_for_login()
    _load_plotly_early()
    with st.spinner("Starting Tariff Studio…"):
        warmup.wait_for_imports()
    from tariff_studio.shell import run_page

    run_page(page)


def _pages() -> dict[str, list[st.Page]]:
    pages = {}
    for section, icons in SECTIONS.items():
        pages[section] = [_page(name, icon) for name, icon in icons.items()]
    # The default page has no URL of its own, so it is a hidden one that leads to the overview.
    entrance = st.Page(_go_to_overview, title="Tariff Studio", default=True, visibility="hidden")
    pages["Start"].append(entrance)
    return pages


def _page(name: str, icon: str) -> st.Page:
    title = _TITLES.get(name, name.capitalize())
    return st.Page(f"pages/{name}.py", title=title, icon=f":material/{icon}:", url_path=name)


def _go_to_overview() -> None:
    st.switch_page("pages/overview.py")


def _load_plotly_early() -> None:
    """The browser needs over a second for Plotly, and Streamlit would ask for it only with the first chart."""
    for name in _plotly_scripts():
        st.sidebar.html(f'<script>import("./static/js/{name}");</script>', unsafe_allow_javascript=True)


@cache
def _plotly_scripts() -> list[str]:
    scripts = Path(st.__file__).parent / "static" / "static" / "js"
    return [script.name for script in scripts.glob("PlotlyChart.*.js")]
