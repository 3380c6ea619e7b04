"""The few choices of model that belong with the kind of book."""

from collections.abc import Mapping
from typing import Any

from streamlit.delta_generator import DeltaGenerator

from tariff_studio.sections.forms import Form
from tariff_studio.sections.intake.columns import Cells

Sections = Mapping[str, Any]

_COMPONENTS = ("frequency", "severity")
_SEARCHED_ANEW = {"terms": None, "alpha": None, "zones": None}
_IS_TWEEDIE = {False: "Frequency × severity", True: "Loss cost (Tweedie)"}
_SIZE_CURVE = {True: "May vary with size", False: "Is the same for all sizes"}


def ask_models(
    form: Form, kept: Sections, book: Sections, cells: Cells, perils_tab: DeltaGenerator, peril_count: int
) -> dict[str, Any]:
    """The sections of the models: as `kept`, with these answers, and with the terms left to a new search."""
    sections = {name: kept.get(name, {}) | _SEARCHED_ANEW for name in _COMPONENTS}
    was_tweedie = sections["frequency"].get("family") == "tweedie"
    is_tweedie = was_tweedie and _has_all(book, "amount")
    if _has_all(book, "amount") and _has_all(book, "claims"):
        form.values.setdefault("is_tweedie", was_tweedie)
        with next(cells):
            is_tweedie = form.select("is_tweedie", "Model", _IS_TWEEDIE)
    if is_tweedie != was_tweedie:
        sections["frequency"] |= {"family": "tweedie" if is_tweedie else "poisson", "power": None}

    insured = book["data"]["insured"]
    kept_insured = kept.get("data", {}).get("insured")
    has_size_curve = True
    if insured:
        form.values.setdefault("size_curve", insured not in sections["frequency"].get("force_out", ()))
        with next(cells):
            has_size_curve = form.select("size_curve", "The rate per mille", _SIZE_CURVE)
    for section in sections.values():
        barred = [term for term in section.get("force_out", ()) if term not in (insured, kept_insured)]
        section["force_out"] = barred if has_size_curve else [*barred, insured]

    tariff = kept.get("tariff", {})
    if peril_count > 1 and tariff.get("method", "joint") == "joint":
        form.values.setdefault("shared_cuts", tariff.get("shared_cuts", False))
        with perils_tab:
            purpose = "A number such as age then has the same bands in every peril's table."
            sections["tariff"] = tariff | {"shared_cuts": form.toggle("shared_cuts", "Share cuts", help=purpose)}
    return sections


def _has_all(book: Sections, role: str) -> bool:
    """Whether all of the book has `claims`, or an `amount`."""
    if book["claims"]:
        return role == "claims" or bool(book["claims"]["amount"])
    return all(source.get(role) for source in book["perils"] or [book["data"]])
