"""Rate tables as data, and pricing from them."""

from pricing_core.tariff.binned import BinnedGlm, PlannedTerm, fit_binned
from pricing_core.tariff.building import technical_tariff
from pricing_core.tariff.scoring import Scored, score
from pricing_core.tariff.tariff import ChangeLimits, Loadings, RateTable, RiskLoad, Tariff, Update, UpdateTerm

__all__ = [
    "BinnedGlm",
    "ChangeLimits",
    "Loadings",
    "PlannedTerm",
    "RateTable",
    "RiskLoad",
    "Scored",
    "Tariff",
    "Update",
    "UpdateTerm",
    "fit_binned",
    "score",
    "technical_tariff",
]
