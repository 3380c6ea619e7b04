"""From the causes that a claims file names to the perils that are priced."""

from collections.abc import Sequence

import numpy as np

from pricing_core.arrays import Ints
from pricing_core.derived import lookup_key
from pricing_core.errors import InputError
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.settings import ClaimsSettings, PerilColumns
from pricing_core.reading import UNKNOWN, Table

MOST_PERILS = 30


def perils_of_causes(
    claims: Table, settings: ClaimsSettings, stated: Sequence[PerilColumns], notes: list[str]
) -> tuple[list[PerilColumns], Ints]:
    """The perils by the alphabet, and each claim's position among them.

    A stated peril takes its `causes`, and the cause of its own name. Every other cause is a peril by itself.
    """
    assert settings.peril is not None
    causes = claims.levels(settings.peril)
    peril_of_cause = _stated_causes(stated)
    present = set(map(lookup_key, causes.categories))
    for peril in stated:
        if absent := [cause for cause in peril.causes or [peril.name] if lookup_key(cause) not in present]:
            notes.append(
                f"{peril.name}: no claim has {listed(absent)} under `{settings.peril}`, "
                f"whose values are {listed(causes.categories, most=12)}."
            )

    perils = list(stated)
    for cause in causes.categories:
        if lookup_key(cause) in peril_of_cause:
            continue
        perils.append(PerilColumns(name=cause))
        peril_of_cause[lookup_key(cause)] = cause
        if cause == UNKNOWN:
            notes.append(
                f"`{settings.peril}` is empty in {counted(np.sum(causes == UNKNOWN), 'row')} of {claims.name}, which "
                f"form the peril {UNKNOWN}. To pool them with another, list `{UNKNOWN}` among its `causes`."
            )
    if len(perils) > MOST_PERILS:
        raise InputError(
            f"{claims.name}: `{settings.peril}` gives {len(perils):,} perils, and at most {MOST_PERILS} are priced. "
            "Choose another column, or pool its values with `causes` under `[[perils]]`."
        )

    perils.sort(key=lambda peril: peril.name.casefold())
    names = [peril.name for peril in perils]
    positions = np.array([names.index(peril_of_cause[lookup_key(cause)]) for cause in causes.categories], int)
    return perils, positions[causes.codes]


def _stated_causes(perils: Sequence[PerilColumns]) -> dict[str, str]:
    peril_of_cause: dict[str, str] = {}
    for peril in perils:
        if peril.claims or peril.amount:
            raise InputError(f"{peril.name}: its claims come from the claims file. Remove its `claims` and `amount`.")
        for cause in (peril.name, *peril.causes):
            owner = peril_of_cause.setdefault(lookup_key(cause), peril.name)
            if owner != peril.name:
                raise InputError(f"The cause `{cause}` belongs to both {owner} and {peril.name}. Give it to one.")
    return peril_of_cause
