"""One customer's price, starting from a policy on file."""

import streamlit as st

from pricing_core import Study
from pricing_core.portfolio import Factor
from pricing_core.registry import BOOSTING
from pricing_core.study.views import Answer, PolicyOnFile, Quote
from tariff_studio.controls import choose
from tariff_studio.display import amount, escaped, grid, note, say, show_chart, show_charts, show_figures
from tariff_studio.jobs import on_request

_BESIDE = {"": "Nothing", "shap": "Boosting's reasons (SHAP)", "outcomes": "What a year may bring"}


def show_one_customer(study: Study) -> None:
    left, right = st.columns([1, 2])
    with left:
        cells = grid(2)
        with next(cells):
            policy = _choose_policy(study)
        with next(cells):
            beside = choose("Show beside it", _BESIDE, "beside")
        answers = {}
        for factor in study.tariff.factors:
            with next(cells):
                answers[factor.name] = _ask(policy, factor)
    with right:
        quote = policy.quote(answers)
        _show_figures(quote)
        say(quote.main_reason())
        show_chart(quote.waterfall_chart(), 250 if beside else 400)
        if beside == "shap":
            _show_boosting(quote)
        elif beside == "outcomes":
            say(policy.outcome_sentence())
            show_charts(policy.outcome_charts(), height=200)


def _choose_policy(study: Study) -> PolicyOnFile:
    portfolio = study.portfolio
    row = st.number_input(
        "Start from the policy in row",
        min_value=int(portfolio.rows[0]),
        max_value=int(portfolio.rows[-1]),
        key=f"row {len(portfolio)}",
        persist_state="session",
    )
    return PolicyOnFile.in_row(study, row)


def _ask(policy: PolicyOnFile, factor: Factor) -> Answer:
    """Each policy has its own widgets, so that another row starts from what is on file again."""
    label = escaped(factor.label)
    key = f"{len(policy.study.portfolio)} {policy.position} {factor.name}"
    if factor.kind != "number":
        return choose(label, policy.levels(factor), key, policy.level(factor))
    answer = st.number_input(
        label,
        value=policy.number(factor),
        step=1.0,
        format="%g",
        key=key,
        placeholder="Unknown",
        persist_state="session",
    )
    if remark := policy.remark(factor, answer):
        note(remark)
    return answer


def _show_figures(quote: Quote) -> None:
    study = quote.study
    if study.has_money:
        figures = {
            "Annual premium": amount(study, quote.premium),
            "Claims per year": f"{quote.frequency:.3f}",
            "Cost of a claim": amount(study, quote.severity),
        }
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
