"""The layers of risk: their switches, and what each adds."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import risk_layers_chart
from pricing_core.study import quantile_table
from pricing_core.study.views import has_claim_counts
from tariff_studio.controls import setting
from tariff_studio.display import note, show_chart, show_table


def show_layers(study: Study) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        _frequency_controls(study)
        if study.portfolio.losses is not None and not _is_loss_cost_alone(study):
            _claim_size_controls(study)
    _show_build_up(study)


def _is_loss_cost_alone(study: Study) -> bool:
    """The controls of claim sizes stay while one is in use, so that it can be switched off."""
    risk = study.spec.risk
    return not (has_claim_counts(study) or risk.pareto_tail or risk.retention)


def _frequency_controls(study: Study) -> None:
    shocked = "frequency" if has_claim_counts(study) else "losses"
    setting(
        st.toggle,
        "Parameter uncertainty",
        "risk",
        "parameter_uncertainty",
        help="The model's rates are estimates, and may be too low for everybody at once.",
    )
    setting(
        st.slider,
        f"Common shock to {shocked} (%)",
        "risk",
        "shock",
        percent=True,
        min_value=0.0,
        max_value=50.0,
        step=0.5,
        format="%g",
        help="The standard deviation of something, such as a hard winter, that makes losses come more often for all.",
    )


def _claim_size_controls(study: Study) -> None:
    can_switch_tail = study.spec.risk.pareto_tail or study.risk.supports_tail
    setting(st.toggle, "Pareto tail for large losses", "risk", "pareto_tail", disabled=not can_switch_tail)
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


def _show_build_up(study: Study) -> None:
    layers = study.risk.layers(study.spec.basis)
    distributions = {risk_layer.layer.name: risk_layer.distribution for risk_layer in layers}
    table = quantile_table(distributions, [study.spec.risk.level]).drop(columns="level")
    left, right = st.columns([2, 3])
    with left:
        show_chart(risk_layers_chart(table), height=110 + 50 * len(layers))
    with right:
        show_table(table, names={"model": "Layer", "var": "VaR", "tvar": "TVaR"})
        for risk_layer in layers:
            note(f"{risk_layer.layer.name}: {risk_layer.layer.assumption}")
