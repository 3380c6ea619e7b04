"""Confirm what the files hold, and build a first tariff. The open study stays until that succeeds."""

import streamlit as st

from pricing_core import InputError, Study
from pricing_core.phrases import counted, listed, money
from pricing_core.portfolio import Portfolio
from pricing_core.study import first_tariff
from pricing_core.study.views import unmatched_totals
from tariff_studio.display import say
from tariff_studio.jobs import job_button, leave_for
from tariff_studio.sections.files import forget_sources
from tariff_studio.sections.findings import show_findings, show_held_out
from tariff_studio.sections.forms import show_doubts, show_refusal
from tariff_studio.sections.intake.draft import Draft
from tariff_studio.sections.intake.drop_zone import ask_file_roles, forget_dropped_files
from tariff_studio.state import workspace

_MOST_ROWS_FOR_INTERACTIONS = 250_000


def show_confirmation(open_study: Study | None) -> None:
    """Without new policies, the form changes `open_study`, and any other files are added to it."""
    files = ask_file_roles(has_policies=open_study is not None)
    kept_study = None if "policies" in files else open_study
    if kept_study is None and "policies" not in files:
        st.info("Add the policies: a row per policy period or per cell, as exported.")
        return

    outcome = st.container(border=True)
    draft = Draft(kept_study, files)
    try:
        drafted = draft.ask()
        portfolio = drafted.portfolio
    except InputError as error:
        with outcome:
            show_refusal(error, draft.forms)
        return
    with outcome:
        _offer_to_build(drafted, "Rebuild the tariff" if kept_study else "Build the tariff")
        show_doubts(draft.forms)
    draft.show_effects(portfolio)
    st.subheader("What the checks found", anchor=False)
    show_held_out(portfolio, "draft", draft.put_back)
    show_findings(portfolio, "draft", draft.choose_remedy)


def open_and_show(study: Study) -> None:
    """Replace the open study, forget any form that was begun, and go to the overview."""
    workspace().open(study)
    forget_sources()
    forget_dropped_files()
    for key in ("portfolio", "open portfolio", "changing the demo"):
        st.session_state.pop(key, None)
    leave_for("pages/overview.py")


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
                icon = ":material/auto_awesome:"
                job_button(label, lambda: first_tariff(study), open_and_show, type="primary", icon=icon)
        say(" ".join(_description(study.portfolio)))


def _description(portfolio: Portfolio) -> list[str]:
    sentences = [f"{portfolio.name}: {_size(portfolio)}."]
    if portfolio.perils:
        sentences.append(f"Perils: {listed(portfolio.peril_names, most=12, quote='')}.")
    if portfolio.insured_column:
        sentences.append(f"Rates will be per mille of {portfolio.label(portfolio.insured_column)}.")
    unmatched = unmatched_totals(portfolio)
    if unmatched.rows:
        value = f", worth {money(unmatched.amount, portfolio.currency)}" if unmatched.amount else ""
        sentences.append(f"No policy matches {counted(unmatched.rows, 'row')} of the claims{value}.")

    labels = [portfolio.label(name) for name in portfolio.factors if name not in portfolio.held_out]
    sentences.append(f"Factors: {listed(labels, most=12, quote='') or 'none'}.")
    sentences += [f"{portfolio.label(name)} will be for analysis only." for name in portfolio.sex_factors]
    if portfolio.held_out:
        sentences.append(f"Held out, for the reasons below: {listed(portfolio.held_out, most=4)}.")
    return sentences


def _size(portfolio: Portfolio) -> str:
    totals = portfolio.totals
    losses = money(totals.amount, portfolio.currency)
    claims = counted(totals.claims, "claim")
    if portfolio.is_claims_alone:
        return f"{claims} costing {losses}. Without policies, the price will be the cost of a claim"
    cover = f"{counted(totals.rows, 'row')}, {counted(totals.exposure, 'year')} of cover"
    if not portfolio.has_counts:
        return f"{cover} and losses of {losses}. Without counts, one Tweedie model gives the loss cost"
    cost = f"costing {losses}" if portfolio.losses else "without amounts"
    return f"{cover} and {claims} {cost}, or {portfolio.frequency:.3f} claims a year"
