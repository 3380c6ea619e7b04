"""A `[[perils]]` section: where a peril's claims are, and the model settings in which it departs from the study."""

from collections.abc import Mapping
from typing import Any

from pydantic import field_validator
from pydantic_core import to_jsonable_python

from pricing_core.portfolio import PerilColumns

PERIL_SECTIONS = ("frequency", "severity", "tariff", "challengers", "surrogate", "validation")
"""The sections of a study whose keys a peril may override."""


class PerilSettings(PerilColumns):
    """Each of these tables holds only the keys of its section that differ for this peril."""

    frequency: dict[str, Any] = {}
    severity: dict[str, Any] = {}
    tariff: dict[str, Any] = {}
    challengers: dict[str, Any] = {}
    surrogate: dict[str, Any] = {}
    validation: dict[str, Any] = {}

    @field_validator(*PERIL_SECTIONS, mode="before")
    @classmethod
    def _as_a_file_holds_them(cls, keys: Any) -> Any:
        """So that a study equals itself once saved. A key without a value falls back on the study's."""
        if not isinstance(keys, Mapping):
            return keys
        given = {key: value for key, value in keys.items() if value is not None}
        return to_jsonable_python(given, exclude_none=True)

    @property
    def columns(self) -> PerilColumns:
        """Without the model settings, so that changing one does not check the portfolio again."""
        return PerilColumns(**{name: getattr(self, name) for name in PerilColumns.model_fields})
