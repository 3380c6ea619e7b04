"""The choice of a segment: a group that moves, or the manager's own filters and areas."""

import streamlit as st

from pricing_core.charts import layer_maps_data
from pricing_core.study.views import (
    ImpactView,
    RangeFilter,
    SegmentView,
    level_choices,
    level_condition,
    range_condition,
)
from pricing_core.tariff import Condition
from tariff_studio.components import Event
from tariff_studio.controls import choose, choose_many, labelled
from tariff_studio.display import escaped, note
from tariff_studio.maps import draw_maps
from tariff_studio.sections.impact.filters import choose_range

_OWN = "Your own filters"
_LAST_GROUP = "segment group"


def choose_segment(view: ImpactView) -> SegmentView:
    groups = {group.text: group.conditions for group in view.movers.groups}
    # Keeping a discount changes which groups move most, and the one that got it must stay on the page.
    last = SegmentView(view, st.session_state.get(_LAST_GROUP, ()))
    if last.conditions and last.fits_the_portfolio and not last.is_empty:
        groups[last.text] = tuple(last.conditions)
    labels = {text: text for text in [_OWN, *groups]}
    chosen = choose("Segment", labels, "segment", next(iter(groups), _OWN))
    st.session_state[_LAST_GROUP] = groups.get(chosen, ())
    return SegmentView(view, groups.get(chosen) or _own_conditions(view))


def _own_conditions(view: ImpactView) -> list[Condition]:
    factors = choose_many("Build it from", labelled(view.study.portfolio), "segment factors")
    conditions = [_choose_condition(view, factor) for factor in factors]
    return [condition for condition in conditions if condition]


def _choose_condition(view: ImpactView, factor: str) -> Condition | None:
    portfolio = view.study.portfolio
    label = escaped(portfolio.label(factor))
    if portfolio.factors[factor].kind == "area" and portfolio.sites:
        return level_condition(view.study, factor, _choose_areas(view))
    by_range = view.filter_by(factor)
    if isinstance(by_range, RangeFilter):
        return range_condition(factor, by_range, *choose_range(by_range, label, f"segment {factor}"))
    levels = choose_many(label, level_choices(view.study, factor), f"segment of {factor}")
    return level_condition(view.study, factor, levels)


def _choose_areas(view: ImpactView) -> list[int]:
    portfolio = view.study.portfolio
    key = f"segment areas {portfolio.name.removesuffix(f' ({portfolio.peril})')}"

    def store(event: Event) -> None:
        st.session_state[key] = event["selection"]

    areas = st.session_state.get(key, [])
    draw_maps(
        "segment map", portfolio, layer_maps_data([view.change_map()]), height=260, on_event=store, selection=areas
    )
    if not areas:
        note("Click areas, or draw around them.")
    return areas
