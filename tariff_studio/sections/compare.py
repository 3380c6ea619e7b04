"""Two models side by side: their premiums, their effects and their lift."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

from pricing_core import Study
from pricing_core.arrays import Floats
from pricing_core.charts import premiums
from pricing_core.commercial.impact import Impact
from pricing_core.portfolio.segments import segments
from pricing_core.registry import model_labels
from pricing_core.study import views
from pricing_core.study.price_lists import PriceLists
from tariff_studio.controls import choose, choose_factor
from tariff_studio.display import amount, note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request
from tariff_studio.live import show_views

_AT_ONCE = {"gam", "glm"}
_IN_SAMPLE = "In sample: these are the premiums of the policies that the models were fitted on."


@dataclass(frozen=True)
class Pair:
    """Two sets of prices, the one to compare with first."""

    prices: dict[str, Floats]
    labels: dict[str, str]
    impact: Impact


def choose_pair(
    lists: PriceLists, title: str, key: str, captions: tuple[str, str], defaults: tuple[str, str]
) -> Pair | None:
    """The page's title and two selectors. None while a chosen challenger is not fitted."""
    labels = lists.labels
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title(title, width="stretch", anchor=False)
        old = choose(captions[0], labels, f"{key} old", defaults[0], width=220)
        new = choose(
            captions[1],
            {name: label for name, label in labels.items() if name != old},
            f"{key} new",
            defaults[1],
            width=220,
        )

    def work() -> dict[str, Floats]:
        return {name: lists.prices(name) for name in (old, new)}

    slow = (model_labels().keys() - _AT_ONCE) & {old, new}
    if (
        prices := on_request("Fit the challenger", work, "That model has not been fitted yet.") if slow else work()
    ) is None:
        return None
    return Pair(
        prices, {name: labels[name] for name in prices}, Impact.of(lists.study.portfolio, prices[old], prices[new])
    )


def headline(pair: Pair, study: Study) -> None:
    impact, (first, second) = (
        Impact.of(study.portfolio, pair.impact.old, pair.impact.new, pair.impact.included & study.models.priced),
        pair.labels.values(),
    )
    close = 1 - impact.share_above(0.1) - impact.share_below(-0.1)
    typical = np.median(np.abs(impact.change[impact.included]))
    show_figures(
        {
            f"{first} total": amount(study, impact.old_total),
            f"{second} total": amount(study, impact.new_total),
            "Typical difference": f"{typical:.1%}",
            "Within ±10%": f"{close:.1%}",
        }
    )
    totals = "are the same" if abs(impact.total_change) < 5e-5 else f"differ by {impact.total_change:+.2%}"
    say(f"For {close:.0%} of policies, {second} comes within 10% of {first}. The totals {totals}.")


def premium_views(pair: Pair, study: Study) -> None:
    prices, unit = {name: values[pair.impact.included] for name, values in pair.prices.items()}, views.price_unit(study)
    first, second = pair.labels.values()
    changes = premiums.change_histogram(pair.impact.distribution(), f"{second} against {first}")
    show_charts(
        [premiums.sorted_premiums(prices, pair.labels, unit), premiums.violins(prices, pair.labels, unit), changes],
        3,
        380,
    )
    note(_IN_SAMPLE)


def by_factor(pair: Pair, study: Study) -> None:
    if factor := choose_factor(study, "factor", width=320):
        show_chart(
            premiums.difference_by_level(
                pair.impact.by(segments(study.portfolio, factor)), study.portfolio.label(factor)
            ),
            320,
        )
        note(_IN_SAMPLE)


def effects(_: Pair, study: Study) -> None:
    part = study.models.components[
        choose(
            "GAM and GLM of", {name: name.capitalize() for name in study.models.components}, "compared model", width=320
        )
    ]
    note(
        "In sample. The GLM's relativities are shifted to the GAM's average, so that the two can "
        "be laid over each other."
    )
    glm = study.tariff_glm(part)
    order = sorted(part.gam.effects, key=lambda term: part.gam.effects[term].kind != "smooth")
    show_views(
        "compared maps",
        study.portfolio,
        [view for term in order for view in views.term_views(part, term, glm)],
        columns=3,
    )


def fit(_: Pair, study: Study) -> None:
    show_table(views.fit_table(study).round(1))
    note("In sample. Lower is better. The GLM's figures do not charge for choosing its cuts on the same data.")


def lift(pair: Pair, study: Study) -> None:
    prices, sample, names = pair.prices, "in sample", list(pair.prices)
    if model_labels().keys() >= set(names):
        why = (
            "These charts are in sample, which flatters flexible models. "
            "Out of fold, every smooth, bin and zone is learned again without the policies that judge it."
        )
        if validation := on_request("Validate out of fold", lambda: study.validate(*names), why):
            prices, sample = {name: validation.predictions[name].premium for name in names}, "out of fold"
            show_table(
                validation.leaderboard().replace({"model": model_labels()}),
                percent=["balance"],
                names={"rmse": "RMSE", "mae": "MAE"},
                decimals=5,
            )
    show_charts(views.lift_charts(study, prices, pair.labels, sample), 2, 300)
    note(
        "A rising loss ratio means that the other model sees risk which these premiums miss. "
        "In the double lift, the line nearer zero wins."
    )
