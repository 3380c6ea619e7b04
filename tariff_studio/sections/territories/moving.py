"""The areas that are selected on the map, and their move to a zone."""

import streamlit as st

from pricing_core import Study
from pricing_core.phrases import listed
from pricing_core.study.views import AreaSelection, BinningView, ZoneMove
from pricing_core.tariff import MoveArea
from tariff_studio.components import Event
from tariff_studio.controls import bound
from tariff_studio.display import amount, escaped, say
from tariff_studio.state import add_edit

_AREAS = "selected areas"
_TARGET = "target zone"
_REASON = "reason for the move"


def current_selection(binned: BinningView) -> AreaSelection:
    return AreaSelection.of_codes(binned, st.session_state.get(_AREAS, ()))


def current_target(selection: AreaSelection) -> int | None:
    target = st.session_state.get(_TARGET)
    return target if target in selection.targets else None


def store_gesture(binned: BinningView, event: Event) -> None:
    """A selection, or a zone of the legend. Neither changes the study."""
    if "target" in event:
        _store_target(event["target"])
    else:
        st.session_state[_AREAS] = AreaSelection.of_sites(binned, event["selection"]).codes


def show_move(selection: AreaSelection) -> None:
    if not selection.sites:
        st.markdown(
            "**Move areas to a zone**",
            help="By keyboard: on the map, the arrows go from area to area, Space selects one, and Escape clears.",
        )
        say("Click an area, or drag a lasso around several. Shift adds to them. Then pick their zone.")
        return

    st.markdown(f"**{escaped(selection.sentence())}**")
    target = current_target(selection)
    bound(
        st.selectbox,
        "Move to",
        "target zone list",
        target,
        _store_target,
        options=list(selection.targets),
        format_func=selection.targets.__getitem__,
        index=None,
        placeholder="Move to…",
        label_visibility="collapsed",
    )
    can_move = False
    if selection.zones == [target]:
        say("The selection is in that zone already.")
    elif target:
        move = selection.move_to(target)
        _show_consequences(selection.binned.study, move)
        can_move = move.obstacle is None
    st.text_input("Reason", key=_REASON, placeholder="Reason, for the log", label_visibility="collapsed")
    with st.container(horizontal=True):
        st.button("Move", type="primary", disabled=not can_move, on_click=_move, args=(selection, target))
        st.button("Clear", on_click=_clear)


def _show_consequences(study: Study, move: ZoneMove) -> None:
    if move.obstacle:
        say(f"The tariff cannot take this move: {move.obstacle}.")
        return
    sentences = []
    if inside := move.inside:
        price = f"`{study.portfolio.peril}` price" if study.portfolio.peril else "price"
        old = amount(study, inside.old)
        new = amount(study, inside.new)
        sentences.append(f"Their average {price} goes from {old} to {new} ({inside.change:+z.1%}).")
        sentences.append(f"Each moves by {inside.extremes}.")
    if move.outside:
        sentences.append(f"Rates are refitted, so others move by {move.outside.extremes}.")
    say(" ".join(sentences))
    if move.suspends:
        st.warning(escaped(f"It would suspend: {listed(move.suspends, most=3, quote='')}."))


def _store_target(zone: int | None) -> None:
    st.session_state[_TARGET] = zone


def _move(selection: AreaSelection, target: int) -> None:
    edit = selection.edit(target, st.session_state[_REASON])
    add_edit(MoveArea, **edit.model_dump(exclude={"kind", "peril"}))
    _clear()


def _clear() -> None:
    st.session_state.update({_AREAS: (), _TARGET: None, _REASON: ""})
