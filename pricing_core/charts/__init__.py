"""Table in, Plotly figure out."""

from pricing_core.charts.plotting import Chart, Series, plot

__all__ = ["Chart", "Series", "plot"]
