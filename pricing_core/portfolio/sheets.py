"""Which tables of a workbook or an archive hold the policies and their claims."""

from contextlib import suppress

from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.portfolio import roles
from pricing_core.reading import ReadOptions, Source, read_table, sheet_names


def likely_sheets(source: Source, of_claims: bool = False) -> tuple[str | None, str | None]:
    """The table of a workbook or archive to start from and, if those are policies, another that holds their claims."""
    tables = {}
    for name in names if len(names := remember(sheet_names, source)) > 1 else ():
        with suppress(InputError):
            tables[name] = remember(read_table, source, ReadOptions(sheet=name))
    if not tables:
        return None, None
    first = roles.guess_sheet(tables, of_claims=of_claims)
    if of_claims or "amount" in roles.guess_data(tables.pop(first)) or not tables:
        return first, None
    second = roles.guess_sheet(tables, of_claims=True)
    return first, second if roles.guess_roles(tables[second]).keys() & {"amount", "paid", "claim_date"} else None
