"""From fitted models to rate tables. Each way to make them is a `TableMethod`, with one entry in `TABLE_METHODS`."""

from pricing_core.rating.building import technical_tariff
from pricing_core.rating.full import FullTables
from pricing_core.rating.joint import JointTables
from pricing_core.rating.method import EditOutcome, RatingInputs, TableMethod
from pricing_core.rating.separate import SeparateTables
from pricing_core.rating.surrogate import SurrogateTables

TABLE_METHODS: dict[str, type[TableMethod]] = {
    "joint": JointTables,
    "separate": SeparateTables,
    "surrogate": SurrogateTables,
}
"""By the name that `method` takes under `[tariff]`."""

__all__ = [
    "TABLE_METHODS",
    "EditOutcome",
    "FullTables",
    "JointTables",
    "RatingInputs",
    "SeparateTables",
    "SurrogateTables",
    "TableMethod",
    "technical_tariff",
]
