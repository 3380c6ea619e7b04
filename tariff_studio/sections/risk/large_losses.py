"""The Pareto tail: where it starts and ends, and how well it fits."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import mean_excess_chart, tail_chart
from pricing_core.phrases import counted
from pricing_core.study import ENOUGH_CLAIMS
from tariff_studio.controls import bound, one_peril_of, setting
from tariff_studio.display import note, say, show_charts
from tariff_studio.state import update


def show_large_losses(study: Study) -> None:
    study = one_peril_of(study)
    if study.models.is_loss_cost:
        st.info("A model of the loss cost knows no single losses, so it has no Pareto tail.")
        return
    risk = study.risk
    threshold = risk.tail_threshold
    if threshold is None or not risk.supports_tail:
        st.info(
            f"A tail needs the amounts of single claims, of over {ENOUGH_CLAIMS} different sizes. This file lacks them."
        )
        return
    left, right = st.columns([3, 1])
    with left:
        _threshold_slider(threshold, risk.possible_thresholds())
    with right:
        _largest_claim_input()
    _describe_tail(study)
    show_charts([mean_excess_chart(risk.mean_excess(), threshold), tail_chart(risk.tail_fit())], height=270)
    if study.portfolio.peril:
        note("Each peril has a tail of its own, but a threshold or a largest claim that is set here holds for all.")
    setting(st.toggle, "Count this tail in the figures above", "risk", "pareto_tail")


def _threshold_slider(current: float, possible: list[float]) -> None:
    options = sorted({current, *possible})
    if len(options) > 1:
        bound(
            st.select_slider,
            "The tail starts at",
            "tail threshold",
            current,
            lambda threshold: update("risk", tail_threshold=threshold),
            options=options,
            format_func="{:,.0f}".format,
        )


def _largest_claim_input() -> None:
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


def _describe_tail(study: Study) -> None:
    tail = study.risk.tail
    shape = "{:.2f} (95%: {:.2f} to {:.2f})".format(tail.shape, *tail.shape_interval)
    scale = "{:,.0f} ({:,.0f} to {:,.0f})".format(tail.scale, *tail.scale_interval)
    say(f"{counted(tail.exceedances, 'claim')} give a shape of {shape} and a scale of {scale}. {tail.verdict}")
