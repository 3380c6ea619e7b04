"""Checks on the factors themselves: constant, collinear, with very many levels, or with too few claims."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from pricing_core.arrays import Mask, sum_by
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.factors import Column, determines, in_step
from pricing_core.portfolio.ledger import Ledger

_MANY_LEVELS = 100
_FEW_CLAIMS = 10
_MOST_COMPARED = 60


def is_constant(ledger: Ledger, name: str, values: Column) -> bool:
    """Such a column is reported, and is no factor."""
    if len(pd.unique(values[ledger.kept])) > 1:
        return False
    ledger.flag("constant_factor", ledger.kept, f"`{name}` has the same value in all {{rows}}", factor=name)
    return True


def screen(ledger: Ledger, columns: Mapping[str, Column], aside: frozenset[str]) -> frozenset[str]:
    """Report the faults of the factors that could be priced. Returns `aside` with those that a choice adds to it."""
    priced = {name: values for name, values in columns.items() if name not in aside}
    for name, values in priced.items():
        for check, found, problem in _faults(ledger, name, values):
            ledger.flag(check, found, problem, factor=name)
    for name, other in _collinear({name: values[ledger.kept] for name, values in priced.items()}):
        problem = f"`{name}` follows from `{other}` in all {{rows}}, so a model needs only one of them"
        ledger.flag("collinear_factors", ledger.kept, problem, factor=name)
    return aside | {found.factor for found in ledger.findings if found.factor and found.choice == "set_aside"}


def _faults(ledger: Ledger, name: str, values: Column) -> Iterator[tuple[str, Mask, str]]:
    """Each check's name, the rows that it finds, and the problem."""
    is_levels = isinstance(values, pd.Categorical)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    rows = sum_by(codes, ledger.kept.astype(float), len(distinct))
    claims = sum_by(codes, np.where(ledger.kept, ledger.claims, 0), len(distinct))
    levels = np.count_nonzero(rows)
    if (telling := claims.sum() - claims[rows.argmax()]) < _FEW_CLAIMS:
        problem = f"`{name}` rests on {counted(telling, 'claim')}, in the {{rows}} without its commonest value"
        yield "few_claims", codes != rows.argmax(), problem
    if is_levels and levels > _MANY_LEVELS:
        thin = (claims < _FEW_CLAIMS) & (rows > 0)
        problem = f"`{name}` has {levels:,} levels over {{rows}}, {thin.sum():,} with under {_FEW_CLAIMS} claims"
        yield "many_levels", ledger.kept, problem
    elif is_levels:
        empty = (claims == 0) & (rows > 0)
        problem = f"`{name}` has no claims at {listed(distinct[empty], most=4)}, in {{rows}}"
        yield "level_without_claims", empty[codes], problem


def _collinear(columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """A factor that says nothing new, and the one that it follows from."""
    levels = [name for name, values in columns.items() if isinstance(values, pd.Categorical)]
    numbers = [name for name in columns if name not in levels]
    for first, second in combinations(numbers[:_MOST_COMPARED], 2):
        if in_step(columns[first], columns[second]):
            yield second, first
    for first, second in combinations(levels[:_MOST_COMPARED], 2):
        if determines(columns[first], columns[second]):
            yield second, first
        elif determines(columns[second], columns[first]):
            yield first, second
