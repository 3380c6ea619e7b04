"""The pages, and the order in which a run passes the login, the warm-up and the shell."""

from functools import cache
from pathlib import Path

import streamlit as st

from tariff_studio import warmup
from tariff_studio.login import ask_for_login
from tariff_studio.places import SITE

SECTIONS = {
    "Start": {"overview": "home", "portfolio": "table"},
    "Design": {"smooths": "show_chart", "bins": "stairs", "territories": "map", "tariff": "table_chart"},
    "Judge": {"compare": "compare_arrows", "risk": "shield", "challengers": "swords", "explain": "lightbulb"},
    "Decide": {"impact": "groups", "quote": "receipt_long", "usage": "speed"},
}
"""Each page's URL, with its icon."""


def run_app() -> None:
    st.set_page_config(page_icon=SITE / "assets" / "icon.svg", layout="wide", initial_sidebar_state=215)
    st.logo(SITE / "assets" / "logo.svg", size="large")
    pages = {
        section: [
            st.Page(f"pages/{name}.py", title=name.capitalize(), icon=f":material/{icon}:", url_path=name)
            for name, icon in icons.items()
        ]
        for section, icons in SECTIONS.items()
    }
    pages["Start"].append(
        st.Page(lambda: st.switch_page("pages/overview.py"), title="Tariff Studio", default=True, visibility="hidden")
    )
    page = st.navigation(pages, expanded=True)
    ask_for_login()
    _load_plotly_early()
    with st.spinner("Starting Tariff Studio…"):
        warmup.wait_for_imports()
    from tariff_studio.shell import run_page

    run_page(page)


def _load_plotly_early() -> None:
    """The browser needs over a second for Plotly, and Streamlit would ask for it only with the first chart."""
    for name in _plotly_scripts():
        st.sidebar.html(f'<script>import("./static/js/{name}");</script>', unsafe_allow_javascript=True)


@cache
def _plotly_scripts() -> list[str]:
    return [script.name for script in Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")]
