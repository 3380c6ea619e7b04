"""How premiums from the earlier years would have fared in the last."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import backtest_band_chart, result_by_model_chart, result_by_principle_chart
from pricing_core.registry import GAM, GLM, gives_premium_only, model_label, model_labels
from pricing_core.study import Backtest
from pricing_core.study.views import loss_unit
from tariff_studio.controls import choose, choose_many
from tariff_studio.display import amount, note, say, show_chart, show_table
from tariff_studio.jobs import on_request
from tariff_studio.sections.risk.loading import PRINCIPLE_LABELS

_ALWAYS_TESTED = (GAM, GLM)


def show_backtest(study: Study) -> None:
    if not study.risk.can_backtest:
        st.info("A back-test needs several years. Name a year or a start date when you load the data.")
        return
    controls = st.container(horizontal=True)
    with controls:
        names = _choose_models()
    why = "Fit the models without the last year, and see how their premiums would have fared in it."
    backtest = on_request("Run the back-test", lambda: study.risk.backtest(names), why)
    if backtest is None:
        return
    with controls:
        followed = _choose_followed(names)

    _say_verdict(study, backtest, followed or GLM)
    _show_charts(study, backtest, followed)
    note("The dates of losses are unknown, so each policy's are spread over its cover, as its premium is.")
    with st.expander("Every model and principle"):
        totals = backtest.totals.replace({"model": model_labels(), "principle": PRINCIPLE_LABELS})
        show_table(totals, names={"expected": "Expected loss", "lower": "95% from", "upper": "95% to"})


def _choose_models() -> tuple[str, ...]:
    others = {
        name: label
        for name, label in model_labels().items()
        if name not in _ALWAYS_TESTED and not gives_premium_only(name)
    }
    chosen = choose_many("Besides GAM and GLM", others, "back-tested", placeholder="No challenger")
    return (*_ALWAYS_TESTED, *chosen)


def _choose_followed(names: tuple[str, ...]) -> str:
    """The model whose principles are drawn, or nothing for the net premium of all."""
    by_principle = {name: f"Every principle for {model_label(name)}" for name in names}
    return choose("Follow", {"": "Every model's net premium"} | by_principle, "back-test lines")


def _say_verdict(study: Study, backtest: Backtest, model: str) -> None:
    lower, upper = backtest.band(model)
    claims = "in losses" if study.has_money else "claims"
    place = "inside" if lower <= backtest.actual <= upper else "outside"
    say(
        f"The policies of {backtest.period} had {amount(study, backtest.actual)} {claims}, {place} the 95% band of "
        f"{amount(study, lower)} to {amount(study, upper)} ({model_label(model)})."
    )


def _show_charts(study: Study, backtest: Backtest, followed: str) -> None:
    unit = loss_unit(study)
    result_unit = unit.replace("Total loss", "Result")
    if followed:
        result = result_by_principle_chart(backtest.paths_of(followed), result_unit)
    else:
        result = result_by_model_chart(backtest.net_paths(), result_unit)
    left, right = st.columns([2, 1])
    with left:
        show_chart(result, height=290)
    with right:
        show_chart(backtest_band_chart(backtest.bands(), backtest.actual, unit), height=290)
