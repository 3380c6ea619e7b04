"""From files to a checked portfolio, with every row accounted for."""

from pricing_core.derived import DERIVED_KINDS, Derived, DerivedPreview, Filter
from pricing_core.factor import Factor
from pricing_core.portfolio.assembly import assemble
from pricing_core.portfolio.guesses import Guess
from pricing_core.portfolio.history import History, Trend, parse_development
from pricing_core.portfolio.ledger import CHOICES, Finding, Losses, Totals, choices_of
from pricing_core.portfolio.perils import covered_in
from pricing_core.portfolio.portfolio import Portfolio
from pricing_core.portfolio.roles import Proposal
from pricing_core.portfolio.settings import (
    CheckSettings,
    ClaimsSettings,
    DataSettings,
    GeographySettings,
    HistorySettings,
    PerilColumns,
    TableSource,
)

__all__ = [
    "CHOICES",
    "DERIVED_KINDS",
    "CheckSettings",
    "ClaimsSettings",
    "DataSettings",
    "Derived",
    "DerivedPreview",
    "Factor",
    "Filter",
    "Finding",
    "GeographySettings",
    "Guess",
    "History",
    "HistorySettings",
    "Losses",
    "PerilColumns",
    "Portfolio",
    "Proposal",
    "TableSource",
    "Totals",
    "Trend",
    "assemble",
    "choices_of",
    "covered_in",
    "parse_development",
]
