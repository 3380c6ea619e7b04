"""The base rate, and the total before and after the edits and loadings."""

from pricing_core import Study
from pricing_core.study.views import PerilsView, TariffView, base_rate_label
from tariff_studio.display import amount, rate, say, show_figures


def show_headline(study: Study) -> None:
    view = TariffView(study)
    base_rate = base_rate_label(study)
    if study.perils:
        base_rate += ", all covers"
    edited = "After edits" if study.portfolio.peril else "After edits and loadings"
    show_figures(
        {
            base_rate: rate(study, study.tariff.base_rate),
            _technical_label(study): amount(study, view.technical_total, short=True),
            edited: amount(study, view.total, short=True),
            "Edits": f"{len(study.spec.edits)}",
        }
    )
    say(f"{view.sentence()} {PerilsView(study).sentence()}" if study.perils else view.sentence())


def _technical_label(study: Study) -> str:
    if study.portfolio.is_claims_alone:
        return "Expected cost of these claims"
    return "Technical premium" if study.has_money else "Technical claims"
