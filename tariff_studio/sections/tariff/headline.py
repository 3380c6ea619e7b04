"""The base rate, and the total before and after the edits and loadings."""

from pricing_core import Study
from pricing_core.phrases import counted
from pricing_core.study.views import TariffView
from tariff_studio.display import amount, say, show_figures


def show_headline(study: Study) -> None:
    view = TariffView(study)
    technical = "Technical premium" if study.has_money else "Technical claims"
    show_figures(
        {
            "Base rate": amount(study, study.tariff.base_rate),
            technical: amount(study, view.technical_total, short=True),
            "After edits and loadings": amount(study, view.total, short=True),
            "Edits": f"{len(study.spec.edits)}",
        }
    )
    tables = counted(len(study.tariff.tables), "table")
    say(f"A price is the base rate times one relativity from each of {tables}, plus any loadings.")
