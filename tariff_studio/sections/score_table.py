"""The table of scores out of fold, as the Challengers and the Compare page show it."""

import pandas as pd

from pricing_core.registry import model_label
from tariff_studio.display import show_table

_HEADERS = {"rmse": "RMSE", "mae": "MAE", "estimation_loss": "Loss against the true rate"}


def show_scores(scores: pd.DataFrame) -> None:
    """A score that no model has is left out."""
    table = scores.dropna(axis=1, how="all").assign(model=scores["model"].map(model_label))
    show_table(table, percent=["balance"], names=_HEADERS, height=400, decimals=5)
