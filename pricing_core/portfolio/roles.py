"""The settings that an upload starts from, made of the guessed roles. The user corrects them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pricing_core.errors import InputError
from pricing_core.geography import Shapes
from pricing_core.geography.map_codes import merit_as_areas
from pricing_core.portfolio.contents import numbers_or_none
from pricing_core.portfolio.current_premium import follows_exposure
from pricing_core.portfolio.guesses import Guess, role_guesses
from pricing_core.portfolio.headers import exposure_unit, is_earned, names_a_policy, names_an_area
from pricing_core.portfolio.identifiers import is_identifier, sample_of_values
from pricing_core.portfolio.measures import nearly_all_have_an_amount
from pricing_core.portfolio.peril_guesses import guess_cause, guess_perils, is_premium_of_one_peril
from pricing_core.portfolio.size_guesses import guess_classes, guess_insured
from pricing_core.reading import Table
from pricing_core.reading.levels import to_levels

_MOST_AREAS_TRIED = 5_000
_MONTHS_PER_YEAR = 12
_KEYS_NAMED_AS_ROLES: tuple[str, ...] = ("exposure", "policies", "premium", "id", "start", "year", "lapse")


@dataclass(frozen=True)
class Proposal:
    """Guessed keys for one section of a study.

    Attributes:
        settings: The value of each key.
        guesses: For each key that names a column, why that one.
        suggestions: Columns that could fill a key, which is left open since the study works without it.
    """

    settings: dict[str, Any] = field(default_factory=dict)
    guesses: dict[str, Guess] = field(default_factory=dict)
    suggestions: dict[str, Guess] = field(default_factory=dict)


def guess_roles(table: Table) -> dict[str, str]:
    """The column for each role that some column suits."""
    return _columns(role_guesses(table))


def guess_data(table: Table) -> dict[str, Any]:
    """Keys for `[data]`."""
    return propose_data(table).settings


def guess_geography(table: Table, shapes: Shapes | None = None) -> dict[str, Any]:
    """Keys for `[geography]`."""
    return propose_geography(table, shapes).settings


def guess_claims(claims: Table, policies: Table) -> dict[str, Any]:
    """Keys for `[claims]`."""
    return propose_claims(claims, policies).settings


def propose_data(table: Table) -> Proposal:
    roles = role_guesses(table)
    guesses = {key: roles[key] for key in _KEYS_NAMED_AS_ROLES if key in roles}
    if claims_role := _first_role(roles, "claims", "claimed"):
        guesses["claims"] = roles[claims_role]
    if "start" in roles and "end" in roles:
        guesses["end"] = roles["end"]
    amount_role = _first_role(roles, "amount", "average", "paid")
    if amount_role:
        guesses["amount"] = roles[amount_role]

    if "premium" in guesses and is_premium_of_one_peril(table, guesses["premium"].column):
        del guesses["premium"]

    data: dict[str, Any] = _columns(guesses)
    if amount_role == "average":
        data["amount_is"] = "average"
    if "exposure" in data:
        data["exposure_unit"] = exposure_unit(data["exposure"]) or _unit_by_size(table, _columns(roles))
    if "premium" in data and (is_earned(data["premium"]) or _premium_follows_exposure(table, data)):
        data["premium_is"] = "earned"
    signs = [table.currency(data[key]) for key in ("amount", "premium") if key in data]
    data["currency"] = next(filter(None, signs), "")
    return _with_kind_of_book(Proposal(data, guesses), table, roles)


def _with_kind_of_book(proposal: Proposal, table: Table, roles: Mapping[str, Guess]) -> Proposal:
    """A sum insured is taken up where nothing else measures a row. Otherwise it is a suggestion."""
    data = proposal.settings
    guesses = proposal.guesses
    amounts = numbers_or_none(table, data["amount"]) if "amount" in data else None
    if amounts is None:
        return proposal
    is_measured = bool(data.keys() & {"exposure", "end", "claims", "policies"})
    may_be_claims = not is_measured and nearly_all_have_an_amount(amounts)
    if may_be_claims and roles.keys() & {"claim_id", "claim_date"}:
        guess = Guess(data["amount"], "Each row has an amount, and a claim's number or date.")
        return Proposal(data | {"rows_are": "claims"}, guesses | {"rows_are": guess})

    free = [name for name in table.frame if name not in _columns(roles).values()]
    exposure = numbers_or_none(table, data["exposure"]) if "exposure" in data else None
    insured = guess_insured(table, free, amounts, exposure, is_needed=not is_measured)
    if insured and is_measured:
        return Proposal(data, guesses, {"insured": insured})
    if insured:
        data = data | {"insured": insured.column}
        guesses = guesses | {"insured": insured}
        if "year" in data and (classes := guess_classes(table, free, data, amounts)):
            data["categorical"] = [classes.column]
            guesses["categorical"] = classes
    elif may_be_claims and "start" not in data:
        data = data | {"rows_are": "claims"}
        guess = Guess(data["amount"], "Each row has an amount, and nothing measures cover.", is_doubtful=True)
        guesses = guesses | {"rows_are": guess}
    return Proposal(data, guesses)


def propose_geography(table: Table, shapes: Shapes | None = None) -> Proposal:
    """With a map, the area is the column that matches it best, whatever its header."""
    roles = role_guesses(table)
    if shapes is not None:
        taken = {guess.column for role, guess in roles.items() if role != "area"}
        merits = {name: _merit_as_areas(table, name, shapes) for name in table.frame if name not in taken}
        best = max(merits, key=merits.__getitem__, default="")
        if merits.get(best):
            roles["area"] = Guess(best, "Its values match the map best.", is_doubtful=not names_an_area(best))

    keys = ["area"]
    if "longitude" in roles and "latitude" in roles:
        keys += ["longitude", "latitude"]
    guesses = {key: roles[key] for key in keys if key in roles}
    return Proposal(_columns(guesses), guesses)


def propose_claims(claims: Table, policies: Table) -> Proposal:
    claim_roles = role_guesses(claims)
    policy_roles = guess_roles(policies)
    role_of_key = {"amount": _first_role(claim_roles, "amount", "paid", "average"), "id": "claim_id"}
    if policy_roles.keys() >= {"start", "end"} or _needs_the_year(claims, policies, policy_roles):
        role_of_key["date"] = "claim_date"
    guesses = {key: claim_roles[role] for key, role in role_of_key.items() if role in claim_roles}
    if cause := guess_cause(claims, policies, taken=_columns(claim_roles).values()):
        guesses["peril"] = cause
    settings: dict[str, Any] = dict.fromkeys(role_of_key) | _columns(guesses)

    numbers = None
    if "id" in claim_roles and "id" in policy_roles:
        numbers = {claim_roles["id"].column: policy_roles["id"]}
    key = _join_key(claims, policies, settings, numbers)
    return Proposal(settings | {"key": list(key), "policy_key": list(key.values())}, guesses)


def propose_perils(policies: Table, claims: Table | None = None, cause: str | None = None) -> tuple[Proposal, ...]:
    """The keys of each `[[perils]]` section.

    With `claims` and its column `cause`, only the perils that have a column of cover or premium need a section.
    """
    names = claims.levels(cause).categories.tolist() if claims and cause else None
    proposals = []
    for name, guesses in guess_perils(policies, names).items():
        proposals.append(Proposal({"name": name} | _columns(guesses), guesses))
    return tuple(proposals)


def _needs_the_year(claims: Table, policies: Table, roles: Mapping[str, str]) -> bool:
    """Whether policies have several years, and the claims no such column that could join the key."""
    if not roles.keys() >= {"id", "year"} or claims.find(roles["year"]):
        return False
    return not policies.column(roles["id"]).is_unique


def _join_key(
    claims: Table, policies: Table, settings: Mapping[str, Any], policy_numbers: dict[str, str] | None
) -> dict[str, str]:
    """The key's columns in the claims, each with its name in the policies.

    It takes further shared columns only while a policy's periods cannot be told apart.
    """
    shared = {}
    for name in claims.frame.columns:
        in_policies = policies.find(name)
        if in_policies and name not in settings.values():
            shared[name] = in_policies
    identifiers = [name for name in shared if is_identifier(shared[name], policies.frame[shared[name]])]
    identifiers.sort(key=lambda name: not names_a_policy(name))

    if policy_numbers and not any(map(names_a_policy, identifiers)):
        key = policy_numbers
    else:
        key = {name: shared[name] for name in (identifiers or list(shared))[:1]}
    if settings.get("date"):
        return key
    for name, in_policies in shared.items():
        if name not in identifiers and policies.frame.duplicated(list(key.values())).any():
            key[name] = in_policies
    return key


def _columns(guesses: Mapping[str, Guess]) -> dict[str, str]:
    return {role: guess.column for role, guess in guesses.items()}


def _first_role(guesses: Mapping[str, Guess], *roles: str) -> str | None:
    return next((role for role in roles if role in guesses), None)


def _merit_as_areas(table: Table, name: str, shapes: Shapes) -> float:
    """A header like an area's counts double."""
    values = sample_of_values(pd.Series(table.frame[name].unique()), _MOST_AREAS_TRIED)
    merit = merit_as_areas(shapes, to_levels(values)[0])
    return 2 * merit if names_an_area(name) else merit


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
    exposure = numbers_or_none(table, roles["exposure"])
    if exposure is None or "policies" in roles or (exposure % 1).any():
        return "years"
    claims = numbers_or_none(table, roles["claims"]) if "claims" in roles else None
    rows_are_cells = claims is not None and np.mean(claims > 0) > 0.5
    longest = np.quantile(exposure, 0.95)
    if longest < _MONTHS_PER_YEAR or rows_are_cells:
        return "years"
    return "months" if longest == _MONTHS_PER_YEAR else "days"
