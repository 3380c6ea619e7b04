"""Table in, Plotly figure out."""

from pricing_core.charts.challengers import fold_chart, tree_chart
from pricing_core.charts.cover_options import cover_option_chart
from pricing_core.charts.effects import rate_chart
from pricing_core.charts.explanations import (
    dependence_chart,
    dependence_maps,
    dependence_surfaces,
    grouped_dependence_chart,
    importance_charts,
    overall_h_chart,
    pairwise_h_chart,
    shap_dependence_chart,
    shap_summary_chart,
    surrogate_maps,
)
from pricing_core.charts.figures import Chart
from pricing_core.charts.impact import (
    change_histogram,
    difference_by_level,
    movers_chart,
    profit_frontier_chart,
    renewal_charts,
)
from pricing_core.charts.live_bins import Panel, Slider, live_bins_data, live_bins_table
from pricing_core.charts.live_maps import layer_maps_data, outline_data, site_table
from pricing_core.charts.losses import high_quantiles, loss_density
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import plot
from pricing_core.charts.premiums import sorted_premiums, violins
from pricing_core.charts.risk import (
    CREDIBLE_LEVELS_AT_EACH_END,
    MOST_CREDIBLE_LEVELS,
    backtest_band_chart,
    capital_charts,
    credible_chart,
    mean_excess_chart,
    predicted_total_chart,
    result_by_model_chart,
    result_by_principle_chart,
    risk_layers_chart,
    tail_chart,
    trace_chart,
)
from pricing_core.charts.series import Series
from pricing_core.charts.sign_off import exhibit_chart
from pricing_core.charts.tuning import BINNING_CRITERIA
from pricing_core.charts.usage import (
    USAGE_MODEL_LABELS,
    driver_card_chart,
    recorded_behaviour_chart,
    usage_curve_chart,
    usage_lorenz_chart,
    usage_quintile_chart,
    usage_selection_chart,
)

__all__ = [
    "BINNING_CRITERIA",
    "CREDIBLE_LEVELS_AT_EACH_END",
    "MOST_CREDIBLE_LEVELS",
    "USAGE_MODEL_LABELS",
    "Chart",
    "MapLayer",
    "Panel",
    "Series",
    "Slider",
    "backtest_band_chart",
    "capital_charts",
    "change_histogram",
    "cover_option_chart",
    "credible_chart",
    "dependence_chart",
    "dependence_maps",
    "dependence_surfaces",
    "difference_by_level",
    "driver_card_chart",
    "exhibit_chart",
    "fold_chart",
    "grouped_dependence_chart",
    "high_quantiles",
    "importance_charts",
    "layer_maps_data",
    "live_bins_data",
    "live_bins_table",
    "loss_density",
    "mean_excess_chart",
    "movers_chart",
    "outline_data",
    "overall_h_chart",
    "pairwise_h_chart",
    "plot",
    "predicted_total_chart",
    "profit_frontier_chart",
    "rate_chart",
    "recorded_behaviour_chart",
    "renewal_charts",
    "result_by_model_chart",
    "result_by_principle_chart",
    "risk_layers_chart",
    "shap_dependence_chart",
    "shap_summary_chart",
    "site_table",
    "sorted_premiums",
    "surrogate_maps",
    "tail_chart",
    "trace_chart",
    "tree_chart",
    "usage_curve_chart",
    "usage_lorenz_chart",
    "usage_quintile_chart",
    "usage_selection_chart",
    "violins",
]
