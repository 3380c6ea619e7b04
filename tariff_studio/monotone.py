"""The choice of factors whose effect may only rise, or only fall."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from tariff_studio.controls import bound
from tariff_studio.state import spec_in_force, update


def monotone_selectors(section: str, factors: Mapping[str, str], *, rising: str, falling: str) -> None:
    """Two lists that edit the key `monotone` of one section of the spec.

    Args:
        section: The section, such as `"frequency"` or `"challengers"`.
        factors: The factors on offer, with their labels.
        rising: The label of the list of factors that only rise.
        falling: The label of the list of factors that only fall.
    """
    directions = _directions(section)
    for direction, label in (("increasing", rising), ("decreasing", falling)):
        bound(
            st.multiselect,
            label,
            f"{section} {direction}",
            [factor for factor in factors if directions.get(factor) == direction],
            partial(_set_direction, section, direction),
            options=list(factors),
            format_func=factors.__getitem__,
        )


def _directions(section: str) -> Mapping[str, str]:
    return getattr(spec_in_force(section), section).monotone


def _set_direction(section: str, direction: str, factors: list[str]) -> None:
    """A factor that is chosen for one direction leaves the other."""
    opposite = {factor: way for factor, way in _directions(section).items() if way != direction}
    update(section, monotone=opposite | dict.fromkeys(factors, direction))
