"""How large the portfolio's loss can be, layer by layer, and what to charge for that."""

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.charts import Series, plot, premiums
from pricing_core.charts.colours import CYCLE, GREY, model_colour
from pricing_core.charts.plotting import mark, ranking
from pricing_core.phrases import counted
from pricing_core.risk.backtest import periods
from pricing_core.risk.layers import LEVELS, claim_sizes, quantile_table
from pricing_core.risk.principles import DEFAULT_LOADINGS, PRINCIPLES
from pricing_core.risk.tail import FEWEST_EXCEEDANCES, mean_excess
from pricing_core.study.views import loss_unit
from tariff_studio.controls import bound, choose_factor, setting
from tariff_studio.display import amount, note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request
from tariff_studio.state import update

_TWO = {"gam": "GAM", "glm": "GLM"}
_NAMES = {"var": "VaR", "tvar": "TVaR"}


def title_with_level() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title("Risk", width="stretch", anchor=False)
        setting(
            st.number_input,
            "Level (%)",
            "risk",
            "level",
            percent=True,
            min_value=50.0,
            max_value=99.99,
            step=0.5,
            width=160,
        )


def headline(study: Study) -> None:
    level, found = study.spec.risk.level, study.risk.distribution("glm")
    var = found.value_at_risk(level)
    figures = {
        "Expected": found.mean,
        f"VaR {100 * level:g}%": var,
        f"TVaR {100 * level:g}%": found.tail_value_at_risk(level),
        "Capital above the expected": var - found.mean,
    }
    show_figures({label: amount(study, value, short=True) for label, value in figures.items()})
    counting = ", ".join(one.layer.name.lower() for one in study.risk.layers("glm"))
    say(
        f"Once in {1 / (1 - level):,.0f} times, a book of this size loses more than {amount(study, var)}{'' if study.has_money else ' claims'}, counting {counting}."
    )


def distribution(study: Study) -> None:
    found, unit, level = {name: study.risk.distribution(name) for name in _TWO}, loss_unit(study), study.spec.risk.level
    show_charts(
        [premiums.loss_density(found, _TWO, level, unit), premiums.high_quantiles(found, _TWO, unit)], height=340
    )
    table = quantile_table({_TWO[name]: one for name, one in found.items()}, tuple(sorted({*LEVELS, level})))
    show_table(table, percent=["level"], names=_NAMES)


def layers(study: Study) -> None:
    left, right = st.columns([1, 3])
    with left:
        setting(st.toggle, "Parameter uncertainty", "risk", "parameter_uncertainty")
        setting(
            st.slider,
            "Common shock to frequency (%)",
            "risk",
            "shock",
            percent=True,
            min_value=0.0,
            max_value=50.0,
            step=0.5,
            format="%g",
        )
        if study.portfolio.losses is not None:
            setting(
                st.toggle,
                "Pareto tail for large losses",
                "risk",
                "pareto_tail",
                disabled=len(claim_sizes(study.portfolio)) < 3 * FEWEST_EXCEEDANCES,
            )
            setting(
                st.number_input,
                "Retention per claim",
                "risk",
                "retention",
                min_value=0.01,
                placeholder="None",
                help="Reinsurance pays whatever a claim costs above this.",
            )
    found = study.risk.layers("glm")
    table = quantile_table({one.layer.name: one.distribution for one in found}, (study.spec.risk.level,)).drop(
        columns="level"
    )
    with right:
        above = table.assign(var=table["var"] - table["expected"][0], tvar=table["tvar"] - table["expected"][0])
        series = [Series("var", "VaR", model_colour("glm")), Series("tvar", "TVaR", GREY)]
        show_chart(
            ranking(
                "The build-up: each layer includes those above it",
                above,
                "model",
                series,
                "Above the model's expected loss",
            ),
            240,
        )
        show_table(table, names=_NAMES | {"model": "Layer"})
        for one in found:
            note(f"{one.layer.name}: {one.layer.assumption}")


