"""A first guess at what each column of an upload is for. The user corrects it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.geography import Shapes
from pricing_core.geography.sites import merit_as_areas
from pricing_core.portfolio.factors import is_identifier
from pricing_core.portfolio.headers import exposure_unit, header_role, is_earned, names_a_policy
from pricing_core.portfolio.measures import follows_exposure
from pricing_core.reading import Table

_NUMERIC_ROLES = {"exposure", "amount", "paid", "average", "policies", "premium", "longitude", "latitude", "year"}
_DATE_ROLES = {"start", "end", "claim_date"}


def guess_roles(table: Table) -> dict[str, str]:
    """The first column for each role whose header and values both suit it.

    `claim_count` goes before a bare `claims`, `policy_id` before a bare `id`, and `exposure` before `duration`.
    """

    def is_vague(role: str, name: str) -> bool:
        vague = {"claims": name == "claims", "id": not names_a_policy(name), "exposure": "exp" not in name}
        return vague.get(role, False) and not is_earned(name)

    named = [(role, name) for name in table.frame.columns if (role := header_role(name))]
    named.sort(key=lambda pair: is_vague(pair[0], pair[1].lower()))
    roles: dict[str, str] = {}
    for role, name in named:
        if role not in roles and _suits(table, name, role):
            roles[role] = name
    return roles


def guess_sheet(sheets: Mapping[str, Table], *, of_claims: bool) -> str:
    """The sheet with most of the roles that policies have, or that claims have. Of equals, the longest."""
    telling = {"claim_id", "claim_date"} if of_claims else {"exposure", "start", "end", "premium", "claims"}
    shared = {"id", "amount", "paid"} if of_claims else set()

    def merit(name: str) -> tuple[int, int, int]:
        found = guess_roles(sheets[name]).keys()
        return len(found & telling), len(found & shared), len(sheets[name].frame)

    return max(sheets, key=merit)


def guess_data(table: Table) -> dict[str, Any]:
    """Keys for `[data]`."""
    roles = guess_roles(table)
    kept = ("exposure", "policies", "premium", "id", "start", "year", "lapse")
    data: dict[str, Any] = {role: roles[role] for role in kept if role in roles}
    if claims := roles.get("claims") or roles.get("claimed"):
        data["claims"] = claims
    if "start" in roles and "end" in roles:
        data["end"] = roles["end"]
    if "exposure" in roles:
        data["exposure_unit"] = exposure_unit(roles["exposure"]) or _unit_by_size(table, roles)
    if "premium" in roles and (is_earned(roles["premium"]) or _premium_follows_exposure(table, data)):
        data["premium_is"] = "earned"
    data |= _amount(table, claims)
    signs = [table.currency(data[role]) for role in ("amount", "premium") if role in data]
    return data | {"currency": next(filter(None, signs), "")}


def guess_geography(table: Table, shapes: Shapes | None = None) -> dict[str, Any]:
    """Keys for `[geography]`. With a map, the area is the column that matches it best, whatever its header."""
    roles = guess_roles(table)
    if shapes is not None:
        head = Table(table.name, table.frame.head(5_000))
        shares = {
            name: merit_as_areas(shapes, head.levels(name)) for name in head.frame if name not in _measures(roles)
        }
        best = max(shares, key=lambda name: shares[name] * (1 + (header_role(name) == "area")), default="")
        roles |= {"area": best} if shares.get(best) else {}
    both = "longitude" in roles and "latitude" in roles
    return {role: roles[role] for role in (["area", "longitude", "latitude"] if both else ["area"]) if role in roles}


def guess_claims(claims: Table, policies: Table) -> dict[str, Any]:
    """Keys for `[claims]`. The key takes further shared columns only while a policy's periods cannot be told apart."""
    roles, of_policies = guess_roles(claims), guess_roles(policies)
    settings: dict[str, Any] = {
        "amount": roles.get("amount") or roles.get("paid") or roles.get("average"),
        "id": roles.get("claim_id"),
    }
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


def _measures(roles: Mapping[str, str]) -> set[str]:
    return {name for role, name in roles.items() if role != "area"}


def _suits(table: Table, name: str, role: str) -> bool:
    if role in _DATE_ROLES:
        return table.holds_dates(name, expected=True)
    if role in {"lapse", "claimed"}:
        return table.holds_answers(name)
    if role == "claims" and (counts := _numbers(table, name)) is not None and (claimed := counts[counts > 0]).size:
        return bool(np.mean(claimed % 1 == 0) > 0.9)
    return role not in {"claims", *_NUMERIC_ROLES} or table.number_share(name) > 0.5


def _amount(table: Table, claims: str | None) -> dict[str, str]:
    """A column such as `size` or `cost` is no claim amount if it is filled where there is no claim."""
    counts = _numbers(table, claims) if claims else None
    for role, meaning in [("amount", {}), ("average", {"amount_is": "average"}), ("paid", {})]:
        for name in table.frame.columns:
            if header_role(name) == role and _suits(table, name, role):
                values = _numbers(table, name)
                if counts is None or values is None or (values[counts == 0] > 0).sum() <= 0.5 * (counts == 0).sum():
                    return {"amount": name, **meaning}
    return {}


def _premium_follows_exposure(table: Table, data: Mapping[str, str]) -> bool:
    try:
        if "exposure" in data or "end" not in data:
            exposure = table.numbers(data.get("exposure") or data.get("policies", ""))
        else:
            exposure = table.days(data["end"]) - table.days(data["start"])
        return follows_exposure(table.numbers(data["premium"]), exposure)
    except InputError:
        return False


def _unit_by_size(table: Table, roles: Mapping[str, str]) -> str:
    """Whole numbers are months if they run up to a year's, and days if they run further and no row holds a cell."""
    values = _numbers(table, roles["exposure"])
    if values is None or "policies" in roles or (values % 1).any():
        return "years"
    high, claims = np.quantile(values, 0.95), _numbers(table, roles["claims"]) if "claims" in roles else None
    if high < 12 or (claims is not None and np.mean(claims > 0) > 0.5):
        return "years"
    return "months" if high == 12 else "days"


def _numbers(table: Table, name: str) -> Floats | None:
    """None for a column with a faulty cell, which is reported once the column has its role."""
    try:
        return np.nan_to_num(table.counts(name), posinf=0, neginf=0)
    except InputError:
        return None
