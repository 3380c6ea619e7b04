"""What the checks found, what was done about it, and the reconciliation."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import pandas as pd
import streamlit as st

from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.ledger import CHOICES, choices_of
from tariff_studio.controls import bound
from tariff_studio.display import data_button, note, say, show_table


def remedies(check: str) -> dict[str, str]:
    choices = choices_of(check)
    return {
        choice: CHOICES[choice][0].upper() + CHOICES[choice][1:] + " (default)" * (choice == choices[0])
        for choice in choices
    }


def show_findings(portfolio: Portfolio, key: str, choose: Callable[[str, str], None]) -> None:
    """`choose` gets the name of a check and the remedy for it."""
    for at, finding in enumerate(portfolio.findings):
        problem, examples, remedy = st.columns([5, 1, 4], vertical_alignment="center")
        with problem:
            say(f"{finding.problem}.")
        if finding.count < portfolio.opening.rows or not finding.factor:
            with examples.popover("Rows", width="stretch"):
                show_rows(finding.examples, 680)
        labels = remedies(finding.check)
        with remedy:
            bound(
                st.selectbox,
                finding.check.replace("_", " ").capitalize(),
                f"{key} check {at}",
                finding.choice,
                partial(choose, finding.check),
                options=[choice for choice in labels if choice != "stop"],
                format_func=labels.get,
                label_visibility="collapsed",
            )
    for remark in portfolio.notes:
        note(remark)
    _show_reconciliation(portfolio)


def show_rows(rows: pd.DataFrame, width: int | Literal["stretch"] = "stretch") -> None:
    """As in their file, and under their numbers there."""
    st.dataframe(rows.astype("str").rename_axis("Row"), width=width, placeholder="")


def _show_reconciliation(portfolio: Portfolio) -> None:
    table = portfolio.reconciliation()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**From the file to the model**", width="stretch")
        data_button("reconciliation", lambda: table)
    shown = table.drop(columns=["found", "choice", *(["amount"] if portfolio.losses is None else [])])
    shown = shown.assign(step=shown["step"].str.replace("`", ""))
    show_table(shown.mask(shown == 0), names={"exposure": "Exposure (years)"})
