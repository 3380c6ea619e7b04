"""Give each policy its site, and report those that have none."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.factor import Factor
from pricing_core.geography import GEOGRAPHY, Shapes, Sites, place_by_area, place_on_grid
from pricing_core.phrases import listed
from pricing_core.portfolio.coordinates import read_points
from pricing_core.portfolio.factors import FactorColumn
from pricing_core.portfolio.headers import readable
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.settings import GeographySettings
from pricing_core.reading import UNKNOWN


@dataclass(frozen=True)
class Location:
    """The sites of the map, and the factor that holds each row's site."""

    sites: Sites
    column: FactorColumn


def place(ledger: Ledger, settings: GeographySettings, shapes: Shapes | None) -> Location | None:
    """None without a map or coordinates."""
    table = ledger.table
    points = read_points(ledger, settings)
    if settings.area and (shapes is not None or points is not None):
        placement = place_by_area(table, settings.area, points, shapes, settings.shape_key)
        unmatched_areas = table.levels(settings.area)[(placement.site < 0) & ledger.kept].unique()
        problem = f"`{settings.area}` ({listed(unmatched_areas, most=3)}) is not on the map"
    elif points is not None and settings.longitude and settings.latitude:
        placement = place_on_grid(table, settings.longitude, settings.latitude, points)
        problem = "The coordinates are missing"
    else:
        return None

    unmatched = placement.site < 0
    years = ledger.exposure[unmatched & ledger.kept].sum()
    share = years / max(ledger.exposure[ledger.kept].sum(), 1e-12)
    problem = f"{problem} in {{rows}}, with {years:,.1f} years of exposure ({share:.1%})"
    ledger.flag("unmatched_area", unmatched, problem)

    levels = [*placement.sites.codes, UNKNOWN]
    site_of_row = pd.Categorical.from_codes(placement.site % len(levels), levels)
    factor = Factor(name=GEOGRAPHY, label=readable(settings.area or "location"), kind="area")
    return Location(placement.sites, FactorColumn(factor, site_of_row, placement.notes))
