"""What is in the portfolio, and what the checks did to it."""

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.arrays import ratio
from pricing_core.charts import premiums
from pricing_core.charts.effects import one_way_chart
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.plotting import mark
from pricing_core.phrases import counted
from pricing_core.portfolio.imputation import imputation_scores
from pricing_core.portfolio.segments import one_way
from pricing_core.reading import UNKNOWN
from pricing_core.risk.layers import claim_sizes
from pricing_core.study.cache import remember
from pricing_core.study.views import by_site
from tariff_studio.controls import bound, choice_setting, choose, choose_factor, labelled, setting
from tariff_studio.display import amount, note, say, show_chart, show_charts, show_figures, show_table
from tariff_studio.jobs import on_request
from tariff_studio.live import show_maps
from tariff_studio.sections.findings import show_findings
from tariff_studio.state import attempt, update, workspace


def headline(study: Study) -> None:
    portfolio, totals = study.portfolio, study.portfolio.totals
    figures = {
        "Rows": f"{totals.rows:,}",
        "Exposure (years)": f"{totals.exposure:,.0f}",
        "Claims": f"{totals.claims:,.0f}",
    }
    figures["Frequency"] = f"{totals.claims / totals.exposure:.2%}"
    if portfolio.losses is not None:
        figures["Losses"] = amount(study, totals.amount, short=True)
    show_figures(figures)
    found = (
        f"{counted(len(portfolio.findings), 'check')} found something: see Checks"
        if portfolio.findings
        else "Every check passed"
    )
    say(f"{portfolio.name} has {counted(len(portfolio.factors), 'factor')}. {found}.")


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
        st.info(
            "The portfolio has no claim amounts, so the study rates frequency only. Assume a cost per claim to get prices."
        )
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
            f"{counted((sizes > large.threshold).sum(), 'claim')} lie above it. The severity model does not see {amount(study, large.excess)}, or {large.excess / sizes.sum():.1%} of the losses."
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
    show_maps("portfolio map", portfolio, layers, 340)


def checks(study: Study) -> None:
    show_findings(study.portfolio, "open", lambda check, choice: update("checks", **{check: choice}))


def factors(study: Study) -> None:
    portfolio, data = study.portfolio, study.spec.data
    left, right = st.columns([1, 2])
    with left:
        bound(
            st.multiselect,
            "For analysis only",
            "analysis only",
            [name for name in portfolio.factors if name in data.analysis_only],
            lambda names: attempt(_set_aside, names),
            options=list(portfolio.factors),
            format_func=portfolio.label,
            help="Shown in charts, but never priced.",
        )
        choice_setting(
            "Missing values",
            "data",
            "missing",
            {"unknown": "Get a level of their own", "impute": "Are imputed by random forests"},
        )
        setting(st.text_input, "Currency", "data", "currency", max_chars=8)
        if names := {name: name for name in labelled(portfolio) if portfolio.factors[name].kind != "area"}:
            _describe_factor(study, choose("Column", names, "described"))
    with right:
        gaps = {name: (column.isna() | (column == UNKNOWN)).mean() for name, column in portfolio.policies.items()}
        lines = [
            (name, factor.label, factor.kind, portfolio.policies[name].nunique(), gaps[name])
            for name, factor in portfolio.factors.items()
        ]
        show_table(
            pd.DataFrame(lines, columns=["column", "label", "kind", "values", "missing"]),
            percent=["missing"],
            height=280,
        )
        with st.expander("Columns that are not factors"):
            show_table(
                pd.DataFrame(portfolio.excluded.items(), columns=["column", "reason"]).replace("`", "", regex=True)
            )
        if any(gaps[name] for name in portfolio.rating_factors):
            why = "Hide a tenth of the known values to see how well imputation would find them."
            if (
                scores := on_request("Score the imputation", lambda: remember(imputation_scores, portfolio), why)
            ) is not None:
                show_table(scores)
                note(
                    "The error is the share of wrong levels or, for a number, the typical miss in standard deviations."
                )


def _describe_factor(study: Study, name: str) -> None:
    data, factor = study.spec.data, study.portfolio.factors[name]
    bound(
        st.text_input,
        "Its label",
        "label",
        factor.label,
        lambda text: update("data", labels=data.labels | {name: text}),
    )
    if factor.kind == "number":
        return
    levels = [level for level in study.portfolio.policies[name].cat.categories if level != UNKNOWN]
    order = st.multiselect(
        "Its levels in order, if they have one",
        levels[:200],
        levels if factor.kind == "ordered" else [],
        key=f"order {name}",
    )
    others = {other: known for other, known in data.ordered.items() if other != name}
    ordered = others | ({name: order} if order else {})
    st.button(
        "Set the order",
        on_click=update,
        args=("data",),
        kwargs={"ordered": ordered},
        disabled=len(order) not in (0, len(levels)),
    )


def _set_aside(names: list[str]) -> None:
    """Such factors also leave the models."""
    study = workspace().study
    spec = study.spec.with_settings("data", analysis_only=names)
    for model in ("frequency", "severity"):
        if terms := getattr(spec, model).terms:
            spec = spec.with_settings(
                model, terms=[term for term in terms if not set(names) & set(study.portfolio.factors_of(term))]
            )
    workspace().change(spec)
