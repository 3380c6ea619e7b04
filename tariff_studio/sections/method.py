"""The choice of the method that makes the tables, and of their detail."""

from collections.abc import Callable, Sequence

import streamlit as st

from pricing_core import Study
from pricing_core.study import Spec, already_computed
from pricing_core.study.views import BinningView, method_of, spec_with_change, spec_with_method
from tariff_studio.controls import bound, title_with_model
from tariff_studio.jobs import start_job
from tariff_studio.state import attempt, change_models, chosen_peril, spec_in_force, workspace

_METHODS = {"joint": "Joint", "separate": "The paper's", "surrogate": "Surrogate"}
_METHOD_HELP = (
    "**Joint**: one set of bins per factor, on the premium. **The paper's**: frequency and severity are binned apart "
    "(Henckaerts et al. 2018). **Surrogate**: the levels that best imitate boosting."
)
_DETAIL_HELP = "A rate per value and per area, taught by the GAM and boosting together."


def title_with_method(title: str, study: Study, among: Sequence[str] | None = None) -> BinningView:
    """The page's title beside the method. Where components are binned apart, one of those `among` is chosen."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if method_of(study.spec) == "joint":
            st.title(title, width="stretch", anchor=False)
            component = None
        else:
            component = title_with_model(title, study, among)
        method_switch(study)

    if method_of(study.spec) == "surrogate":
        st.warning("The tariff takes its levels from the surrogate, not from this page. See them on Explain.")
    elif study.spec.tariff.detail == "full":
        st.warning("The tariff is the full one, with a rate per value and per area. This page shows the banded one.")
    return BinningView.of_component(study, component) if component else BinningView.of_premium(study)


def method_switch(study: Study) -> None:
    """Place it in a horizontal container."""
    method = method_of(study.spec)
    if method == "joint":
        is_full = study.spec.tariff.detail == "full"
        bound(st.toggle, "Full detail", "full detail", is_full, _set_detail, help=_DETAIL_HELP)
    bound(
        st.segmented_control,
        "Method of the tariff",
        "tariff method",
        method,
        _set_method,
        options=list(_METHODS),
        format_func=_METHODS.__getitem__,
        required=True,
        label_visibility="collapsed",
    )
    st.markdown("", help=_METHOD_HELP, width="content")


def _set_method(method: str) -> None:
    spec = spec_in_force("tariff")
    if method == "joint" and spec.tariff.method != "joint":
        st.session_state.binned_apart = spec
    binned_apart = st.session_state.get("binned_apart")

    def change(present: Spec) -> Spec:
        return spec_with_method(present, method, binned_apart)

    if method == "surrogate":
        attempt(_change_once_fitted, "Build the surrogate", change)
    else:
        attempt(_change, change)


def _set_detail(is_full: bool) -> None:
    def change(present: Spec) -> Spec:
        return present.with_settings("tariff", detail="full" if is_full else "banded")

    if is_full:
        attempt(_change_once_fitted, "Build the full tariff", change)
    else:
        attempt(_change, change)


def _change(change: Callable[[Spec], Spec]) -> None:
    change_models(chosen_peril(), change)


def _change_once_fitted(label: str, change: Callable[[Spec], Spec]) -> None:
    """Boosting can take minutes, so the study changes only once its tariff has been made in the background."""
    study = workspace().study
    peril = chosen_peril()
    changed = study.with_spec(spec_with_change(study, peril, change))
    if already_computed(lambda: changed.tariff) is None:
        start_job(label, lambda: changed.tariff, lambda _: change_models(peril, change))
    else:
        _change(change)
