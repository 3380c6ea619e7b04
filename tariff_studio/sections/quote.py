"""One customer's price, and the prices of a file."""

import numpy as np
import pandas as pd
import streamlit as st

from pricing_core import InputError, Study, score
from pricing_core.cache import remember
from pricing_core.charts import Series, plot, premiums
from pricing_core.commercial.quote import waterfall
from pricing_core.explain.effects import shap_factors
from pricing_core.outputs.tables import csv_bytes
from pricing_core.phrases import counted
from pricing_core.portfolio import Factor
from pricing_core.portfolio.segments import level_labels
from pricing_core.reading import ReadOptions, read_table
from pricing_core.risk.predictive import policy_outcomes
from pricing_core.study.views import price_unit
from tariff_studio.controls import choose
from tariff_studio.display import amount, escaped, grid, note, say, show_chart, show_charts, show_figures
from tariff_studio.jobs import on_request
from tariff_studio.sections.files import choose_source, read_options
from tariff_studio.state import price_lists

_BESIDE = {"": "Nothing", "shap": "Boosting's reasons (SHAP)", "outcomes": "What a year may bring"}


def one_customer(study: Study) -> None:
    portfolio, tariff = study.portfolio, study.tariff
    left, right = st.columns([1, 2])
    with left:
        cells = grid(2)
        number = next(cells).number_input(
            "Start from the policy in row",
            int(portfolio.rows[0]),
            int(portfolio.rows[-1]),
            key=f"row {len(portfolio)}",
            persist_state="session",
        )
        row = int(np.searchsorted(portfolio.rows, number))
        original = portfolio.policies.iloc[[row]]
        with next(cells):
            beside = choose("Show beside it", _BESIDE, "beside")
        policy = original.copy()
        for factor in tariff.factors:
            with next(cells):
                policy[factor.name] = _ask(
                    study, factor, original[factor.name], f"{len(portfolio)} {row} {factor.name}"
                )
    with right:
        found, before, steps = tariff.predict(policy), tariff.predict(original).premium[0], waterfall(tariff, policy)
        figures = {"Annual premium" if study.has_money else "Claims per year": amount(study, found.premium[0])}
        if study.has_money:
            figures |= {
                "Claims per year": f"{found.frequency[0]:.3f}",
                "Cost of a claim": amount(study, found.severity[0]),
            }
        if found.premium[0] != before:
            figures["Change from your answers"] = f"{found.premium[0] / before - 1:+.1%}"
        show_figures(figures)
        say(_main_reason(steps))
        digits = 4 if not study.has_money else 0 if found.premium[0] > 1_000 else 2
        show_chart(
            premiums.waterfall_chart("From the base rate to the price", steps, price_unit(study), digits),
            250 if beside else 400,
        )
        if beside == "shap":
            _shap_waterfall(study, policy, digits)
        elif beside == "outcomes":
            _outcomes(study, row)


def a_file(study: Study) -> None:
    saved = price_lists(study).versions
    left, right = st.columns(2)
    with left:
        source = choose_source("Policies to price", "Any format that the Portfolio page reads.")
    with right:
        name = choose("With", {"": "The working tariff"} | {name: f"Version: {name}" for name in saved}, "scored with")
        tariff = saved[name] if name else study.tariff
        note(
            "A missing value takes the Unknown level if there is one, and else the base level. So does an area off "
            "the map. An unseen level takes the base level, and a number out of range the nearest bin."
        )
    if source is None:
        return
    try:
        with st.expander("File options"):
            options = ReadOptions(**read_options(source, {}, f"scored {source.digest[:8]}"))
        scored = score(tariff, remember(read_table, source, options))
    except InputError as error:
        st.error(escaped(str(error)))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Download the prices",
            lambda: csv_bytes(scored.frame),
            "priced.csv",
            "text/csv",
            type="primary",
            on_click="ignore",
        )
        say(f"Priced {counted(len(scored.frame), 'row')}." + " No value needed a rule." * (not scored.exceptions))
    for message in (*scored.notes, *(found.message for found in scored.exceptions)):
        st.warning(escaped(message))
    st.dataframe(scored.frame.head(100), hide_index=True, height=250)


