"""A first guess at what each column of an upload is for. The user corrects it."""

from typing import Any

import numpy as np

from pricing_core.errors import InputError
from pricing_core.portfolio.headers import exposure_unit, header_role
from pricing_core.reading import Table

_NUMERIC_ROLES = {"exposure", "claims", "amount", "average", "policies", "premium", "longitude", "latitude", "year"}
_DATE_ROLES = {"start", "end", "claim_date"}


def guess_roles(table: Table) -> dict[str, str]:
    """The first column for each role whose header and values both suit it."""
    roles: dict[str, str] = {}
    for name in table.frame.columns:
        role = header_role(name)
        if role and role not in roles and _suits(table, name, role):
            roles[role] = name
    return roles


def guess_data(table: Table) -> dict[str, Any]:
    """Keys for `[data]`."""
    roles = guess_roles(table)
    kept = ("exposure", "claims", "amount", "policies", "premium", "id", "start", "year", "lapse")
    data: dict[str, Any] = {role: roles[role] for role in kept if role in roles}
    if "start" in roles and "end" in roles:
        data["end"] = roles["end"]
    if "amount" not in roles and "average" in roles:
        data |= {"amount": roles["average"], "amount_is": "average"}
    if "exposure" in roles:
        data["exposure_unit"] = exposure_unit(roles["exposure"]) or _unit_by_size(table, roles)
    if "earned" in roles.get("premium", "").lower():
        data["premium_is"] = "earned"
    return data


def guess_geography(table: Table) -> dict[str, Any]:
    """Keys for `[geography]`."""
    roles = guess_roles(table)
    both = "longitude" in roles and "latitude" in roles
    return {role: roles[role] for role in (["area", "longitude", "latitude"] if both else ["area"]) if role in roles}


def guess_claims(claims: Table, policies: Table) -> dict[str, Any]:
    """Keys for `[claims]`."""
    roles, of_policies = guess_roles(claims), guess_roles(policies)
    amount = roles.get("amount") or roles.get("average")
    shared = [name for name in claims.frame.columns if policies.find(name) and name != amount]
    settings: dict[str, Any] = {"key": shared or [roles.get("id", claims.frame.columns[0])], "amount": amount}
    if not shared and "id" in of_policies:
        settings["policy_key"] = [of_policies["id"]]
    if "start" in of_policies and "end" in of_policies:
        settings["date"] = roles.get("claim_date")
    return settings


def _suits(table: Table, name: str, role: str) -> bool:
    if role in _DATE_ROLES:
        return table.holds_dates(name)
    return role not in _NUMERIC_ROLES or table.number_share(name) > 0.5


def _unit_by_size(table: Table, roles: dict[str, str]) -> str:
    """Months or days, if the commonest exposure is a full year in that unit."""
    try:
        values, counts = np.unique(table.numbers(roles["exposure"]), return_counts=True)
    except InputError:
        return "years"
    return {12: "months", 365: "days", 366: "days"}.get(values[counts.argmax()], "years")
