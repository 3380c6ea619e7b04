"""The title of the Usage page, with the choice of behaviours and baseline."""

import streamlit as st

from pricing_core import Study
from pricing_core.registry import gives_premium_only, model_labels
from pricing_core.study import UsageStudy, possible_usage_features
from tariff_studio.controls import bound, choice_setting, setting
from tariff_studio.state import update, workspace


def title_with_settings(study: Study) -> None:
    row = st.container(horizontal=True, vertical_alignment="center")
    row.title("Usage", width="stretch", anchor=False)
    with row.popover("Behaviours and baseline", icon=":material/tune:"):
        _features_control(study)
        if study.usage:
            with st.container(horizontal=True):
                _selection_controls(study.usage)
    if study.usage is None:
        st.info(
            "This page turns recorded driving behaviour, such as distance or harsh braking, into a discount or a "
            "surcharge. If the portfolio has such columns, choose them under Behaviours and baseline. Policies "
            "without them keep their price."
        )


def _features_control(study: Study) -> None:
    bound(
        st.multiselect,
        "Columns that a telematics box recorded",
        "usage features",
        list(study.usage.features) if study.usage else [],
        _set_features,
        options=possible_usage_features(study.models),
        format_func=study.portfolio.label,
        max_selections=20,
    )


def _selection_controls(usage: UsageStudy) -> None:
    baselines = {name: label for name, label in model_labels().items() if not gives_premium_only(name)}
    choice_setting("Baseline, predicted out of fold", "usage", "baseline", baselines)
    setting(
        st.slider,
        "Keep a behaviour chosen in this share of runs (%)",
        "usage",
        "threshold",
        percent=True,
        min_value=1.0,
        max_value=100.0,
        step=1.0,
        format="%g",
        disabled=usage.settings.selected is not None,
        help="Fixed while the update is applied to the tariff.",
    )


def _set_features(features: list[str]) -> None:
    if features:
        update("usage", features=features, selected=None, selected_for_severity=(), apply=False)
    else:
        workspace().change(workspace().spec.changed(usage=None))
