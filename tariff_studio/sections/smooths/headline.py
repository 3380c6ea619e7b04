"""The size and fit of the GAM, and what matters most in it."""

from pricing_core.phrases import listed
from pricing_core.study.views import SmoothsView, flat_rate_sentence
from tariff_studio.display import say, show_figures


def show_headline(view: SmoothsView) -> None:
    gam = view.component.gam
    figures = {
        "Terms": f"{len(view.component.terms)}",
        "Parameters (EDF)": f"{gam.quality.edf:.1f}",
        "AIC": f"{gam.quality.aic:,.0f}",
        "BIC": f"{gam.quality.bic:,.0f}",
    }
    if view.tweedie_power:
        figures["Tweedie power"] = f"{view.tweedie_power:.2f}"
    show_figures(figures)
    explained = view.subject
    strongest = view.strongest_terms(2)
    if strongest:
        verb = "do" if len(strongest) > 1 else "does"
        say(f"{listed(strongest, quote='')} {verb} most to explain {explained}.")
    elif view.portfolio.peril and not view.study.tariff.tables:
        say(flat_rate_sentence(view.study))
    else:
        say(f"No factor is used to explain {explained}.")
