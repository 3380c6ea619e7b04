"""What is in the portfolio, and what the checks did to it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.arrays import ratio
from pricing_core.cache import remember
from pricing_core.charts import premiums
from pricing_core.charts.effects import one_way_chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import mark
from pricing_core.geography import GEOGRAPHY
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.factors import ENDLESS
from pricing_core.portfolio.imputation import imputation_scores
from pricing_core.portfolio.segments import one_way
from pricing_core.reading import UNKNOWN
from pricing_core.risk.layers import claim_sizes
from pricing_core.study.views import by_site
from tariff_studio.controls import bound, choice_setting, choose, choose_factor, setting
from tariff_studio.display import amount, note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request
from tariff_studio.live import show_maps
from tariff_studio.sections.findings import show_findings
from tariff_studio.state import attempt, update, workspace

_KINDS = {"number": "A number", "levels": "Levels", "ordered": "Levels in order", "area": "An area"}


def headline(study: Study) -> None:
    portfolio, totals = study.portfolio, study.portfolio.totals
    figures = {
        "Exposure (years)": f"{totals.exposure:,.0f}",
        "Claims": f"{totals.claims:,.0f}",
        "Frequency": f"{totals.claims / totals.exposure:.2%}",
    }
    if portfolio.losses is not None:
        figures["Losses"] = amount(study, totals.amount, short=True)
    show_figures(figures)
    count = len(portfolio.findings)
    found = f"The checks have {counted(count, 'finding')}: see Checks" if count else "Every check passed"
    say(f"{portfolio.name} has {counted(totals.rows, 'row')} and {counted(len(portfolio.factors), 'factor')}. {found}.")


def by_factor(study: Study) -> None:
    portfolio = study.portfolio
    if factor := choose_factor(study, "factor", width=320):
        table, measures = (
            one_way(portfolio, factor, 20),
            ["frequency", "severity"][: 1 + (portfolio.losses is not None)],
        )
        show_charts(
            [one_way_chart(table, portfolio.label(factor), measure, portfolio.currency) for measure in measures],
            height=350,
        )


def claim_size(study: Study) -> None:
    if (large := study.models.large_losses) is None:
        st.info("Without claim amounts the study rates frequency only. Assume a cost per claim to get prices.")
        setting(st.number_input, "Cost of a claim", "severity", "average", min_value=0.01, width=240)
        return
    sizes, (left, right) = claim_sizes(study.portfolio), st.columns([1, 3])
    with left:
        setting(
            st.number_input,
            "Large claims start at",
            "severity",
            "large_loss",
            min_value=0.01,
            placeholder=f"{large.threshold:,.0f}",
            help="Empty means the 99.5% quantile.",
        )
        choice_setting(
            "Large claims are", "severity", "large_loss_rule", {"cap": "Capped, and loaded back", "exclude": "Left out"}
        )
        setting(st.toggle, "Balance premiums to the losses", "premium", "balance")
        say(
            f"Above it: {counted((sizes > large.threshold).sum(), 'claim')}. The severity model does not see "
            f"{amount(study, large.excess)}, or {large.excess / sizes.sum():.1%} of the losses."
        )
    with right:
        show_chart(
            mark(
                premiums.histogram("Claim sizes", sizes, "Claim size", "Claims", log_x=True), large.threshold, "Large"
            ),
            380,
        )


def on_the_map(study: Study) -> None:
    portfolio = study.portfolio
    exposure, claims = by_site(portfolio, portfolio.exposure), by_site(portfolio, portfolio.claims)
    relative = ratio(claims, exposure) * portfolio.exposure.sum() / portfolio.claims.sum()
    layers = [
        MapLayer.of_amounts("Exposure (years)", exposure),
        MapLayer.of_ratios("Observed frequency against the average", relative, reach=0.7),
    ]
    show_maps("portfolio map", portfolio, layers, 390)
    if unplaced := portfolio.exposure[portfolio.policies[GEOGRAPHY] == UNKNOWN].sum():
        note(f"{counted(unplaced, 'year')} of exposure ({unplaced / portfolio.exposure.sum():.1%}) is not on the map.")


def checks(study: Study) -> None:
    show_findings(study.portfolio, "open", lambda check, choice: update("checks", **{check: choice}))


def factors(study: Study) -> None:
    portfolio = study.portfolio
    left, middle, right = st.columns([2, 2, 5])
    with left:
        bound(
            st.multiselect,
            "For analysis only",
            "analysis only",
            [name for name in portfolio.factors if name in portfolio.analysis_only - _behaviours(study)],
            lambda names: attempt(_set_aside, names),
            options=[name for name in portfolio.factors if name not in _behaviours(study)],
            format_func=portfolio.label,
            help="Shown in charts, but never priced.",
        )
        fills = {"unknown": "Get their own level", "impute": "Are imputed"}
        choice_setting("Missing values", "data", "missing", fills, help="Imputed by random forests, for fitting only.")
        setting(st.text_input, "Currency", "data", "currency", max_chars=8)
    if names := {name: name for name, factor in portfolio.factors.items() if factor.kind != "area"}:
        with middle:
            _describe_factor(study, choose("Describe a column", names, "described"))
    with right:
        _list_factors(portfolio)


def _list_factors(portfolio: Portfolio) -> None:
    gaps = {name: (column.isna() | (column == UNKNOWN)).mean() for name, column in portfolio.policies.items()}
    lines = [
        (name, factor.label, _KINDS[factor.kind], portfolio.policies[name].nunique(), gaps[name])
        for name, factor in portfolio.factors.items()
    ]
    table = pd.DataFrame(lines, columns=["column", "label", "read_as", "distinct_values", "missing"])
    show_table(table, percent=["missing"], height=350)
    with st.expander("Columns that are not factors"):
        show_table(pd.DataFrame(portfolio.excluded.items(), columns=["column", "reason"]).replace("`", "", regex=True))
    if any(gaps[name] for name in portfolio.rating_factors if name != GEOGRAPHY):
        why = "Hide a tenth of the known values to see how well imputation would find them."
        scores = on_request("Score the imputation", lambda: remember(imputation_scores, portfolio), why)
        if scores is not None:
            show_table(scores, names={"error": "Error of the forests", "error_of_plain_fill": "Of the median or mode"})
            note("The error is the share of wrong levels or, for a number, the typical miss in standard deviations.")


def _describe_factor(study: Study, name: str) -> None:
    data, factor = study.spec.data, study.portfolio.factors[name]
    bound(
        st.text_input,
        "Its label",
        "label",
        factor.label,
        lambda text: update("data", labels=data.labels | {name: text}),
    )
    kinds = {kind: label for kind, label in _KINDS.items() if kind != "area"}
    options = {"options": list(kinds), "format_func": kinds.get}
    bound(st.selectbox, "Read as", "kind", factor.kind, lambda kind: attempt(_read_as, study, name, kind), **options)
    if factor.kind == "number":
        _ask_range(study, name)
    elif factor.kind == "ordered":
        _ask_order(study, name)


def _ask_range(study: Study, name: str) -> None:
    factor = study.portfolio.factors[name]
    ends = factor.lowest, factor.highest

    def store(side: int, value: float | None) -> None:
        low, high = (value if at == side else end for at, end in enumerate(ends))
        span = -ENDLESS if low is None else low, ENDLESS if high is None else high
        update("data", valid=study.spec.data.valid | {name: span})

    widget = partial(st.number_input, value=None, placeholder="Any", format="%g", step=1.0)
    for side, label in enumerate(["Impossible below", "Impossible above"]):
        bound(widget, label, f"valid {side}", ends[side], partial(store, side))


def _ask_order(study: Study, name: str) -> None:
    levels = [level for level in study.portfolio.policies[name].cat.categories if level != UNKNOWN]
    order = st.multiselect("Its levels in order", levels, levels, key=f"order {name} {levels}")
    changes = {"ordered": study.spec.data.ordered | {name: order}}
    st.button("Set the order", on_click=update, args=("data",), kwargs=changes, disabled=len(order) < len(levels))


def _read_as(study: Study, name: str, kind: str) -> None:
    data = study.spec.data
    study = study.with_settings(
        "data",
        categorical=[other for other in data.categorical if other != name] + [name] * (kind == "levels"),
        ordered=_without(data.ordered, name) | ({name: ()} if kind == "ordered" else {}),
        valid=_without(data.valid, name) | ({name: (-ENDLESS, ENDLESS)} if kind == "number" else {}),
    )
    study.portfolio.factors_of(name)  # refuses text as a number before the spec changes
    workspace().change(study.spec)


def _without(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {other: value for other, value in settings.items() if other != name}


def _behaviours(study: Study) -> set[str]:
    """The Usage page decides on these."""
    return set(study.spec.usage.features if study.spec.usage else ())


def _set_aside(names: list[str]) -> None:
    """Such factors also leave the models."""
    study = workspace().study
    spec = study.spec.with_settings("data", analysis_only=names)
    for model in study.models.components:
        for key in ("terms", "candidates", "force_in"):
            if terms := getattr(getattr(spec, model), key):
                kept = [term for term in terms if not set(names) & set(study.portfolio.factors_of(term))]
                spec = spec.with_settings(model, **{key: kept})
    workspace().change(spec)
