"""How `tariff.json` differs from a tariff's attributes: one coverage stands at the top level, as in version 1."""

from collections.abc import Mapping
from typing import Any

from pricing_core.tariff.coverage import ALL_PERILS, Coverage

_COVERAGE_KEYS = {
    "peril": "name",
    "base_frequency": "base_frequency",
    "base_severity": "base_severity",
    "base_rate": "base_rate",
    "tables": "tables",
    "covered": "covered",
    "insured": "insured",
    "is_loss_cost": "is_loss_cost",
}
"""A tariff of one coverage holds that coverage's fields under these keys of its own."""
_UNSAID = {"peril": ALL_PERILS, "covered": None, "insured": None, "is_loss_cost": False}


def with_coverage_gathered(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """From the keys of a file or of a caller, to the attributes."""
    fields = {field: values[key] for key, field in _COVERAGE_KEYS.items() if key in values}
    if "coverages" in values and not fields:
        return values
    match values.get("coverages"):
        case None:
            coverage = Coverage.model_validate(fields)
        case [Coverage() as unchanged]:
            coverage = Coverage.model_validate(dict(unchanged) | fields)
        case _:
            raise ValueError("give either `coverages`, or the base rates and `tables` of one coverage")
    others = {key: value for key, value in values.items() if key not in _COVERAGE_KEYS}
    return others | {"coverages": [coverage]}


def with_coverage_spread(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """From the serialised attributes to the keys of the file. Those that a plain tariff has no use for are left out."""
    fields: dict[str, Any] = {}
    for key, value in attributes.items():
        if key == "coverages" and len(value) == 1:
            (coverage,) = value
            fields |= {key: coverage[field] for key, field in _COVERAGE_KEYS.items() if field in coverage}
        elif key != "derived" or value:
            fields[key] = value
    return {key: value for key, value in fields.items() if key not in _UNSAID or value != _UNSAID[key]}
