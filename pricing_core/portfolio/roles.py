"""A first guess at what each column of an upload is for. The user corrects it."""

from typing import Any

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.portfolio.factors import is_identifier
from pricing_core.portfolio.headers import exposure_unit, header_role, is_earned, names_a_policy
from pricing_core.reading import Table

_NUMERIC_ROLES = {"exposure", "claims", "amount", "average", "policies", "premium", "longitude", "latitude", "year"}
_DATE_ROLES = {"start", "end", "claim_date"}


def guess_roles(table: Table) -> dict[str, str]:
    """The first column for each role whose header and values both suit it.

    `claim_count` goes before a bare `claims`, and `policy_id` before a bare `id`.
    """
    named = [(role, name) for name in table.frame.columns if (role := header_role(name))]
    named.sort(
        key=lambda pair: {"claims": pair[1].lower() == "claims", "id": not names_a_policy(pair[1])}.get(pair[0], False)
    )
    roles: dict[str, str] = {}
    for role, name in named:
        if role not in roles and _suits(table, name, role):
            roles[role] = name
    return roles


def guess_data(table: Table) -> dict[str, Any]:
    """Keys for `[data]`."""
    roles = guess_roles(table)
    kept = ("exposure", "claims", "policies", "premium", "id", "start", "year", "lapse")
    data: dict[str, Any] = {role: roles[role] for role in kept if role in roles}
    if "start" in roles and "end" in roles:
        data["end"] = roles["end"]
    if "exposure" in roles:
        data["exposure_unit"] = exposure_unit(roles["exposure"]) or _unit_by_size(table, roles["exposure"])
    if is_earned(roles.get("premium", "")):
        data["premium_is"] = "earned"
    return data | _amount(table, roles.get("claims"))


def guess_geography(table: Table) -> dict[str, Any]:
    """Keys for `[geography]`."""
    roles = guess_roles(table)
    both = "longitude" in roles and "latitude" in roles
    return {role: roles[role] for role in (["area", "longitude", "latitude"] if both else ["area"]) if role in roles}


def guess_claims(claims: Table, policies: Table) -> dict[str, Any]:
    """Keys for `[claims]`. The key takes further shared columns only while a policy's periods cannot be told apart."""
    roles, of_policies = guess_roles(claims), guess_roles(policies)
    settings: dict[str, Any] = {"amount": roles.get("amount") or roles.get("average"), "id": roles.get("claim_id")}
    if "start" in of_policies and "end" in of_policies:
        settings["date"] = roles.get("claim_date")
    shared = {
        name: own for name in claims.frame.columns if name not in settings.values() and (own := policies.find(name))
    }
    ids = [name for name, own in shared.items() if is_identifier(own, policies.frame[own])]
    ids.sort(key=lambda name: not names_a_policy(name))
    if "id" in roles and "id" in of_policies and not any(map(names_a_policy, ids)):
        key = {roles["id"]: of_policies["id"]}
    else:
        key = {name: shared[name] for name in (ids or list(shared))[:1]}
    for name, own in shared.items():
        if name not in ids and not settings.get("date") and policies.frame.duplicated(list(key.values())).any():
            key[name] = own
    return settings | {"key": list(key), "policy_key": list(key.values())}


def _suits(table: Table, name: str, role: str) -> bool:
    if role in _DATE_ROLES:
        return table.holds_dates(name, expected=True)
    if role == "claims" and (counts := _numbers(table, name)) is not None and (claimed := counts[counts > 0]).size:
        return bool(np.mean(claimed % 1 == 0) > 0.9)
    return role not in _NUMERIC_ROLES or table.number_share(name) > 0.5


def _amount(table: Table, claims: str | None) -> dict[str, str]:
    """A column such as `size` or `cost` is no claim amount if it is filled where there is no claim."""
    counts = _numbers(table, claims) if claims else None
    for role, meaning in [("amount", {}), ("average", {"amount_is": "average"})]:
        for name in table.frame.columns:
            if header_role(name) == role and _suits(table, name, role):
                values = _numbers(table, name)
                if counts is None or values is None or (values[counts == 0] > 0).sum() <= 0.5 * (counts == 0).sum():
                    return {"amount": name, **meaning}
    return {}


def _unit_by_size(table: Table, exposure: str) -> str:
    """Months or days, if the commonest exposure is a full year in that unit."""
    if (values := _numbers(table, exposure)) is None:
        return "years"
    distinct, counts = np.unique(values, return_counts=True)
    return {12: "months", 365: "days", 366: "days"}.get(distinct[counts.argmax()], "years")


def _numbers(table: Table, name: str) -> Floats | None:
    """None for a column with a faulty cell, which is reported once the column has its role."""
    try:
        return np.nan_to_num(table.numbers(name), posinf=0, neginf=0)
    except InputError:
        return None
