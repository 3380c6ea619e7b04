"""Prices that follow how people drive."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.charts import Series, plot, premiums
from pricing_core.charts.colours import GREY, model_colour
from pricing_core.charts.plotting import mark, ranking, signed_bars
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import counted, listed
from pricing_core.registry import gives_premium_only, model_labels
from pricing_core.study.price_lists import BEFORE_UPDATE, WORKING
from pricing_core.study.usage import UsageStudy
from pricing_core.usage.drivers import has_features, spread
from pricing_core.usage.update import FittedUpdate
from tariff_studio.controls import bound, choice_setting, choose, setting
from tariff_studio.display import note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request
from tariff_studio.state import update, workspace

_SUBJECTS = {"frequency": "the number of claims", "severity": "the size of a claim"}
_LABELS = {"baseline": "Baseline", "updated": "With behaviour"}


def title_with_settings(study: Study) -> None:
    portfolio, usage = study.portfolio, study.spec.usage
    named = [
        term
        for part in study.models.components.values()
        for term in part.settings.terms or part.settings.candidates or ()
    ]
    priced = {factor for term in named if term != GEOGRAPHY for factor in portfolio.factors_of(term)}
    numbers = [name for name, factor in portfolio.factors.items() if factor.kind == "number" and name not in priced]
    row = st.container(horizontal=True, vertical_alignment="center")
    row.title("Usage", width="stretch", anchor=False)
    with row.popover("Behaviours and baseline", icon=":material/tune:"):
        features = list(study.usage.features) if study.usage else []
        bound(
            st.multiselect,
            "Columns that a telematics box recorded",
            "usage features",
            features,
            _set_features,
            options=numbers,
            format_func=portfolio.label,
            max_selections=20,
        )
        if usage is not None:
            with st.container(horizontal=True):
                choice_setting(
                    "Baseline, predicted out of fold",
                    "usage",
                    "baseline",
                    {name: label for name, label in model_labels().items() if not gives_premium_only(name)},
                )
                setting(
                    st.slider,
                    "Keep a behaviour chosen in this share of runs (%)",
                    "usage",
                    "threshold",
                    percent=True,
                    min_value=1.0,
                    max_value=100.0,
                    step=1.0,
                    format="%g",
                    disabled=usage.selected is not None,
                    help="Fixed while the update is applied to the tariff.",
                )
    if usage is None:
        st.info(
            "This page turns recorded driving behaviour, such as distance or harsh braking, into a discount or a "
            "surcharge. If the portfolio has such columns, choose them under Behaviours and baseline. Policies "
            "without them keep their price."
        )


def run(usage: UsageStudy) -> FittedUpdate | None:
    """The update to show, once the selection has run."""

    def work() -> dict[str, FittedUpdate]:
        usage.selection_effect()
        for model in usage.models.components:
            usage.stability(model)
        return {model: found for model in usage.models.components if (found := usage.update(model))}

    why = (
        "Some customers have a box that records how they drive. Find the behaviours that predict claims beyond the "
        "baseline price, and turn them into a discount or a surcharge."
    )
    if (found := on_request("Select the behaviours", work, why)) is None:
        _recorded(usage)
        return None
    if not found:
        st.info("No behaviour predicts claims reliably, so there is no update to make.")
        _selection(usage)
        return None
    if len(found) == 1:
        return next(iter(found.values()))
    return found[
        choose("The update to", {model: _SUBJECTS[model].capitalize() for model in found}, "updated", width=260)
    ]


def headline(fitted: FittedUpdate, study: Study) -> None:
    assert study.usage is not None
    usage, factors = study.usage, fitted.factors(fitted.drivers.recorded)
    gini = fitted.added_value[0].set_index("model")["gini"]
    figures = {
        "Drivers with a box" + " and a claim" * (fitted.update.model == "severity"): f"{len(factors):,}",
        "Get a discount": f"{(factors < 1).mean():.0%}",
        "Risk ranking (Gini), before": f"{gini['baseline']:.1f}%",
        "With behaviour": f"{gini['updated']:.1f}%",
    }
    show_figures(figures)
    with st.container(horizontal=True, vertical_alignment="center"):
        names = listed(map(study.portfolio.label, fitted.update.features), quote="")
        say(f"Beyond the baseline, {_SUBJECTS[fitted.update.model]} depends on {names}.")
        chosen = {"selected": usage.selected("frequency"), "selected_for_severity": usage.selected("severity")}
        released = {"selected": None, "selected_for_severity": ()}
        bound(
            st.toggle,
            "Apply to the tariff",
            "apply usage",
            usage.settings.apply,
            lambda on: update("usage", apply=on, **(chosen if on else released)),
        )
        if usage.settings.apply and st.button("See who pays more", icon=":material/groups:", type="tertiary"):
            st.session_state.update({"impact old": BEFORE_UPDATE, "impact new": WORKING})
            st.switch_page("pages/impact.py")


def the_update(fitted: FittedUpdate, study: Study) -> None:
    labels = {name: study.portfolio.label(name) for name in fitted.update.features}
    series = [Series("factor", "Price factor", model_colour("tariff"))]
    axes: dict[str, Any] = {"y_title": "Price factor", "y_format": ".2f", "exposure": "exposure", "reference": 1}
    show_charts([plot(label, fitted.curve(name), "value", series, label, **axes) for name, label in labels.items()], 3)
    note(
        "The baseline is the price without behaviour, and a factor of 1.20 is 20% on top of it. Each curve is for a "
        "driver who is typical in the other behaviours. Exposure is years of cover."
    )
    with st.expander("The formula"):
        say(f"The factor is {np.exp(fitted.update.intercept):.4g} times (z + 1)^β for each recorded value z.")
        table = fitted.coefficients.assign(term=fitted.coefficients["term"].map(study.portfolio.label))
        show_table(table, names={"term": "Behaviour", "coefficient": "β", "lower": "95% from", "upper": "95% to"})


def selection(_: FittedUpdate, study: Study) -> None:
    assert study.usage is not None
    _selection(study.usage)


def added_value(fitted: FittedUpdate, _: Study) -> None:
    scores, curves, quintiles = fitted.added_value
    lorenz = premiums.lorenz_chart("Lorenz curves (out of fold)", curves, _LABELS, "Share of exposure, from the safest")
    lorenz.figure.update_traces(line_color=model_colour("tariff"), selector={"legendgroup": "updated"})
    share = "Share of claims" if fitted.update.model == "frequency" else "Share of losses"
    lorenz.figure.update_yaxes(title_text=share)
    series = [
        Series("baseline", _LABELS["baseline"], GREY, "bar"),
        Series("updated", _LABELS["updated"], model_colour("tariff"), "bar"),
    ]
    show_charts(
        [
            lorenz,
            plot(
                "Claims by fifth of predicted risk (out of fold)",
                quintiles,
                "quintile",
                series,
                "From the safest",
                share,
                y_format=".0%",
            ),
        ],
        height=290,
    )
    show_table(scores.replace({"model": _LABELS}).round({"gini": 1}), names={"gini": "Gini (%)"})
    note(
        "Lower deviance is a closer fit, and a higher Gini or a deeper curve a sharper ranking. Out of fold: each "
        "driver is priced by a fit to the others. The behaviours themselves were selected on all drivers."
    )


def card(fitted: FittedUpdate, study: Study) -> None:
    rows, (left, right) = fitted.drivers.rows, st.columns([2, 3])
    with left:
        driver = (
            st.number_input(
                f"Driver, of {len(rows):,}", 1, len(rows), key=f"driver of {len(rows)}", persist_state="session"
            )
            - 1
        )
        table = fitted.card(driver)
        total, labels = table["factor"].prod(), [study.portfolio.label(name) for name in table["feature"][1:]]
        say(
            f"The driver in row {rows[driver]:,} pays {abs(total - 1):.0%} {'more' if total > 1 else 'less'} than the "
            f"baseline, from {counted(len(labels), 'behaviour')}."
        )
        show_table(
            table[1:].assign(feature=labels),
            percent=["rank"],
            names={"feature": "Behaviour", "rank": "Higher than", "factor": "Price factor"},
        )
        note("Ranks are among the drivers with a box. A typical driver is in the middle on every behaviour.")
    with right:
        steps = pd.DataFrame(
            {
                "step": ["A typical driver", *labels],
                "level": "",
                "price": 100 * table["factor"].cumprod(),
                "factor": table["factor"],
            }
        )
        show_chart(
            premiums.waterfall_chart(
                "What each behaviour does to the price",
                steps.assign(change=steps["price"].diff()),
                "Percent of the baseline price",
                0,
            ),
            320,
        )


def _recorded(usage: UsageStudy) -> None:
    portfolio = usage.models.portfolio
    series, charts = [Series("exposure", "Years of cover", GREY, "bar")], []
    if (opted := has_features(portfolio, usage.features)).any():
        for name in usage.features:
            table = spread(portfolio.policies[name].to_numpy()[opted], portfolio.exposure[opted])
            charts.append(plot(portfolio.label(name), table, "value", series, "", "Years of cover"))
    note(f"What was recorded for the {portfolio.size[opted].sum():,.0f} drivers with a box:")
    show_charts(charts, 4, 190)


def _selection(usage: UsageStudy) -> None:
    charts = []
    for model in usage.models.components:
        if (shares := usage.stability(model)) is not None:
            table = shares.head(8).assign(
                term=lambda t: t["term"].map(usage.models.portfolio.label), lean=lambda t: t["positive"] - 0.5
            )
            title, axis = (
                f"Chosen for {_SUBJECTS[model]}",
                f"Share of {usage.settings.runs} runs; orange raises the risk, blue lowers it",
            )
            charts.append(signed_bars(ranking(title, table, "term", [Series("share", "Share")], axis, ".0%"), "lean"))
            mark(charts[-1], usage.settings.threshold).figure.update_xaxes(range=[0, 1])
    show_charts(charts, height=240)
    if not (effect := usage.selection_effect()).empty:
        names = {"comparison": "Frequency without a box, over with", "lower": "95% from", "upper": "95% to"}
        show_table(effect, names=names | {"p_value": "p-value"}, decimals=3)
        note(
            "A ratio near 1 means that those who opt in are no better or worse drivers than like customers who do not. "
            "With a p-value above 0.05, the difference may well be chance."
        )


def _set_features(features: list[str]) -> None:
    if features:
        update("usage", features=features, selected=None, selected_for_severity=(), apply=False)
    else:
        workspace().change(workspace().spec.changed(usage=None))
