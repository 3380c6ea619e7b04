"""The factors, ranked by what boosting owes to each."""

from pricing_core.charts import importance_charts
from pricing_core.study.views import Explanation
from tariff_studio.display import show_charts, show_figures

_LEAST_HEIGHT = 340
_HEIGHT_PER_BAR = 18


def show_importance(explanation: Explanation) -> None:
    factor_count = len(explanation.factors)
    show_figures(
        {
            "Trees": f"{explanation.boosting.tree_count:,}",
            "Factors that they split on": f"{len(explanation.used_factors())} of {factor_count}",
        }
    )
    charts = importance_charts(explanation.importance(), explanation.portfolio)
    show_charts(charts, height=max(_LEAST_HEIGHT, _HEIGHT_PER_BAR * factor_count))