def large_losses(study: Study) -> None:
    if study.risk.tail_threshold is None or len(sizes := claim_sizes(study.portfolio)) < 3 * FEWEST_EXCEEDANCES:
        st.info(f"A tail can be fitted once the portfolio has {3 * FEWEST_EXCEEDANCES} claim amounts.")
        return
    excess, threshold = mean_excess(sizes), study.risk.tail_threshold
    options = sorted({threshold, *excess["threshold"][excess["claims"] >= FEWEST_EXCEEDANCES]})
    left, right = st.columns([3, 1])
    with left:
        if len(options) > 1:
            bound(
                st.select_slider,
                "The tail starts at",
                "tail threshold",
                threshold,
                lambda value: update("risk", tail_threshold=value),
                options=options,
                format_func="{:,.0f}".format,
            )
    with right:
        setting(
            st.number_input,
            "Largest possible claim",
            "risk",
            "largest_claim",
            min_value=0.01,
            placeholder="10 × the largest seen",
        )
    tail = study.risk.tail
    mean = (
        "Its mean is finite."
        if tail.has_mean
        else "Its mean is infinite, so only the largest possible claim keeps the result finite."
    )
    say(
        f"{counted(tail.exceedances, 'claim')} give a shape of {tail.shape:.2f} (95%: {tail.shape_interval[0]:.2f} to {tail.shape_interval[1]:.2f}) and a "
        f"scale of {tail.scale:,.0f} ({tail.scale_interval[0]:,.0f} to {tail.scale_interval[1]:,.0f}). {mean}"
    )
    excess = excess.assign(
        lower=(excess["mean_excess"] - excess["margin"]).clip(lower=0), upper=excess["mean_excess"] + excess["margin"]
    )
    excess_chart = plot(
        "Mean excess",
        excess,
        "threshold",
        [Series("mean_excess", "Mean excess", band=("lower", "upper"))],
        "Threshold",
        "Mean amount above it",
        log_x=True,
    )
    above = np.sort(sizes[sizes > threshold])[:: tail.exceedances // 2_000 + 1]
    fitted = pd.DataFrame(
        {"claim": above, "observed": 1 - (np.arange(len(above)) + 0.5) / len(above), "fitted": tail.beyond(above)}
    )
    series = [Series("observed", "Observed", GREY, "points"), Series("fitted", "Generalised Pareto")]
    tail_chart = plot("The fitted tail", fitted, "claim", series, "Claim size", "Share of the tail above", log_x=True)
    tail_chart.figure.update_yaxes(type="log")
    show_charts([mark(excess_chart, threshold), tail_chart], height=290)


def capital(study: Study) -> None:
    if factor := choose_factor(study, "factor", "Allocate to", width=320):
        table, label = study.risk.allocation("glm", factor, study.spec.risk.level), study.portfolio.label(factor)
        bars = [("capital", "Capital", ",.0f"), ("capital_ratio", "Capital over expected loss", ".1%")]
        show_charts(
            [
                plot(
                    f"{title} by {label}",
                    table,
                    "level",
                    [Series(column, title, model_colour("glm"), "bar")],
                    label,
                    title,
                    y_format=style,
                )
                for column, title, style in bars
            ]
        )
        note(
            f"Shared by each level's covariance with the whole, so the parts add up to {amount(study, table['capital'].sum())}."
        )


def principles(study: Study) -> None:
    risk, basis, settings = study.risk, study.spec.premium.basis, study.spec.risk
    total, lines = risk.distribution(basis), []
    for principle, (label, meaning) in PRINCIPLES.items():
        premium = study.models.total(study.technical.changed(risk_load=risk.load(basis, principle)))
        lines.append(
            (label, premium, premium / study.models.total(study.technical) - 1, total.chance_above(premium), meaning)
        )
    with st.container(horizontal=True):
        labels = {principle: label for principle, (label, _) in PRINCIPLES.items()}
        bound(
            st.selectbox,
            "The tariff's risk loading",
            "principle",
            settings.principle,
            lambda principle: update("risk", principle=principle, loading=None),
            options=list(labels),
            format_func=labels.get,
            width=260,
        )
        if settings.principle not in {"net", "quantile"}:
            default = DEFAULT_LOADINGS.get(settings.principle)
            setting(
                st.number_input,
                "Its multiplier",
                "risk",
                "loading",
                min_value=0.0,
                format="%g",
                step=0.01,
                placeholder=f"{default:g}" if default else "5% in total",
                width=200,
            )
    loaded = study.models.total(study.tariff.changed(loadings={}))
    say(
        f"With its edits and this loading, but before expenses, the tariff collects {amount(study, loaded)}. Losses exceed that with a chance of {total.chance_above(loaded):.1%}."
    )
    table = pd.DataFrame(lines, columns=["principle", "premium", "loading", "shortfall", "meaning"])
    show_table(table, percent=["loading", "shortfall"], names={"shortfall": "Chance of a shortfall"})


def backtest(study: Study) -> None:
    if periods(study.portfolio) is None:
        st.info("A back-test needs several years. Name a year or a start date when you load the data.")
        return
    why = "Fit the models without the last year, and see how their premiums would have fared in it."
    if (found := on_request("Run the back-test", lambda: study.risk.backtest(("gam", "glm")), why)) is None:
        return
    glm = found.totals.set_index("prices").loc["GLM"]
    verdict = "inside" if glm["lower"] <= found.actual <= glm["upper"] else "outside"
    say(
        f"The policies of {found.period} lost {amount(study, found.actual)}, {verdict} the GLM's 95% band of {amount(study, glm['lower'])} to {amount(study, glm['upper'])}."
    )
    series = [
        Series(name, name, colour, "line" if at < 2 else "dashed")
        for at, (name, colour) in enumerate(zip(found.totals["prices"], CYCLE, strict=False))
    ]
    dated = found.path["time"].dtype.kind == "M"
    path = plot(
        "Earned premium less claims",
        found.path,
        "time",
        series,
        "" if dated else "Share of the year's policies",
        "Result",
        x_format="" if dated else ".0%",
        reference=0,
    )
    bands = found.totals.dropna()
    band = plot(
        "Predicted band, and the actual loss",
        bands,
        "prices",
        [Series("premium", "Predicted", kind="points", band=("lower", "upper"))],
        "",
        loss_unit(study),
        reference=found.actual,
    )
    left, right = st.columns([2, 1])
    with left:
        show_chart(path, 360)
    with right:
        show_chart(band, 360)
    show_table(found.totals, names={"lower": "Loss: 95% from", "upper": "Loss: 95% to"})
