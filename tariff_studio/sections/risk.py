"""How large the portfolio's loss can be, layer by layer, and what to charge for that."""

import numpy as np
import streamlit as st

from pricing_core import Study
from pricing_core.charts import Series, plot, premiums
from pricing_core.charts import risk as charts
from pricing_core.charts.colours import CYCLE, GREY, model_colour
from pricing_core.charts.plotting import ranking
from pricing_core.phrases import counted, listed
from pricing_core.registry import gives_premium_only, model_labels
from pricing_core.risk.backtest import periods
from pricing_core.risk.layers import LEVELS, claim_sizes, has_single_claims, quantile_table
from pricing_core.risk.principles import DEFAULT_LOADINGS, PRINCIPLES
from pricing_core.risk.tail import ENOUGH_CLAIMS, FEWEST_EXCEEDANCES, mean_excess
from pricing_core.study.risk import Backtest
from pricing_core.study.views import loss_unit
from tariff_studio.controls import bound, choose, choose_factor, choose_many, setting
from tariff_studio.display import amount, note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request
from tariff_studio.state import update

_PRINCIPLES = {principle: label for principle, (label, _) in PRINCIPLES.items()}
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
    level, basis = study.spec.risk.level, study.spec.basis
    found = study.risk.distribution(basis)
    var = found.value_at_risk(level)
    figures = {
        "Expected": found.mean,
        f"VaR {100 * level:g}%": var,
        f"TVaR {100 * level:g}%": found.tail_value_at_risk(level),
        "Capital above the expected": var - found.mean,
    }
    show_figures({label: amount(study, value, short=True) for label, value in figures.items()})
    counting = listed((one.layer.name.lower() for one in study.risk.layers(basis)), quote="")
    loss = f"claims cost more than {amount(study, var)}" if study.has_money else f"there are over {var:,.0f} claims"
    kept = " after reinsurance" * bool(study.spec.risk.retention)
    say(f"One time in {round(1 / (1 - level), 1):,g}, {loss}{kept}, counting {counting}.")


def distribution(study: Study) -> None:
    labels = {name: model_labels()[name] for name in ("gam", study.spec.basis)}
    found, unit, level = (
        {name: study.risk.distribution(name) for name in labels},
        loss_unit(study),
        study.spec.risk.level,
    )
    show_charts(
        [premiums.loss_density(found, labels, level, unit), premiums.high_quantiles(found, labels, unit)], height=270
    )
    table = quantile_table({labels[name]: one for name, one in found.items()}, tuple(sorted({*LEVELS, level})))
    wide = table.pivot(index="level", columns="model", values=["var", "tvar"])
    wide.columns = [f"{model} {_NAMES[measure]}" for measure, model in wide.columns]
    show_table(wide.reset_index(), percent=["level"])
    years = study.portfolio.exposure[study.models.priced].sum()
    alike = " Both models are balanced to the same total, so their curves all but coincide."
    note(f"Over {years:,.0f} years of cover. Computed exactly, with no simulation.{alike * study.spec.premium.balance}")


def layers(study: Study) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        setting(
            st.toggle,
            "Parameter uncertainty",
            "risk",
            "parameter_uncertainty",
            help="The model's rates are estimates, and may be too low for everybody at once.",
        )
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
            help="The standard deviation of something, such as a hard winter, that moves all claim counts.",
        )
        if study.portfolio.losses is not None:
            setting(
                st.toggle,
                "Pareto tail for large losses",
                "risk",
                "pareto_tail",
                disabled=not (study.spec.risk.pareto_tail or _has_tail(study)),
            )
            setting(
                st.number_input,
                "Retention per claim",
                "risk",
                "retention",
                min_value=0.01,
                step=10_000.0,
                format="%.10g",
                placeholder="None",
                help="Reinsurance pays whatever a claim costs above this.",
            )
    _build_up(study)


def _build_up(study: Study) -> None:
    found, level = study.risk.layers(study.spec.basis), study.spec.risk.level
    table = quantile_table({one.layer.name: one.distribution for one in found}, (level,)).drop(columns="level")
    above = table.assign(var=table["var"] - table["expected"][0], tvar=table["tvar"] - table["expected"][0])
    series = [Series("var", "VaR", model_colour("glm")), Series("tvar", "TVaR", GREY)]
    left, right = st.columns([2, 3])
    with left:
        title, axis = "Each layer includes those above it", "Above the model's expected loss"
        show_chart(ranking(title, above, "model", series, axis), 110 + 50 * len(found))
    with right:
        show_table(table, names=_NAMES | {"model": "Layer"})
        for one in found:
            note(f"{one.layer.name}: {one.layer.assumption}")


