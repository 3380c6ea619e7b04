"""From files to a checked portfolio, with every row accounted for."""

from pricing_core.factor import Factor
from pricing_core.portfolio.assembly import assemble
from pricing_core.portfolio.guesses import Guess
from pricing_core.portfolio.ledger import CHOICES, Finding, Losses, Totals, choices_of
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.roles import Proposal
from pricing_core.portfolio.settings import CheckSettings, ClaimsSettings, DataSettings, GeographySettings, TableSource

__all__ = [
    "CHOICES",
    "CheckSettings",
    "ClaimsSettings",
    "DataSettings",
    "Factor",
    "Finding",
    "GeographySettings",
    "Guess",
    "Losses",
    "Portfolio",
    "Proposal",
    "TableSource",
    "Totals",
    "assemble",
    "choices_of",
]
