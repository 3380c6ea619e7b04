"""The `[[perils]]` sections while a form is choosing them, each as a dictionary of its keys."""

from collections.abc import Collection, Sequence
from typing import Any

from pricing_core.derived import lookup_key
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.portfolio.causes import MOST_PERILS
from pricing_core.reading import Table

__all__ = ["MOST_PERILS", "PerilKeys", "peril_sections", "pooled_perils", "with_every_cause"]

PerilKeys = dict[str, Any]

_LISTS = ("claims", "amount", "causes", "premium")
_SEARCHED_KEYS = {"terms", "alpha", "zones"}


def with_every_cause(perils: Sequence[PerilKeys], claims: Table, cause_column: str) -> list[PerilKeys]:
    """These perils, and one for each cause that none of them takes, by the alphabet."""
    taken = {lookup_key(cause) for peril in perils for cause in (peril["name"], *peril.get("causes", ()))}
    causes = {lookup_key(cause): cause for cause in reversed(claims.levels(cause_column).categories)}
    others = [{"name": cause} for key, cause in causes.items() if key not in taken]
    return sorted([*perils, *others], key=lambda peril: peril["name"].casefold())


def pooled_perils(
    perils: Sequence[PerilKeys], names: Collection[str], pool_name: str, *, by_cause: bool
) -> list[PerilKeys]:
    """The perils, with those of these names as one.

    Raises:
        InputError: If their columns of cover differ, or the pool's name is empty or another peril's.
    """
    members = [peril for peril in perils if peril["name"] in names]
    others = [peril for peril in perils if peril["name"] not in names]
    pool_name = pool_name.strip()
    if not pool_name or any(lookup_key(peril["name"]) == lookup_key(pool_name) for peril in others):
        raise InputError("Give the pool a name that no other peril has.")
    covers = {peril.get("covered") for peril in members}
    if len(covers) > 1:
        raise InputError(
            f"A pool has one rate for all who have its cover, and {listed(names, quote='')} have different columns of "
            "cover. Give them the same one, or none."
        )

    pool: PerilKeys = {"name": pool_name, "covered": covers.pop()}
    for key in _LISTS:
        pool[key] = list(dict.fromkeys(name for peril in members for name in peril.get(key, ())))
    if by_cause:
        pool["causes"] = [cause for peril in members for cause in peril.get("causes") or [peril["name"]]]
    if not all(peril.get("premium") for peril in members):
        pool["premium"] = []  # A part of the premium cannot be set against the whole pool's losses.
    return [*others, pool]


def peril_sections(perils: Sequence[PerilKeys], *, by_cause: bool) -> list[PerilKeys]:
    """As a spec takes them, with their terms open to a new search. A cause that only has a name needs none."""
    sections = []
    for peril in perils:
        section = dict(peril)
        for component in ("frequency", "severity"):
            overrides = peril.get(component, {})
            section[component] = {key: value for key, value in overrides.items() if key not in _SEARCHED_KEYS}
        if not by_cause or any(value for key, value in section.items() if key != "name"):
            sections.append(section)
    return sections
