"""The selection of behaviours: the button that starts it, and what it chose."""

import streamlit as st

from pricing_core.charts import recorded_behaviour_chart, usage_selection_chart
from pricing_core.study import FittedUpdate, UsageStudy
from tariff_studio.controls import choose
from tariff_studio.display import note, show_charts, show_table
from tariff_studio.jobs import on_request

SUBJECTS = {"frequency": "the number of claims", "severity": "the size of a claim"}


def selected_update(usage: UsageStudy) -> FittedUpdate | None:
    """The update to show. Until there is one, this shows what was recorded, or why nothing was selected."""

    def select() -> dict:
        usage.selection_effect()
        for model in usage.models.components:
            usage.stability(model)
        return usage.updates()

    why = (
        "Some customers have a box that records how they drive. Find the behaviours that predict claims beyond the "
        "baseline price, and turn them into a discount or a surcharge."
    )
    updates = on_request("Select the behaviours", select, why)
    if updates is None:
        _show_recordings(usage)
        return None
    if not updates:
        st.info("No behaviour predicts claims reliably, so there is no update to make.")
        show_selection(usage)
        return None
    if len(updates) == 1:
        return next(iter(updates.values()))
    labels = {model: SUBJECTS[model].capitalize() for model in updates}
    return updates[choose("The update to", labels, "updated", width=260)]


def show_selection(usage: UsageStudy) -> None:
    _show_stability(usage)
    _show_selection_effect(usage)


def _show_recordings(usage: UsageStudy) -> None:
    recordings = usage.recordings()
    label_of = usage.models.portfolio.label
    note(f"What was recorded for the {recordings.drivers:,.0f} drivers with a box:")
    charts = [recorded_behaviour_chart(histogram, label_of(name)) for name, histogram in recordings.histograms.items()]
    show_charts(charts, columns=4, height=190)


def _show_stability(usage: UsageStudy) -> None:
    charts = []
    for model in usage.models.components:
        stability = usage.stability(model)
        if stability is not None:
            chart = usage_selection_chart(
                f"Chosen for {SUBJECTS[model]}",
                stability,
                usage.models.portfolio.label,
                runs=usage.settings.runs,
                threshold=usage.settings.threshold,
            )
            charts.append(chart)
    show_charts(charts, height=240)


def _show_selection_effect(usage: UsageStudy) -> None:
    effect = usage.selection_effect()
    if effect.empty:
        return
    names = {
        "comparison": "Frequency without a box, over with",
        "lower": "95% from",
        "upper": "95% to",
        "p_value": "p-value",
    }
    show_table(effect, names=names, decimals=3)
    note(
        "A ratio near 1 means that those who opt in are no better or worse drivers than like customers who do not. "
        "With a p-value above 0.05, the difference may well be chance."
    )
