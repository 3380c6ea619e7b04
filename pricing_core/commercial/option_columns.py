"""The `[[cover_options]]` sections, and the columns that hold each policy's deductible and limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pricing_core.arrays import Floats
from pricing_core.derived import with_derived
from pricing_core.errors import InputError
from pricing_core.factor import Factor
from pricing_core.phrases import listed
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.headers import readable
from pricing_core.reading import UNKNOWN, Table, cell_text, header_key, level_key
from pricing_core.settings import Settings

UNLIMITED = "Unlimited"
_MOST_OPTIONS = 50


@dataclass(frozen=True)
class OptionColumn:
    """A column that holds one `kind` of term, and the values that are `offered` in it."""

    name: str
    kind: Literal["deductible", "limit"]
    offered: tuple[float, ...]


class CoverOptions(Settings):
    """One `[[cover_options]]` section. A loss X pays min(max(X − deductible, 0), limit).

    Attributes:
        column: Holds a policy's deductible or, without `deductibles`, its limit. The policy file need not have it.
        deductibles: Those to price, besides any that the portfolio has.
        limits: Likewise.
        limit_column: Holds the limit, where there are both.
        peril: By default, every peril that has no section of its own.
        amounts: Whether the claims are `net` of their own policy's terms, or from the `ground_up`.

    Examples:
        >>> CoverOptions(column="excess", deductibles=(250, 500)).columns[0].kind
        'deductible'
    """

    column: str = Field(min_length=1)
    deductibles: tuple[NonNegativeFloat, ...] = ()
    limits: tuple[PositiveFloat, ...] = ()
    limit_column: str | None = None
    peril: str | None = None
    amounts: Literal["net", "ground_up"] = "net"

    @model_validator(mode="after")
    def _has_a_column_for_each_kind(self) -> Self:
        if not (self.deductibles or self.limits):
            raise ValueError("give `deductibles`, `limits` or both")
        if bool(self.deductibles and self.limits) != bool(self.limit_column):
            raise ValueError("`limit_column` is needed with both `deductibles` and `limits`, and only then")
        if header_key(self.limit_column or "") == header_key(self.column):
            raise ValueError("`limit_column` must differ from `column`")
        return self

    @property
    def columns(self) -> list[OptionColumn]:
        """The deductible's first."""
        of_deductibles = OptionColumn(self.column, "deductible", self.deductibles)
        of_limits = OptionColumn(self.limit_column or self.column, "limit", self.limits)
        return [column for column in (of_deductibles, of_limits) if column.offered]


def options_for(sections: Sequence[CoverOptions], peril: str | None) -> CoverOptions | None:
    """The peril's own section, or else the one for all."""
    by_peril = {section.peril: section for section in sections}
    return by_peril.get(peril) or by_peril.get(None)


def option_level(value: float) -> str:
    return UNLIMITED if value == math.inf else cell_text(float(value))


def own_terms(portfolio: Portfolio, column: OptionColumn) -> Floats:
    """Each policy's value in a column of `with_option_columns`. NaN is an unknown deductible."""
    (name,) = portfolio.factors_of(column.name)
    levels = portfolio.policies[name].cat
    return np.array([_value(level, column) for level in levels.categories])[levels.codes]


def with_option_columns(portfolio: Portfolio, table: Table, sections: Sequence[CoverOptions]) -> Portfolio:
    """The portfolio with each column of options as levels. Where the file lacks one, no policy has that term.

    Raises:
        InputError: If the sections contradict one another or the portfolio, or a cell is no amount.
    """
    _check_perils(portfolio, sections)
    table = with_derived(table, portfolio.derived)
    columns: dict[str, OptionColumn] = {}
    for column in (column for section in sections for column in section.columns):
        earlier = columns.get(header_key(column.name), replace(column, offered=()))
        if earlier.kind != column.kind:
            raise InputError(f"`{column.name}` cannot hold both deductibles and limits. Use a column for each.")
        columns[header_key(column.name)] = replace(earlier, offered=earlier.offered + column.offered)
    for column in columns.values():
        portfolio = _with_column(portfolio, table, column)
    return portfolio


def _check_perils(portfolio: Portfolio, sections: Sequence[CoverOptions]) -> None:
    perils = [section.peril for section in sections]
    if len(set(perils)) < len(perils):
        raise InputError("A peril can have one `[[cover_options]]`. Put its deductibles and limits in the same one.")
    if unknown := [peril for peril in perils if peril and peril not in portfolio.peril_names]:
        known = listed(portfolio.peril_names, most=20) or "none"
        raise InputError(f"`[[cover_options]]` names the peril {listed(unknown)}, and the study has {known}.")


def _with_column(portfolio: Portfolio, table: Table, column: OptionColumn) -> Portfolio:
    """A column that was a factor stays one, so that the other factors are fitted net of it."""
    name = table.find(column.name) or column.name
    if name in (portfolio.insured_column, portfolio.premium_column, *portfolio.cover_columns.values()):
        raise InputError(f"`{name}` has another role, so it cannot hold a {column.kind}. Name another column.")
    if table.find(name):
        cells = table.levels(name)[table.frame.index.get_indexer(pd.Index(portfolio.rows))].remove_unused_categories()
        values = np.array([_value(level, column) for level in cells.categories])[cells.codes]
    else:
        values = np.full(len(portfolio), 0.0 if column.kind == "deductible" else np.inf)
    distinct = np.unique(np.append(values, column.offered))
    if len(distinct) > _MOST_OPTIONS:
        raise InputError(f"`{name}` would have {len(distinct):,} options, over the limit of {_MOST_OPTIONS}.")
    levels = [UNKNOWN if np.isnan(value) else option_level(value) for value in distinct]

    policies = portfolio.policies.copy(deep=False)
    policies[name] = pd.Categorical.from_codes(np.searchsorted(distinct, values), levels)
    is_factor = name in portfolio.factors
    factor = Factor(name=name, label=portfolio.label(name) if is_factor else readable(name), kind="ordered")
    return replace(
        portfolio,
        policies=policies,
        factors={**portfolio.factors, name: factor},
        excluded={other: reason for other, reason in portfolio.excluded.items() if other != name},
        analysis_only=portfolio.analysis_only if is_factor else portfolio.analysis_only | {name},
    )


def _value(level: str, column: OptionColumn) -> float:
    """Only what every scorer will match to the option's level. An empty limit is no limit."""
    if column.kind == "limit" and level_key(level) in (level_key(UNKNOWN), level_key(UNLIMITED)):
        return math.inf
    if level == UNKNOWN:
        return math.nan
    value = float(pd.to_numeric(level, errors="coerce"))
    is_possible = value > 0 or (value == 0 and column.kind == "deductible")
    if not (is_possible and option_level(value) == level):
        raise InputError(
            f"`{column.name}` holds `{level}`, which is no {column.kind}. Write plain amounts such as 500, and leave "
            "a cell empty for no limit."
        )
    return value
