"""Rate tables as data, the edits that can be made to them, and pricing from them."""

from pricing_core.tariff.algebra import Algebra, Arrays, Value
from pricing_core.tariff.change_limits import ChangeLimits
from pricing_core.tariff.conditions import Condition
from pricing_core.tariff.coverage import Coverage
from pricing_core.tariff.edits import (
    AdjustSegment,
    BinEdit,
    Edit,
    Hold,
    Limit,
    MergeLevels,
    Monotone,
    MoveArea,
    Override,
    RateEdit,
    Rebalance,
    Rebase,
    Round,
    SetCuts,
    SuspendedError,
)
from pricing_core.tariff.loadings import Loadings, RiskLoad
from pricing_core.tariff.rate_table import RateTable
from pricing_core.tariff.scoring import Exceptions, Scored, score
from pricing_core.tariff.tariff import Tariff
from pricing_core.tariff.updates import Update, UpdateTerm

__all__ = [
    "AdjustSegment",
    "Algebra",
    "Arrays",
    "BinEdit",
    "ChangeLimits",
    "Condition",
    "Coverage",
    "Edit",
    "Exceptions",
    "Hold",
    "Limit",
    "Loadings",
    "MergeLevels",
    "Monotone",
    "MoveArea",
    "Override",
    "RateEdit",
    "RateTable",
    "Rebalance",
    "Rebase",
    "RiskLoad",
    "Round",
    "Scored",
    "SetCuts",
    "SuspendedError",
    "Tariff",
    "Update",
    "UpdateTerm",
    "Value",
    "score",
]
