"""The move in one sentence and five figures."""

from pricing_core.study import CURRENT
from pricing_core.study.views import ImpactView, whole_of
from pricing_core.tariff import Loadings
from tariff_studio.display import GLOSSARY, amount, note, say, show_figures


def show_headline(view: ImpactView) -> None:
    overall, *of_groups = view.sentences()
    say(overall)
    if of_groups:
        say(" ".join(of_groups))
    meanings = [f"{label}: {GLOSSARY[label]}" for label in view.labels.values() if label in GLOSSARY]
    if meanings:
        note(" ".join(meanings))

    if view.study.portfolio.peril and CURRENT in view.labels and whole_of(view.study).spec.loadings != Loadings():
        note("The current premium has loadings, and a peril's modelled price has none. See By peril, on the total.")

    impact = view.impact
    show_figures(
        {
            "Total before": amount(view.study, impact.old_total, short=True),
            "Total after": amount(view.study, impact.new_total, short=True),
            "Change": f"{impact.total_change:+z.2%}",
            "Pay over 10% more": f"{impact.share_above(0.1):.1%}",
            "Pay over 10% less": f"{impact.share_below(-0.1):.1%}",
        }
    )
