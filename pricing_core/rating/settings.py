"""The `[tariff]` section of a study."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveInt, field_validator

from pricing_core.binning import ZoneMethod
from pricing_core.binning.zones import MOST_ZONES
from pricing_core.models.terms import Direction
from pricing_core.phrases import listed
from pricing_core.settings import Settings


class TariffSettings(Settings):
    """How the rate tables are made. These keys act on the final price.

    Attributes:
        method: A name in `TABLE_METHODS`.
        detail: `banded` for short tables, or `full` for a rate per value and per area.
        alpha: The charge per level: larger gives fewer. By default it is chosen out of fold.
        bins: A fixed number of bins, rectangles or groups of levels, by term.
        cuts: Given cuts, by number.
        shared_cuts: Whether the perils that price a number all cut it alike.
        zones: The number of zones. By default it is chosen with α.
        max_zones: How far that choice goes.
        zone_method: How areas are grouped into zones.
        monotone: Factors with which the price must rise or fall.
        min_claims: The fewest claims that a bin of a number is expected to hold.
        min_share: The smallest share of the portfolio in such a bin.
        round_cuts: Whether to cut at round numbers only. Otherwise they are preferred where that costs little.
    """

    method: str = "joint"
    detail: Literal["banded", "full"] = "banded"
    alpha: NonNegativeFloat | None = None
    bins: dict[str, PositiveInt] = {}
    cuts: dict[str, tuple[float, ...]] = {}
    shared_cuts: bool = False
    zones: int | None = Field(None, ge=1, le=MOST_ZONES)
    max_zones: int = Field(15, ge=2, le=MOST_ZONES)
    zone_method: ZoneMethod = "fisher_weighted"
    monotone: dict[str, Direction] = {}
    min_claims: NonNegativeFloat = 30
    min_share: float = Field(0.0, ge=0, le=0.5)
    round_cuts: bool = False

    @field_validator("method")
    @classmethod
    def _is_registered(cls, method: str) -> str:
        from pricing_core.rating import TABLE_METHODS  # the methods themselves read these settings

        if method not in TABLE_METHODS:
            raise ValueError(f"choose among {listed(TABLE_METHODS)}")
        return method
