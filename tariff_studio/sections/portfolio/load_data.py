"""Upload files, say what their columns are, and build a first tariff. The open study stays until that succeeds."""

import streamlit as st

from pricing_core import InputError, Study
from pricing_core.phrases import counted, listed, money
from pricing_core.study import first_tariff
from tariff_studio.display import note, say
from tariff_studio.jobs import job_button
from tariff_studio.sections.files import choose_source, forget_sources
from tariff_studio.sections.findings import show_findings, show_held_out
from tariff_studio.sections.forms import show_doubts, show_refusal
from tariff_studio.sections.portfolio.draft import Draft
from tariff_studio.state import workspace

_MOST_ROWS_FOR_INTERACTIONS = 250_000
_MAP_FORMATS = "GeoJSON, GeoPackage, GeoParquet, or a shapefile: zipped, or all its files together."


def show_load_data(study: Study) -> None:
    left, middle, right = st.columns(3)
    with left:
        policies = choose_source("Policies", "CSV, text, Excel, Parquet, R or SAS; zipped or not.")
    with middle:
        claims = choose_source("Claims (optional)", "One row per claim or payment, with the policy's key.")
    with right:
        shapes = choose_source("Map (optional)", _MAP_FORMATS, in_parts=True)
    if policies is None and not study.files:
        note("Upload a row per policy period or per cell, as exported. You can correct what is guessed about it.")
        return

    outcome = st.container()
    draft = Draft(study, policies, claims, shapes)
    try:
        drafted = draft.ask()
        portfolio = drafted.portfolio
    except InputError as error:
        with outcome:
            show_refusal(error, draft.forms)
        return
    with outcome:
        _offer_to_build(drafted, "Build the tariff" if policies else "Rebuild the tariff")
        show_doubts(draft.forms)
    show_held_out(portfolio, "draft", draft.put_back)
    show_findings(portfolio, "draft", draft.choose_remedy)


def _offer_to_build(study: Study, label: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container(width=170, gap=None):
            button = st.container()
            interactions = st.checkbox(
                "Try interactions",
                len(study.portfolio) <= _MOST_ROWS_FOR_INTERACTIONS,
                help="Also try pairs of numeric factors. On a large portfolio that can take minutes.",
            )
            for component in ("frequency", "severity"):
                study = study.with_settings(component, interactions=interactions)
            with button:
                job_button(label, lambda: first_tariff(study), _adopt, type="primary", icon=":material/auto_awesome:")
        say(_description(study))


def _description(study: Study) -> str:
    portfolio = study.portfolio
    totals = portfolio.totals
    cost = f"costing {money(totals.amount, portfolio.currency)}" if portfolio.losses else "without amounts"
    labels = [portfolio.label(name) for name in portfolio.factors if name not in portfolio.held_out]
    sentences = [
        f"{portfolio.name}: {counted(totals.rows, 'row')}, {counted(totals.exposure, 'year')} of cover and "
        f"{counted(totals.claims, 'claim')} {cost}, or {portfolio.frequency:.3f} claims a year.",
        f"Factors: {listed(labels, most=12, quote='') or 'none'}.",
    ]
    sentences += [f"{portfolio.label(name)} will be for analysis only." for name in portfolio.sex_factors]
    if portfolio.held_out:
        sentences.append(f"Held out, for the reasons below: {listed(portfolio.held_out, most=4)}.")
    return " ".join(sentences)


def _adopt(study: Study) -> None:
    workspace().open(study)
    forget_sources()
    for key in ("portfolio", "open portfolio"):
        st.session_state.pop(key, None)
    st.switch_page("pages/overview.py")
