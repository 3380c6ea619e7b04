"""Rate tables as data, and pricing from them."""

from pricing_core.tariff.scoring import Scored, score
from pricing_core.tariff.tariff import ChangeLimits, Loadings, RateTable, RiskLoad, Tariff, Update, UpdateTerm

__all__ = [
    "ChangeLimits",
    "Loadings",
    "RateTable",
    "RiskLoad",
    "Scored",
    "Tariff",
    "Update",
    "UpdateTerm",
    "score",
]
