"""The size and fit of the GAM, and what matters most in it."""

from pricing_core.phrases import listed
from pricing_core.study.views import SmoothsView
from tariff_studio.display import say, show_figures

_EXPLAINED = {"frequency": "how often claims occur", "severity": "what a claim costs"}


def show_headline(view: SmoothsView) -> None:
    gam = view.component.gam
    show_figures(
        {
            "Terms": f"{len(view.component.terms)}",
            "Parameters (EDF)": f"{gam.quality.edf:.1f}",
            "AIC": f"{gam.quality.aic:,.0f}",
            "BIC": f"{gam.quality.bic:,.0f}",
        }
    )
    explained = _EXPLAINED[view.component.name]
    strongest = view.strongest_terms(2)
    if strongest:
        verb = "do" if len(strongest) > 1 else "does"
        say(f"{listed(strongest, quote='')} {verb} most to explain {explained}.")
    else:
        say(f"No factor is used to explain {explained}.")
