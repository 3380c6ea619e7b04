"""The lift of either set of prices over the other: in sample, or out of fold once that has been run."""

from pricing_core import Study
from pricing_core.study.views import PricePair, lift_charts, premiums_out_of_fold
from tariff_studio.display import note, show_charts
from tariff_studio.jobs import on_request
from tariff_studio.sections.score_table import show_scores

_WHY = (
    "These charts are in sample, which flatters flexible models. "
    "Out of fold, every smooth, bin and zone is learned again without the policies that judge it."
)


def show_lift(pair: PricePair, study: Study) -> None:
    validation = None
    if pair.can_be_validated:
        validation = on_request("Validate out of fold", lambda: study.validate(*pair.prices), _WHY)
    if validation is None:
        charts = lift_charts(study, pair.prices, pair.labels, "in sample")
    else:
        show_scores(validation.leaderboard())
        for remark in validation.notes:
            note(remark)
        charts = lift_charts(study, premiums_out_of_fold(validation, pair.prices), pair.labels, "out of fold")
    show_charts(charts, columns=2, height=300)
    note(
        "A rising loss ratio means that the other model sees risk which these premiums miss. "
        "In the double lift, the line nearer zero wins."
    )
