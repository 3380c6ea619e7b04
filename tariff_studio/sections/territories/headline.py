"""How far the zones differ, and how much of the smooth they keep."""

from pricing_core.study.views import TerritoriesView
from tariff_studio.display import say, show_figures

_DIFFERENCE = {"frequency": "more claims", "severity": "dearer claims"}


def show_headline(view: TerritoriesView) -> None:
    show_figures(
        {
            "Zones": f"{view.zone_count}",
            "Dearest over cheapest": f"× {view.dearest_over_cheapest:.2f}",
            "GVF": f"{view.goodness_of_variance_fit:.3f}",
            "TAI": f"{view.tabular_accuracy_index:.3f}",
            "GLM AIC": f"{view.binned.steps.aic:,.1f}",
        }
    )
    difference = f"{view.dearest_over_cheapest - 1:.0%} {_DIFFERENCE[view.binned.name]}"
    say(f"All else equal, the dearest zone has {difference} than the cheapest.")
