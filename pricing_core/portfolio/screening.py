"""Checks on the factors themselves: constant, collinear, with very many levels, or with too few claims."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core.arrays import sum_by
from pricing_core.phrases import listed
from pricing_core.portfolio.association import ALL_BUT_LINEAR, Column, correlation, determines, value_codes
from pricing_core.portfolio.ledger import Ledger

_MANY_LEVELS = 100
_FEW_CLAIMS = 10
_MOST_COMPARED = 60


def check_constant(ledger: Ledger, name: str, values: Column) -> bool:
    """Report a column that has one value only, and say whether it is one."""
    if len(pd.unique(values[ledger.kept])) > 1:
        return False
    ledger.flag("constant_factor", ledger.kept, f"`{name}` has the same value in all {{rows}}", factor=name)
    return True


def screen(ledger: Ledger, columns: Mapping[str, Column]) -> set[str]:
    """Report the faults of the factors that could be priced. Returns those that the user's choice sets aside."""
    for name, values in columns.items():
        _check_claims_by_value(ledger, name, values)
    kept_columns = {name: values[ledger.kept] for name, values in columns.items()}
    for name, origin in _collinear(kept_columns):
        problem = f"`{name}` follows from `{origin}` in all {{rows}}, so a model needs only one of them"
        ledger.flag("collinear_factors", ledger.kept, problem, factor=name)
    return {finding.factor for finding in ledger.findings if finding.factor and finding.choice == "set_aside"}


def _check_claims_by_value(ledger: Ledger, name: str, values: Column) -> None:
    codes = value_codes(values)
    count = len(values.categories) if isinstance(values, pd.Categorical) else int(codes.max()) + 1
    rows = sum_by(codes, ledger.kept.astype(float), count)
    claims = sum_by(codes, np.where(ledger.kept, ledger.claims, 0), count)

    commonest = rows.argmax()
    claims_elsewhere = claims.sum() - claims[commonest]
    if claims_elsewhere < _FEW_CLAIMS:
        evidence = ledger.counted_claims(claims_elsewhere)
        problem = f"`{name}` rests on {evidence}, in the {{rows}} without its commonest value"
        ledger.flag("few_claims", codes != commonest, problem, factor=name)
    if not isinstance(values, pd.Categorical):
        return

    present = rows > 0
    if present.sum() > _MANY_LEVELS:
        thin = np.count_nonzero(present & (claims < _FEW_CLAIMS))
        few = ledger.counted_claims(_FEW_CLAIMS)
        problem = f"`{name}` has {present.sum():,} levels over {{rows}}, {thin:,} with under {few}"
        ledger.flag("many_levels", ledger.kept, problem, factor=name)
    else:
        without_claims = present & (claims == 0)
        levels = listed(values.categories[without_claims], most=4)
        problem = f"`{name}` has no {ledger.claims_word} at {levels}, in {{rows}}"
        ledger.flag("level_without_claims", without_claims[codes], problem, factor=name)


def _collinear(columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """A factor that says nothing new, and the one that it follows from."""
    levels = [name for name, values in columns.items() if isinstance(values, pd.Categorical)]
    numbers = [name for name in columns if name not in levels]
    for first, second in combinations(numbers[:_MOST_COMPARED], 2):
        if correlation(columns[first], columns[second]) > ALL_BUT_LINEAR:
            yield second, first
    for first, second in combinations(levels[:_MOST_COMPARED], 2):
        if determines(columns[first], columns[second]):
            yield second, first
        elif determines(columns[second], columns[first]):
            yield first, second
