"""The sum insured, payroll or turnover to which a price is proportional."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Mask
from pricing_core.factor import Factor
from pricing_core.portfolio.association import ALL_BUT_LINEAR, correlation
from pricing_core.portfolio.factors import FactorColumn, label_of
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.settings import DataSettings

_WORTH_RANKING = 0.6
"""The correlation with the sum or its logarithm below which a column cannot restate it."""


def read_insured(ledger: Ledger, data: DataSettings) -> FactorColumn | None:
    """The column as a number without bounds or codes. Rows where it is not positive are reported, and go."""
    if data.insured is None:
        return None
    table = ledger.table
    name = str(table.column(data.insured).name)
    values = table.numbers(name)
    unusable = ~(np.isfinite(values) & (values > 0))

    lost = unusable & ledger.kept
    amount = ledger.by_row(np.nan_to_num(ledger.losses.amount))[lost].sum()
    claims = np.nansum(ledger.claims[lost])
    at_stake = ledger.counted_claims(claims) if claims else f"no {ledger.claims_word}"
    if amount:
        at_stake = f"losses of {amount:,.0f}"
    ledger.flag("nothing_insured", unusable, f"`{name}` is zero, negative or empty in {{rows}}, with {at_stake}")
    return FactorColumn(Factor(name=name, label=label_of(table, name, data), kind="number"), values)


def twins_of(insured: FactorColumn, columns: Mapping[str, FactorColumn], kept: Mask) -> dict[str, str]:
    """The numbers that only restate the sum, as its logarithm does or the sum in thousands, each with the reason."""
    sums = np.asarray(insured.values)[kept]
    reason = f"It restates `{insured.factor.name}`, to which the price is proportional already."
    numbers = {name: column.values for name, column in columns.items() if column.factor.kind == "number"}
    return {name: reason for name, values in numbers.items() if _moves_in_step(np.asarray(values)[kept], sums)}


def _moves_in_step(values: Floats, sums: Floats) -> bool:
    """By ranks, so that any monotone function counts and a few huge risks do not decide."""
    with_logarithm = correlation(values, np.log(sums))
    if with_logarithm > ALL_BUT_LINEAR:
        return True
    if max(with_logarithm, correlation(values, sums)) < _WORTH_RANKING:
        return False
    ranks = pd.DataFrame({"values": values, "sums": sums}).dropna().rank()
    return correlation(ranks["values"].to_numpy(), ranks["sums"].to_numpy()) > ALL_BUT_LINEAR
