"""Which columns are factors, and how each is read."""

from functools import partial

import pandas as pd
import streamlit as st

from pricing_core import Study
from pricing_core.phrases import plain_number
from pricing_core.portfolio import Factor, Portfolio
from pricing_core.reading import UNKNOWN
from pricing_core.study.views import (
    has_gaps_to_impute,
    imputation_score_table,
    spec_with_analysis_only,
    spec_with_kind,
    spec_with_put_back,
    spec_with_range,
)
from tariff_studio.controls import bound, choice_setting, choose, setting
from tariff_studio.display import note, show_table
from tariff_studio.jobs import on_request
from tariff_studio.state import attempt, update, workspace

_KINDS = {"number": "A number", "levels": "Levels", "ordered": "Levels in order", "area": "An area"}
_FILLS = {"unknown": "Get their own level", "impute": "Are imputed"}


def show_factors(_shown: Study) -> None:
    """Always for the whole study, whichever peril is shown."""
    study = workspace().study
    portfolio = study.portfolio
    for_all, for_one, overview = st.columns([2, 2, 5])
    with for_all:
        _ask_analysis_only(study)
        _ask_put_back(study)
        choice_setting("Missing values", "data", "missing", _FILLS, help="Imputed by random forests, for fitting only.")
        setting(st.text_input, "Currency", "data", "currency", max_chars=8)
    columns = {name: name for name, factor in portfolio.factors.items() if factor.kind != "area"}
    if columns:
        with for_one:
            name = choose("Describe a column", columns, "described")
            _describe(study, portfolio.factors[name])
    with overview:
        _list_columns(portfolio)
        _score_imputation(portfolio)


def _ask_analysis_only(study: Study) -> None:
    """The Usage page decides on recorded behaviour, so that is not offered here."""
    portfolio = study.portfolio
    behaviours = study.spec.usage.features if study.spec.usage else ()
    offered = [name for name in portfolio.factors if name not in behaviours]

    def store(names: list[str]) -> None:
        workspace().change(spec_with_analysis_only(workspace().spec, portfolio, names))

    bound(
        st.multiselect,
        "For analysis only",
        "analysis only",
        [name for name in offered if name in portfolio.analysis_only],
        partial(attempt, store),
        options=offered,
        format_func=portfolio.label,
        help="Shown in charts, but never priced.",
    )


def _ask_put_back(study: Study) -> None:
    portfolio = study.portfolio
    put_back = list(study.spec.data.put_back)
    if not put_back and not portfolio.held_out:
        return

    def store(names: list[str]) -> None:
        workspace().change(spec_with_put_back(workspace().spec, portfolio, names))

    bound(
        st.multiselect,
        "Put back",
        "put back",
        put_back,
        partial(attempt, store),
        options=[*put_back, *portfolio.held_out],
        help="The models may use these, although they would be held out. Checks gives the reasons.",
    )


def _describe(study: Study, factor: Factor) -> None:
    labels = study.spec.data.labels
    bound(
        st.text_input,
        "Its label",
        "label",
        factor.label,
        lambda text: update("data", labels=labels | {factor.name: text}),
    )
    bound(
        st.selectbox,
        "Read as",
        "kind",
        factor.kind,
        partial(attempt, _read_as, study, factor.name),
        options=["number", "levels", "ordered"],
        format_func=_KINDS.get,
    )
    if factor.kind == "number":
        _ask_range(study, factor)
        _ask_codes(study, factor)
    elif factor.kind == "ordered":
        _ask_order(study, factor)


def _read_as(study: Study, name: str, kind: str) -> None:
    spec = spec_with_kind(study.spec, name, kind)
    study.with_spec(spec).portfolio.factors_of(name)  # refuses text as a number before the spec changes
    workspace().change(spec)


def _ask_range(study: Study, factor: Factor) -> None:
    def store(lowest: float | None, highest: float | None) -> None:
        attempt(lambda: workspace().change(spec_with_range(study.spec, factor.name, lowest, highest)))

    widget = partial(st.number_input, value=None, placeholder="Any", format="%g", step=1.0)
    bound(widget, "Impossible below", "lowest", factor.lowest, lambda lowest: store(lowest, factor.highest))
    bound(widget, "Impossible above", "highest", factor.highest, lambda highest: store(factor.lowest, highest))


def _ask_codes(study: Study, factor: Factor) -> None:
    codes = [plain_number(code) for code in factor.codes]
    bound(
        st.multiselect,
        "Special codes",
        "codes",
        codes,
        lambda typed: update("data", codes=study.spec.data.codes | {factor.name: typed}),
        options=codes,
        accept_new_options=True,
        placeholder="Such as -1",
        help="Numbers that are no quantity. Each gets a level of its own.",
    )


def _ask_order(study: Study, factor: Factor) -> None:
    levels = [level for level in study.portfolio.policies[factor.name].cat.categories if level != UNKNOWN]
    order = st.multiselect("Its levels in order", levels, levels, key=f"order {factor.name} {levels}")
    ordered = study.spec.data.ordered | {factor.name: order}
    st.button("Set the order", on_click=lambda: update("data", ordered=ordered), disabled=len(order) < len(levels))


def _list_columns(portfolio: Portfolio) -> None:
    factors = portfolio.factor_table().replace({"kind": _KINDS})
    show_table(factors, percent=["missing"], names={"kind": "Read as"}, height=350)
    with st.expander("Columns that are not factors"):
        excluded = pd.DataFrame(portfolio.excluded.items(), columns=["column", "reason"])
        show_table(excluded.replace("`", "", regex=True))


def _score_imputation(portfolio: Portfolio) -> None:
    if not has_gaps_to_impute(portfolio):
        return
    purpose = "Hide a tenth of the known values to see how well imputation would find them."
    scores = on_request("Score the imputation", lambda: imputation_score_table(portfolio), purpose)
    if scores is not None:
        show_table(scores, names={"error": "Error of the forests", "error_of_plain_fill": "Of the median or mode"})
        note("The error is the share of wrong levels or, for a number, the typical miss in standard deviations.")
