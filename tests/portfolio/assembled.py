"""A portfolio straight from frames, without a study."""

import numpy as np

from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, HistorySettings, PerilColumns, assemble
from pricing_core.reading import Table


def table_of(frame, name="book"):
    return Table(name, frame.set_axis(range(1, len(frame) + 1)))


def assembled(book, data=None, *, checks=None, perils=(), claims=None, join=None, history=None, **options):
    """The reconciliation of the book, and that of each peril, must add up."""
    roles = {name: name for name in ("exposure", "claims", "amount", "year") if name in book}
    portfolio = assemble(
        table_of(book),
        DataSettings(file="book", **roles | (data or {})),
        checks=CheckSettings(**checks or {}),
        claims=None if claims is None else (table_of(claims, "claims"), ClaimsSettings(file="claims", **join)),
        perils=[PerilColumns(**keys) for keys in perils],
        history=HistorySettings(**history or {}),
        **options,
    )
    for each in (portfolio, *map(portfolio.of_peril, portfolio.peril_names)):
        lines = each.reconciliation().iloc[:, 3:].to_numpy(float)
        np.testing.assert_allclose(lines[:-1].sum(axis=0), lines[-1], atol=1e-6)
    return portfolio


def says(portfolio, words):
    return any(words in warning for warning in portfolio.warnings)
