"""From files to a checked portfolio, with every row accounted for."""

from pricing_core.factor import Factor
from pricing_core.portfolio.assembly import assemble
from pricing_core.portfolio.ledger import Finding, Losses, Totals
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.settings import CheckSettings, ClaimsSettings, DataSettings, GeographySettings, TableSource

__all__ = [
    "CheckSettings",
    "ClaimsSettings",
    "DataSettings",
    "Factor",
    "Finding",
    "GeographySettings",
    "Losses",
    "Portfolio",
    "TableSource",
    "Totals",
    "assemble",
]