def large_losses(study: Study) -> None:
    if study.risk.tail_threshold is None or not _has_tail(study):
        st.info(
            f"A tail needs the amounts of single claims, of over {ENOUGH_CLAIMS} different sizes. This file lacks them."
        )
        return
    sizes = claim_sizes(study.portfolio)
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
            step=1e6,
            format="%.12g",
            placeholder="10 × the largest seen",
        )
    tail = study.risk.tail
    say(
        f"{counted(tail.exceedances, 'claim')} give a shape of {tail.shape:.2f} (95%: {tail.shape_interval[0]:.2f} to "
        f"{tail.shape_interval[1]:.2f}) and a scale of {tail.scale:,.0f} ({tail.scale_interval[0]:,.0f} to "
        f"{tail.scale_interval[1]:,.0f}). {tail.verdict}"
    )
    show_charts([charts.mean_excess_chart(excess, threshold), charts.tail_chart(sizes, tail)], height=270)
    setting(st.toggle, "Count this tail in the figures above", "risk", "pareto_tail")


def capital(study: Study) -> None:
    if factor := choose_factor(study, "factor", "Allocate to", width=320):
        table = study.risk.allocation(study.spec.basis, factor, study.spec.risk.level)
        label = study.portfolio.label(factor)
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
        total = amount(study, table["capital"].sum())
        note(f"Shared by each level's covariance with the whole, so the parts add up to {total}.")


def principles(study: Study) -> None:
    basis, settings = study.spec.basis, study.spec.risk
    with st.container(horizontal=True):
        bound(
            st.selectbox,
            "The tariff's risk loading",
            "principle",
            settings.principle,
            lambda principle: update("risk", principle=principle, loading=None),
            options=list(_PRINCIPLES),
            format_func=_PRINCIPLES.get,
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
        f"With its edits and this loading, but before expenses, the tariff collects {amount(study, loaded)}. "
        f"Losses exceed that with a chance of {study.risk.stake(basis).shortfall(loaded):.1%}."
    )
    table = study.risk.principles(basis)
    table = table.assign(principle=_PRINCIPLES.values(), meaning=[meaning for _, meaning in PRINCIPLES.values()])
    show_table(table, percent=["loading", "shortfall"], names={"shortfall": "Chance of a shortfall"})
    if settings.retention:
        note("Premiums also pay for the expected loss above the retention.")


def backtest(study: Study) -> None:
    if periods(study.portfolio) is None:
        st.info("A back-test needs several years. Name a year or a start date when you load the data.")
        return
    row = st.container(horizontal=True)
    with row:
        others = {
            name: label
            for name, label in model_labels().items()
            if name not in {"gam", "glm"} and not gives_premium_only(name)
        }
        names = ("gam", "glm", *choose_many("Besides GAM and GLM", others, "back-tested", placeholder="No challenger"))
    why = "Fit the models without the last year, and see how their premiums would have fared in it."
    if found := on_request("Run the back-test", lambda: study.risk.backtest(names), why):
        with row:
            lines = {"": "Every model's net premium"} | {
                name: f"Every principle for {model_labels()[name]}" for name in names
            }
            model = choose("Follow", lines, "back-test lines")
        _show_backtest(study, found, model)


def _show_backtest(study: Study, found: Backtest, model: str) -> None:
    totals = found.totals
    net, own = totals[totals["principle"] == "net"], totals[totals["model"] == (model or "glm")]
    lower, upper = own[["lower", "upper"]].iloc[0]
    say(
        f"The policies of {found.period} had {amount(study, found.actual)} {'in ' * study.has_money}claims, "
        f"{'inside' if lower <= found.actual <= upper else 'outside'} the 95% band of {amount(study, lower)} to "
        f"{amount(study, upper)} ({model_labels()[model or 'glm']})."
    )
    colours = (
        dict(zip(_PRINCIPLES.values(), CYCLE, strict=False))
        if model
        else {model_labels()[name]: model_colour(name) for name in net["model"]}
    )
    path = found.path[(own if model else net).index].set_axis(list(colours), axis=1)
    left, right = st.columns([2, 1])
    with left:
        show_chart(charts.result_chart(path, colours, loss_unit(study).replace("Total loss", "Result")), 290)
    with right:
        bands = net[["model", "expected", "lower", "upper"]].replace({"model": model_labels()})
        show_chart(charts.band_chart(bands, found.actual, loss_unit(study)), 290)
    note("Claim dates are unknown, so each policy's claims are spread over its cover, as its premium is.")
    with st.expander("Every model and principle"):
        names = {"expected": "Expected loss", "lower": "95% from", "upper": "95% to"}
        show_table(totals.replace({"model": model_labels(), "principle": _PRINCIPLES}), names=names)


def _has_tail(study: Study) -> bool:
    return has_single_claims(study.portfolio) and len(np.unique(claim_sizes(study.portfolio))) > ENOUGH_CLAIMS
