"""The Gini of every model against every other."""

import pandas as pd
import streamlit as st

from pricing_core.registry import model_label
from pricing_core.study.views import Challenge
from tariff_studio.display import note, show_table


def show_gini(challenge: Challenge) -> None:
    standing = challenge.gini_standing()
    if standing is None:
        st.info("Choose a model to set against the GLM.")
        return
    show_table(_as_square(challenge.gini(), challenge.labels))
    note(
        "Gini in percent, out of fold, ± one standard error. A high figure means that the column's model could pick "
        "off the row's best customers. The minimax choice is the row whose highest figure is lowest: "
        f"{model_label(standing.hardest_to_undercut)}."
    )


def _as_square(pairs: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    """A row per benchmark and a column per competitor."""
    cells = [f"{pair.gini:.2f} ± {pair.error:.2f}" for pair in pairs.itertuples()]
    square = pairs.assign(cell=cells).pivot(index="benchmark", columns="competitor", values="cell")
    order = list(labels)
    return square.loc[order, order].rename(index=labels, columns=labels).reset_index()
