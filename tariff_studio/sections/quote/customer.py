"""One customer's price, starting from a policy on file."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pricing_core import Study
from pricing_core.portfolio import Factor
from pricing_core.registry import BOOSTING
from pricing_core.study.views import Answer, Cell, PolicyOnFile, Quote, RawInput, whole_of
from tariff_studio.controls import choose
from tariff_studio.display import amount, escaped, grid, note, rate, say, show_chart, show_charts, show_figures
from tariff_studio.jobs import on_request

_BESIDE = {"": "Nothing", "shap": "Machine learning's price, and why", "outcomes": "What a year may bring"}


def show_one_customer(study: Study) -> None:
    left, right = st.columns([1, 2])
    with left:
        cells = grid(2)
        with next(cells):
            policy = _choose_policy(study)
        with next(cells):
            beside = choose("Show beside it", _offered_beside(study), "beside total" if study.perils else "beside")
        quote = _ask_everything(policy, cells)
    with right:
        if quote.obstacle:
            st.info(escaped(quote.obstacle))
            return
        _show_figures(quote)
        say(quote.main_reason())
        show_chart(quote.waterfall_chart(), 250 if beside else 400)
        if beside == "perils":
            show_charts(quote.peril_charts(), height=220)
        elif beside == "shap":
            _show_boosting(quote)
        elif beside == "outcomes":
            say(policy.outcome_sentence())
            show_charts(policy.outcome_charts(), height=200)


def _offered_beside(study: Study) -> dict[str, str]:
    if study.perils:
        return {"perils": "Each peril", "": _BESIDE[""]}
    has_claim_counts = not (study.models.is_loss_cost or study.portfolio.is_claims_alone)
    return {name: label for name, label in _BESIDE.items() if has_claim_counts or name != "outcomes"}


def _ask_everything(policy: PolicyOnFile, cells: Iterator[DeltaGenerator]) -> Quote:
    answers: dict[str, Answer] = {}
    for cover in policy.covers:
        with next(cells):
            answers[cover.name] = _ask_for_cover(policy, cover)
    for factor in policy.asked_factors:
        with next(cells):
            answers[factor.name] = _ask(policy, factor)
    raw_cells = {}
    for column in policy.derivation.inputs:
        with next(cells):
            raw_cells[column.name] = _ask_for_raw(policy, column)
    quote = policy.quote(answers, raw_cells)
    if derived := policy.derivation.factors:
        note(quote.derived_sentence(derived))
    return quote


def _choose_policy(study: Study) -> PolicyOnFile:
    portfolio = whole_of(study).portfolio
    row = st.number_input(
        "Start from the policy in row",
        min_value=int(portfolio.rows[0]),
        max_value=int(portfolio.rows[-1]),
        key=f"row {len(portfolio)}",
        persist_state="session",
    )
    policy = PolicyOnFile.in_row(study, row)
    if study.portfolio.peril and policy.derivation.row != row:
        note(f"That row lacks this cover, so this is row {policy.derivation.row:,}.")
    return policy


def _ask(policy: PolicyOnFile, factor: Factor) -> Answer:
    label = escaped(factor.label)
    key = _key(policy, factor.name)
    if factor.kind != "number":
        return choose(label, policy.levels(factor), key, policy.level(factor))
    answer = st.number_input(
        label,
        value=policy.number(factor),
        step=1.0,
        format="%.10g",
        key=key,
        placeholder="Unknown",
        persist_state="session",
    )
    if remark := policy.remark(factor, answer):
        note(remark)
    return answer


def _ask_for_cover(policy: PolicyOnFile, cover: Factor) -> Answer:
    on_file = (policy.number(cover) or 0) > 0
    key = _key(policy, f"has {cover.name}")
    return float(st.toggle(escaped(cover.label), on_file, key=key, persist_state="session"))


def _ask_for_raw(policy: PolicyOnFile, column: RawInput) -> Cell:
    label = escaped(column.name)
    options: dict[str, Any] = {"value": column.on_file, "key": _key(policy, column.name), "persist_state": "session"}
    if column.kind == "date":
        return st.date_input(label, min_value=date.min, max_value=date.max, **options)
    if column.kind == "number":
        return st.number_input(label, step=1.0, format="%.10g", placeholder="Unknown", **options)
    return st.text_input(label, placeholder="Unknown", **options)


def _key(policy: PolicyOnFile, name: str) -> str:
    """Each policy has its own widgets, so that another row starts from what is on file again. Perils share them."""
    return f"{_size_of_book(policy.study)} {policy.derivation.row} {name}"


def _size_of_book(study: Study) -> int:
    return len(whole_of(study).portfolio)


def _show_figures(quote: Quote) -> None:
    study = quote.study
    if study.has_money:
        price = "Cost of a claim" if study.portfolio.is_claims_alone else "Annual premium"
        figures = {price: amount(study, quote.premium)}
        if quote.rate_per_mille is not None:
            figures["Rate per mille"] = rate(study, quote.rate_per_mille)
        if quote.has_components:
            figures["Claims per year"] = f"{quote.frequency:.3f}"
            figures["Cost of a claim"] = amount(study, quote.severity)
    else:
        figures = {"Claims per year": amount(study, quote.premium)}
    if quote.change:
        figures["Change from your answers"] = f"{quote.change:+.1%}"
    show_figures(figures)


def _show_boosting(quote: Quote) -> None:
    models = quote.study.models
    boosting = on_request("Fit boosting", lambda: models.product(BOOSTING), "Boosting has not been fitted yet.")
    if boosting is not None:
        show_chart(quote.boosting_chart(), 270)
