"""The two totals, and how close the prices come."""

from pricing_core import Study
from pricing_core.study.views import PricePair
from tariff_studio.display import amount, say, show_figures


def show_headline(pair: PricePair, study: Study) -> None:
    first, second = pair.labels.values()
    agreement = pair.agreement(study.models.priced)
    show_figures(
        {
            f"{first} total": amount(study, agreement.first_total),
            f"{second} total": amount(study, agreement.second_total),
            "Typical difference": f"{agreement.typical_difference:.1%}",
            "Within ±10%": f"{agreement.share_close:.1%}",
        }
    )
    totals = "are the same" if agreement.totals_are_equal else f"differ by {agreement.total_change:+.2%}"
    say(f"For {agreement.share_close:.0%} of policies, {second} comes within 10% of {first}. The totals {totals}.")
