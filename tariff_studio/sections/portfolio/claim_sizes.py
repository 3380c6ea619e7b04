"""How large the claims are, and what happens to the largest."""

import streamlit as st

from pricing_core import Study
from pricing_core.phrases import counted
from pricing_core.study.views import claim_size_view, size_chart
from tariff_studio.controls import choice_setting, setting
from tariff_studio.display import amount, note, say, show_chart

_RULES = {"cap": "Capped, and loaded back", "exclude": "Left out"}


def show_claim_sizes(study: Study) -> None:
    if study.portfolio.losses is None:
        st.info("Without claim amounts the study rates frequency only. Assume a cost per claim to get prices.")
        setting(st.number_input, "Cost of a claim", "severity", "average", min_value=0.01, width=240)
        return

    large_losses = study.models.large_losses
    if large_losses is None:
        _show_uncapped(study)
        return

    view = claim_size_view(study.portfolio, large_losses)
    settings = study.spec.severity
    controls, chart = st.columns([1, 3])
    with controls:
        setting(
            st.number_input,
            "Large claims start at",
            "severity",
            "large_loss",
            min_value=0.01,
            placeholder=f"{large_losses.threshold:,.0f}",
            help="Empty means the 99.5% quantile.",
        )
        choice_setting("Large claims are", "severity", "large_loss_rule", _RULES)
        setting(
            st.toggle,
            "Spare dear classes",
            "severity",
            "relative_cap",
            disabled=settings.large_loss is not None or settings.large_loss_rule != "cap",
            help="Where one cap would cut a dear class's ordinary claims, each risk's cap follows its usual claim.",
        )
        setting(st.toggle, "Balance premiums to the losses", "premium", "balance")
        say(
            f"Large: {counted(view.large_claims, 'claim' if study.portfolio.has_counts else 'row')}. "
            f"The {'severity' if study.models.severity else 'loss cost'} model does not see "
            f"{amount(study, large_losses.excess)}, or {view.excess_share:.1%} of the losses."
        )
    with chart:
        show_chart(view.chart, 380)
        if large_losses.scale is not None:
            note(
                f"One cap would cut the ordinary claims of dear risks, so each risk has its own: from "
                f"{amount(study, view.lowest_cap)} to {amount(study, view.highest_cap)}."
            )


def _show_uncapped(study: Study) -> None:
    controls, chart = st.columns([1, 3])
    with controls:
        if study.perils:
            say("These are the losses of all perils. Each peril has a cap of its own: choose one to see or set it.")
        else:
            setting(st.number_input, "Large claims start at", "severity", "large_loss", min_value=0.01)
            say("Without counts, an amount may be the sum of many claims. So none is capped unless you set a cap.")
    with chart:
        show_chart(size_chart(study.portfolio), 380)
