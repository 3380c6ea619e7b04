"""How well the steps fit."""

from pricing_core.study.views import BinningView
from tariff_studio.display import say, show_figures


def show_headline(view: BinningView) -> None:
    frontier = view.frontier
    if frontier is None:
        figures = {
            "GLM parameters": f"{view.steps.parameters:.0f}",
            "GLM AIC": f"{view.steps.aic:,.1f}",
            "AIC above the GAM": f"{view.aic_above_smooths:+,.1f}",
            "GLM BIC": f"{view.steps.bic:,.1f}",
        }
    else:
        figures = {"Tables": f"{len(view.steps.plan)}", "Levels": f"{frontier.present.size}"}
        if frontier.has_factors:
            figures["Accuracy kept"] = f"{frontier.present.kept:.1%}"
            figures["Recommended α"] = f"{view.binning.best_alpha:,g}"
    show_figures(figures)
    say(view.sentence())
