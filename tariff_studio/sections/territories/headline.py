"""How far the zones differ, and how much of the smooth they keep."""

from pricing_core.study.views import TerritoriesView
from tariff_studio.display import say, show_figures

_DIFFERENCE = {
    "frequency": "more claims",
    "severity": "dearer claims",
    "premium": "higher prices",
    "loss cost": "higher losses",
}


def show_headline(view: TerritoriesView) -> None:
    binned = view.binned
    figures = {
        "Zones": f"{view.zone_count}",
        "Dearest over cheapest": f"× {view.dearest_over_cheapest:.2f}",
        "GVF": f"{view.goodness_of_variance_fit:.3f}",
        "TAI": f"{view.tabular_accuracy_index:.3f}",
    }
    if binned.frontier:
        figures["Accuracy kept"] = f"{binned.frontier.present_map.kept:.1%}"
    else:
        figures["GLM AIC"] = f"{binned.steps.aic:,.1f}"
    show_figures(figures)
    difference = f"{view.dearest_over_cheapest - 1:.0%} {_DIFFERENCE[binned.name]}"
    say(f"All else equal, the dearest zone has {difference} than the cheapest.")