def _main_reason(steps: pd.DataFrame) -> str:
    rated = steps[(steps["level"] != "") & ~np.isclose(steps["factor"], 1)]
    if rated.empty:
        return "This customer is at the base level of every table."
    main = rated.loc[np.log(rated["factor"]).abs().idxmax()]
    effect = f"{'raises' if main['factor'] > 1 else 'lowers'} the price by {abs(main['factor'] - 1):.0%}"
    return f"{main['step']} ({main['level']}) matters most: it {effect}."


def _ask(study: Study, factor: Factor, column: pd.Series, key: str) -> np.ndarray | pd.Categorical:
    label, value = escaped(factor.label), column.iloc[0]
    if factor.kind != "number":
        code = choose(
            label, dict(enumerate(level_labels(study.portfolio, factor.name))), key, int(column.cat.codes.iloc[0])
        )
        return pd.Categorical.from_codes([code], dtype=column.dtype)
    answer = st.number_input(
        label,
        value=None if np.isnan(value) else float(value),
        step=1.0,
        format="%g",
        key=key,
        placeholder="Unknown",
        persist_state="session",
    )
    values, (low, high) = (
        np.array([np.nan if answer is None else answer]),
        study.tariff.observed.get(factor.name, (-np.inf, np.inf)),
    )
    if factor.impossible(values)[0]:
        note("Impossible, so priced as unknown.")
        return values * np.nan
    if values[0] < low or values[0] > high:
        note(f"The portfolio runs from {low:g} to {high:g}.")
    return values


def _shap_waterfall(study: Study, policy: pd.DataFrame, digits: int) -> None:
    models = study.models
    if (
        product := on_request("Fit boosting", lambda: models.product("gbm"), "Boosting has not been fitted yet.")
    ) is None:
        return
    parts = [shap_factors(models.challengers(name).gbm, policy) for name in models.components]
    factors = pd.concat([part.factors for part in parts]).prod().sort_values(key=lambda values: -np.log(values).abs())
    price = product.scale * np.prod([part.base for part in parts]) * np.append(1, factors.cumprod())
    steps = pd.DataFrame(
        {
            "step": ["Typical policy", *map(study.portfolio.label, factors.index)],
            "level": "",
            "price": price,
            "factor": [np.nan, *factors],
        }
    )
    show_chart(
        premiums.waterfall_chart(
            "Boosting's price, before loadings", steps.assign(change=steps["price"].diff()), price_unit(study), digits
        ),
        270,
    )


def _outcomes(study: Study, row: int) -> None:
    years = policy_outcomes(study.risk.bayesian(study.spec.basis, "laplace"), row)
    claimed, share = years[years["claims"] > 0], (years["claims"] > 0).mean()
    error = np.sqrt(share * (1 - share) / len(years))
    say(
        f"The policy in row {study.portfolio.rows[row]:,}, as on file, claims in {share:.1%} of years (simulation "
        f"error {error:.1%}; {len(years):,} simulated years, seed 0)."
    )
    counts = (
        years["claims"]
        .value_counts(normalize=True)
        .sort_index()
        .rename("share")
        .rename_axis("claims")
        .reset_index()
        .astype({"claims": "str"})
    )
    charts = [
        plot(
            "Claims in a year",
            counts,
            "claims",
            [Series("share", "Years", kind="bar")],
            "Claims",
            "Share of years",
            y_format=".0%",
        )
    ]
    if study.portfolio.losses is not None and len(claimed):
        charts.append(
            premiums.histogram(
                "Loss in a year with claims (large ones capped)", claimed["loss"].to_numpy(), "Loss", "Years"
            )
        )
    show_charts(charts, height=200)
