"""How well the steps fit."""

from pricing_core.study.views import BinningView
from tariff_studio.display import say, show_figures


def show_headline(view: BinningView) -> None:
    show_figures(
        {
            "GLM parameters": f"{view.steps.parameters:.0f}",
            "GLM AIC": f"{view.steps.aic:,.1f}",
            "AIC above the GAM": f"{view.aic_above_smooths:+,.1f}",
            "GLM BIC": f"{view.steps.bic:,.1f}",
        }
    )
    say(view.sentence())
