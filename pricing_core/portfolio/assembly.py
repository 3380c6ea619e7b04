"""Put the tables and the map together into a portfolio."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints, ratio
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY, Shapes
from pricing_core.phrases import counted, listed
from pricing_core.portfolio import measures
from pricing_core.portfolio.claims import join_claims, unplaced_losses
from pricing_core.portfolio.factors import (
    Column,
    Reading,
    derived_from_claims,
    determines,
    in_step,
    is_identifier,
    read_factor,
)
from pricing_core.portfolio.headers import header_role, names_a_reserve, speaks_of_claims
from pricing_core.portfolio.ledger import Ledger, Totals
from pricing_core.portfolio.placing import place
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.screening import is_constant, screen
from pricing_core.portfolio.settings import CheckSettings, ClaimsSettings, DataSettings, GeographySettings
from pricing_core.reading import Table
from pricing_core.reading.layout import empty_cells
from pricing_core.reading.levels import cell_text

_ROLES = ("exposure", "start", "end", "claims", "amount", "policies", "premium", "lapse")


def assemble(
    table: Table,
    data: DataSettings,
    *,
    checks: CheckSettings,
    claims: tuple[Table, ClaimsSettings] | None = None,
    geography: GeographySettings | None = None,
    shapes: Shapes | None = None,
) -> Portfolio:
    """Read each role, run every check, and keep the columns that can rate a policy."""
    geography = geography or GeographySettings()
    if claims and data.id is None:
        data = data.changed(id=_policy_number(table, claims[1]))
    excluded = _columns_with_a_role(table, data, geography)
    start, end, notes = measures.read_periods(table, data)
    size = _sizes(table, data)
    ledger = _open_ledger(table, data, checks, claims, measures.read_exposure(table, data, start, end))
    opening = ledger.totals()
    periods = measures.charged_periods(ledger.exposure, size) if data.premium_is == "earned" else None
    stated = {table.find(name) for name in (*data.categorical, *data.ordered, *data.valid)}
    identifiers = [
        name for name in table.frame if name not in {*excluded, *stated} and is_identifier(name, table.frame[name])
    ]
    excluded |= dict.fromkeys(identifiers, "It identifies the policy.")
    holder = _holders(ledger, data.id, identifiers)
    amount_column = _check_measures(ledger, data, claims, start, end, size)
    notes += _unreserved(claims[0] if claims else table, amount_column)

    sites, located, placing_notes = place(ledger, geography, shapes)
    if sites is None and geography.area:
        del excluded[str(table.find(geography.area))]
        data = data.changed(categorical=(*data.categorical, geography.area))
    _refuse_empty(ledger, opening, amount_column)
    readings = _read_factors(ledger, data, excluded, geography.area if sites else None, notes)
    aside = frozenset(str(table.column(name).name) for name in data.analysis_only if name != GEOGRAPHY)
    aside = screen(ledger, {name: found.values for name, found in readings.items()}, aside)
    _refuse_empty(ledger, opening, amount_column)
    if located:
        if readings.pop(GEOGRAPHY, None):
            notes.append(f"The column `{GEOGRAPHY}` is left out, since the spatial term has that name. Rename it.")
        readings[GEOGRAPHY] = located
    if GEOGRAPHY in data.analysis_only or (located and table.find(geography.area or "") in aside - {None}):
        aside |= {GEOGRAPHY}
    kept = ledger.kept
    policies = pd.DataFrame(
        {name: _rows_of(found, kept) for name, found in readings.items()}, pd.RangeIndex(kept.sum())
    )
    exposure = ledger.exposure[kept]
    if premium_column := data.premium and table.find(data.premium):
        policies[premium_column] = _current_premium(ledger, premium_column, periods, notes)
    read_notes = [*table.notes, *(claims[0].notes if claims else ()), *(shapes.attributes.notes if shapes else ())]
    return Portfolio(
        name=table.name,
        currency=data.currency,
        policies=policies,
        factors={name: found.factor for name, found in readings.items()},
        excluded=excluded,
        analysis_only=aside,
        sites=sites,
        rows=table.rows[kept],
        exposure=exposure,
        claims=np.rint(ledger.claims[kept]),
        size=size[kept] if data.policies else np.maximum(1, np.rint(exposure)),
        losses=ledger.losses.of_rows(kept) if amount_column else None,
        premium_column=premium_column,
        holder=None if holder is None else holder[kept],
        start=None if start is None else start[kept],
        year=table.numbers(data.year)[kept] if data.year else None,
        lapsed=table.answers(data.lapse)[kept] if data.lapse else None,
        opening=opening,
        findings=tuple(ledger.findings),
        notes=(*read_notes, *notes, *placing_notes),
    )


def _policy_number(table: Table, claims: ClaimsSettings) -> str | None:
    """The part of the key with most values, unless claims are joined to cells on their factors."""
    key = claims.policy_key or claims.key
    name = max(key, key=lambda name: table.column(name).nunique()) if len(key) > 1 else key[0]
    return name if len(key) == 1 or is_identifier(name, table.column(name)) else None


def _columns_with_a_role(table: Table, data: DataSettings, geography: GeographySettings) -> dict[str, str]:
    for name in (*data.categorical, *data.ordered, *data.valid):
        table.column(name)
    roles = {getattr(data, role): f"It is the `{role}` column." for role in _ROLES}
    roles |= dict.fromkeys([geography.area, geography.longitude, geography.latitude], "It enters as `geography`.")
    roles |= dict.fromkeys(data.ignore, "It is listed under `ignore`.")
    roles[data.id] = "It identifies the policy."
    return {str(table.column(name).name): reason for name, reason in roles.items() if name}


def _sizes(table: Table, data: DataSettings) -> Floats:
    if data.policies is None:
        return np.ones(len(table.frame))
    return np.maximum(1, np.nan_to_num(table.numbers(data.policies), posinf=1))


def _open_ledger(
    table: Table,
    data: DataSettings,
    checks: CheckSettings,
    claims: tuple[Table, ClaimsSettings] | None,
    exposure: Floats,
) -> Ledger:
    if data.claims is None and data.amount is None and claims is None:
        raise InputError(f"{table.name}: name the column with the number of `claims`, or add a file of claims.")
    if data.amount and claims:
        raise InputError(
            "Amounts come from the policies or from the claims file, not both. Remove `amount` from `[data]`."
        )
    counts = table.counts(data.claims).copy() if data.claims else np.zeros(len(exposure))
    losses = unplaced_losses(*claims) if claims else measures.amounts_by_row(table, data, counts)
    unplaced = 0.0 if data.claims or not claims else float(len(losses.row))
    return Ledger(table, checks, exposure, counts, losses, np.ones(len(exposure), bool), unplaced)


def _holders(ledger: Ledger, column: str | None, identifiers: list[str]) -> Ints | None:
    """Number the policyholders. Equal rows are duplicates only where an identifier tells policies apart.

    The nameless column of row numbers that R and pandas write takes no part.
    """
    counters = [name for name in identifiers if name == "column 1" and _counts_up(ledger.table.frame[name])]
    column = column or next((name for name in identifiers if name not in counters), None)
    if column is None:
        return None
    ids = ledger.table.column(column)
    if _counts_up(ids):
        return np.arange(len(ids), dtype=np.int32)
    holder = pd.factorize(ids)[0]
    nameless = empty_cells(ids)
    holder[nameless] = holder.max() + 1 + np.arange(nameless.sum())
    repeated = np.bincount(holder)[holder] > 1
    found = np.zeros(len(ids), bool)
    found[repeated] = ledger.table.frame[repeated].drop(columns=counters).duplicated()
    ledger.flag("duplicates", found, f"An earlier row is repeated in every column, `{column}` included, in {{rows}}")
    return pd.factorize(holder)[0].astype(np.int32)


def _counts_up(ids: pd.Series) -> bool:
    """Ascending numbers are all distinct, which saves hashing them."""
    try:
        numbers = ids.astype("int64[pyarrow]") if isinstance(ids.dtype, pd.StringDtype) else ids
    except ValueError:
        return False
    return numbers.dtype.kind in "if" and not numbers.hasnans and bool((np.diff(numbers.to_numpy()) > 0).all())


def _check_measures(
    ledger: Ledger,
    data: DataSettings,
    claims: tuple[Table, ClaimsSettings] | None,
    start: Floats | None,
    end: Floats | None,
    size: Floats,
) -> str | None:
    """Returns the column of amounts, if there is one."""
    if data.observed_until and start is not None and end is not None:
        end = measures.cut_periods(ledger, data, start, end, data.observed_until)
    if claims:
        join_claims(ledger, *claims, start, end)
    measures.check_exposure(ledger, data, size)
    if data.claims:
        measures.check_counts(ledger, data.claims)
    if amount_column := claims[1].amount if claims else data.amount:
        measures.check_amounts(ledger, amount_column)
    return amount_column


def _unreserved(table: Table, amount: str | None) -> list[str]:
    reserves = [name for name in table.frame.columns if names_a_reserve(name)]
    if amount and header_role(amount) == "paid" and reserves:
        return [f"`{amount}` may leave out `{reserves[0]}`. A tariff needs their sum, the incurred amount."]
    return []


def _read_factors(
    ledger: Ledger, data: DataSettings, excluded: dict[str, str], area: str | None, notes: list[str]
) -> dict[str, Reading]:
    """Adds to `excluded` and `notes` the columns that turn out to be no factors."""
    table, readings = ledger.table, {}
    unfit = _judge_of_factors(ledger, table.levels(area) if area else None)
    for name in [name for name in table.frame if name not in excluded]:
        if table.holds_dates(name) and name not in map(table.find, (*data.categorical, *data.ordered, *data.valid)):
            excluded[name] = "It holds dates."
            continue
        try:
            found = read_factor(table, name, data)
        except InputError as error:
            if name in map(table.find, (*data.ordered, *data.valid)):
                raise
            excluded[name] = str(error)
            notes.append(f"`{name}` is left out. {error} If it holds levels, list it under `categorical`.")
            continue
        if reason := unfit(name, found.values):
            excluded[name] = reason
        else:
            readings[name] = _without_impossible(ledger, found)
            notes += found.notes
    return readings


def _judge_of_factors(ledger: Ledger, areas: pd.Categorical | None) -> Callable[[str, Column], str | None]:
    """A function that says why a column cannot rate a policy, if it cannot."""
    kept = ledger.kept.copy()
    amount, claims, exposure = ledger.by_row(ledger.losses.amount)[kept], ledger.claims[kept], ledger.exposure[kept]
    outcomes = [claims, amount, ratio(amount, claims), claims / exposure, amount / exposure]
    quiet = np.exp(-exposure * claims.sum() / exposure.sum())

    def unfit_number(name: str, values: Floats) -> str | None:
        if speaks_of_claims(name) and any(in_step(values, outcome, above=0.9) for outcome in outcomes):
            return "It is derived from the claims."
        if header_role(name) == "premium":
            return "It is a premium."
        follows = in_step(values, exposure, above=0.9 if header_role(name) in {"exposure", "policies"} else 0.999)
        return "It is derived from the exposure." if follows else None

    def unfit(name: str, values: Column) -> str | None:
        if is_constant(ledger, name, values):
            return "It has the same value in every row."
        if header_role(name) == "outcome" or derived_from_claims(values[kept], claims, quiet, outcomes):
            return "It is derived from the claims."
        if not isinstance(values, pd.Categorical):
            return unfit_number(name, values[kept])
        names_areas = areas is not None and len(values.categories) > 0.9 * len(areas.categories) > 10
        return "It names the area, which enters as `geography`." if names_areas and determines(areas, values) else None

    return unfit


def _without_impossible(ledger: Ledger, found: Reading) -> Reading:
    factor, values = found.factor, found.values
    if isinstance(values, pd.Categorical) or not (impossible := factor.impossible(values)).any():
        return found
    examples = listed(map(cell_text, ledger.table.column(factor.name)[impossible].unique()), most=3)
    with ledger.check(
        "impossible_value", impossible, f"`{factor.name}` is impossible ({examples}) in {{rows}}"
    ) as choice:
        if choice == "keep":
            factor = factor.changed(lowest=None, highest=None)
    return Reading(factor, np.where(factor.impossible(values), np.nan, values))


def _rows_of(found: Reading, kept: np.ndarray) -> Floats | pd.Categorical:
    values = found.values
    if kept.all():
        return values
    if isinstance(values, pd.Categorical) and found.factor.kind != "area":
        return values[kept].remove_unused_categories()
    return values[kept]


def _refuse_empty(ledger: Ledger, opening: Totals, amount_column: str | None) -> None:
    totals, name = ledger.totals(), ledger.table.name
    causes = " ".join(finding.message for finding in ledger.findings if finding.change.rows)
    if not totals.rows:
        raise InputError(f"{name}: none of its {counted(opening.rows, 'row')} passes the checks. {causes}")
    if not totals.claims:
        raise InputError(f"{name} has no claims, so no frequency can be estimated. Check the `claims` column. {causes}")
    if amount_column and not totals.amount:
        raise InputError(f"{name}: `{amount_column}` is never positive. Remove `amount` to model frequency only.")


def _current_premium(ledger: Ledger, column: str, periods: Floats | None, notes: list[str]) -> Floats:
    """For a full year. `periods` are the years that each premium pays for, unless it is annual already."""
    years = np.ones(1) if periods is None else np.where(np.isnan(periods), ledger.exposure, periods)
    premium = ratio(ledger.table.numbers(column), years)[ledger.kept]
    if (unusable := ~(np.isfinite(premium) & (premium > 0))).any():
        notes.append(f"`{column}` is not positive in {counted(unusable.sum(), 'row')}. Impact leaves those out.")
    if periods is None and measures.follows_exposure(premium, ledger.exposure[ledger.kept]):
        notes.append(f"`{column}` is read as annual, yet grows with exposure. If it is earned, set `premium_is`.")
    return np.where(unusable, np.nan, premium)
