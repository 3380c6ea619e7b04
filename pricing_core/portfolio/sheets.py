"""Which tables of a workbook or an archive hold the policies and their claims."""

from collections.abc import Mapping
from contextlib import suppress

from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.portfolio.roles import guess_data, guess_roles
from pricing_core.reading import ReadOptions, Source, Table, read_table, sheet_names

_ROLES_OF_POLICIES = {"exposure", "start", "end", "premium", "claims"}
_ROLES_OF_CLAIMS = {"claim_id", "claim_date"}
_ROLES_OF_EITHER = {"id", "amount", "paid"}


def likely_sheets(source: Source, of_claims: bool = False) -> tuple[str | None, str | None]:
    """The table of a workbook or archive to start from and, if those are policies, another that holds their claims."""
    tables = _readable_sheets(source)
    if not tables:
        return None, None
    if of_claims:
        return _best_sheet(tables, _ROLES_OF_CLAIMS, _ROLES_OF_EITHER), None

    policy_sheet = _best_sheet(tables, _ROLES_OF_POLICIES, set())
    policies = tables.pop(policy_sheet)
    if not tables or "amount" in guess_data(policies):
        return policy_sheet, None
    claim_sheet = _best_sheet(tables, _ROLES_OF_CLAIMS, _ROLES_OF_EITHER)
    holds_claims = guess_roles(tables[claim_sheet]).keys() & {"amount", "paid", "claim_date"}
    return policy_sheet, claim_sheet if holds_claims else None


def _readable_sheets(source: Source) -> dict[str, Table]:
    """Empty where there is nothing to choose."""
    names = remember(sheet_names, source)
    if len(names) < 2:
        return {}
    tables = {}
    for name in names:
        with suppress(InputError):
            tables[name] = remember(read_table, source, ReadOptions(sheet=name))
    return tables


def _best_sheet(tables: Mapping[str, Table], telling_roles: set[str], lesser_roles: set[str]) -> str:
    """The sheet with most of the telling roles, then of the lesser ones, then of rows."""

    def merit(name: str) -> tuple[int, int, int]:
        roles = guess_roles(tables[name]).keys()
        return len(roles & telling_roles), len(roles & lesser_roles), len(tables[name].frame)

    return max(tables, key=merit)
