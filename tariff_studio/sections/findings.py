"""What the checks found, what was done about it, and the reconciliation."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import pandas as pd
import streamlit as st

from pricing_core.outputs import csv_bytes
from pricing_core.phrases import counted, money
from pricing_core.portfolio import CHOICES, Finding, Portfolio, choices_of
from pricing_core.study.views import unmatched_totals
from tariff_studio.controls import bound
from tariff_studio.display import data_button, escaped, note, say, show_table


def remedies(check: str) -> dict[str, str]:
    """The label of each choice of a check."""
    choices = choices_of(check)
    labels = {choice: CHOICES[choice][0].upper() + CHOICES[choice][1:] for choice in choices}
    labels[choices[0]] += " (default)"
    return labels


def show_held_out(portfolio: Portfolio, key: str, put_back: Callable[[str], None]) -> None:
    """`put_back` gets the name of a column."""
    for position, (name, reason) in enumerate(portfolio.held_out.items()):
        problem, remedy = st.columns([6, 4], vertical_alignment="center")
        with problem:
            say(f"`{name}` is held out. {reason}")
        remedy.button(
            "Put it back",
            key=f"{key} held out {position}",
            help="The models may then use it.",
            on_click=put_back,
            args=(name,),
            icon=":material/undo:",
        )


def show_findings(portfolio: Portfolio, key: str, choose: Callable[[str, str], None]) -> None:
    """`choose` gets the name of a check and the remedy for it."""
    for position, finding in enumerate(portfolio.findings):
        problem, examples, remedy = st.columns([5, 1, 4], vertical_alignment="center")
        with problem:
            say(f"{finding.problem}.")
        is_of_a_whole_column = finding.factor and finding.count == portfolio.opening.rows
        if not is_of_a_whole_column:
            with examples.popover("Rows", width="stretch"):
                show_rows(finding.examples, 680)
        with remedy:
            _ask_remedy(finding, f"{key} check {position}", partial(choose, finding.check))
    for remark in portfolio.notes:
        note(remark)
    _offer_unmatched_claims(portfolio)
    _show_reconciliation(portfolio)


def show_rows(rows: pd.DataFrame, width: int | Literal["stretch"] = "stretch") -> None:
    """As in their file, and under their numbers there."""
    st.dataframe(rows.astype("str").rename_axis("Row"), width=width, placeholder="")


def _ask_remedy(finding: Finding, key: str, store: Callable[[str], None]) -> None:
    labels = remedies(finding.check)
    bound(
        st.selectbox,
        finding.check.replace("_", " ").capitalize(),
        key,
        finding.choice,
        store,
        options=[choice for choice in labels if choice != "stop"],
        format_func=labels.get,
        label_visibility="collapsed",
    )


def _offer_unmatched_claims(portfolio: Portfolio) -> None:
    unmatched = portfolio.unmatched_claims
    if unmatched is None or unmatched.empty:
        return
    totals = unmatched_totals(portfolio)
    value = f", worth {money(totals.amount, portfolio.currency)}" if totals.amount else ""
    st.download_button(
        escaped(f"Download the claims without a policy: {counted(totals.rows, 'row')}{value}"),
        lambda: csv_bytes(unmatched.rename_axis("Row in the file").reset_index(allow_duplicates=True)),
        file_name="claims-without-a-policy.csv",
        mime="text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def _show_reconciliation(portfolio: Portfolio) -> None:
    table = portfolio.reconciliation()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**From the file to the model**", width="stretch")
        data_button("reconciliation", lambda: table)

    shown = table.drop(columns=["found", "choice"])
    if portfolio.losses is None:
        shown = shown.drop(columns="amount")
    if portfolio.is_claims_alone:
        shown = shown.drop(columns="exposure")
    shown["step"] = shown["step"].str.replace("`", "")
    show_table(shown.mask(shown == 0), names={"exposure": "Exposure (years)"})
