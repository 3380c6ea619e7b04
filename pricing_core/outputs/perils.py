"""The perils of a study side by side."""

import numpy as np
import pandas as pd

from pricing_core.study import Study
from pricing_core.tariff import Arrays


def peril_totals(study: Study) -> pd.DataFrame:
    """For each `peril` and for the total: the rows that it covers, their losses, and their premium before loadings."""
    portfolio = study.portfolio
    tariff = study.tariff
    prices = tariff.peril_prices(Arrays(tariff.rating_factors(portfolio.policies)))
    premiums = {peril: float(np.sum(price * portfolio.exposure)) for peril, price in prices.items()}
    lines = [_line(peril, of_peril, premiums[peril]) for peril, of_peril in study.perils.items()]
    lines.append(_line("Total", study, sum(premiums.values())))
    return pd.DataFrame(lines).dropna(axis=1, how="all")


def _line(name: str, study: Study, premium: float) -> dict[str, str | float]:
    portfolio = study.portfolio
    totals = portfolio.totals
    return {
        "peril": name,
        "rows": totals.rows,
        "exposure": totals.exposure,
        "claims": totals.claims if portfolio.has_counts else np.nan,
        "losses": np.nan if portfolio.losses is None else totals.amount,
        "tariff_premium": premium,
    }
