"""How often a loss falls inside BART's predictive interval."""

from pricing_core.study import bart_coverage
from pricing_core.study.views import Challenge
from tariff_studio.controls import one_peril_of
from tariff_studio.display import note, show_table
from tariff_studio.jobs import on_request

_WHY = "BART gives each policy a range for its loss. See how often the loss falls inside."
_SHARES = {"level": "Meant to cover", "coverage": "Covers", "coverage_with_claims": "Of policies with claims"}


def show_intervals(challenge: Challenge) -> None:
    study = one_peril_of(challenge.study)
    coverage = on_request("Measure the intervals", lambda: bart_coverage(study.models), _WHY)
    if coverage is None:
        return
    show_table(coverage, percent=list(_SHARES), names=_SHARES)
    note(
        "On policies of the first fold, which this BART never saw. Its errors are normal and losses are not: "
        "narrow ranges cover too much, because most policies have no claim, and all of them miss large claims."
    )
