"""Give each policy its site, and report those that have none."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY, Shapes, Sites, place_by_area, place_on_grid
from pricing_core.phrases import listed
from pricing_core.portfolio.factors import Factor, Reading
from pricing_core.portfolio.headers import readable
from pricing_core.portfolio.ledger import Ledger
from pricing_core.portfolio.settings import GeographySettings
from pricing_core.reading import UNKNOWN, Table


def place(
    ledger: Ledger, settings: GeographySettings, shapes: Shapes | None
) -> tuple[Sites | None, Reading | None, list[str]]:
    """The sites, the column of site codes, and notes. Without a map or coordinates there are no sites."""
    table = ledger.table
    points = _points(table, settings)
    if settings.area and (shapes is not None or points is not None):
        placement = place_by_area(table, settings.area, points, shapes, settings.shape_key)
        strays = table.levels(settings.area)[(placement.site < 0) & ledger.kept].unique()
        problem = f"`{settings.area}` ({listed(strays, most=3)}) is not on the map"
    elif points is not None and settings.longitude and settings.latitude:
        placement = place_on_grid(table, settings.longitude, settings.latitude, points)
        problem = "The coordinates are missing"
    else:
        return None, None, []
    unmatched = placement.site < 0
    years = ledger.exposure[unmatched & ledger.kept].sum()
    share = years / max(ledger.exposure[ledger.kept].sum(), 1e-12)
    ledger.flag(
        "unmatched_area", unmatched, f"{problem} in {{rows}}, with {years:,.1f} years of exposure ({share:.1%})"
    )
    codes = [*placement.sites.codes, UNKNOWN]
    factor = Factor(name=GEOGRAPHY, label=readable(settings.area or "location"), kind="area")
    located = Reading(factor, pd.Categorical.from_codes(placement.site % len(codes), codes))
    return placement.sites, located, list(placement.notes)


def _points(table: Table, settings: GeographySettings) -> Floats | None:
    """Longitude and latitude, NaN where they are off the globe or both zero."""
    if settings.longitude is None or settings.latitude is None:
        return None
    points = np.column_stack([table.numbers(settings.longitude), table.numbers(settings.latitude)])
    usable = (np.abs(points) <= [180, 90]).all(axis=1) & points.any(axis=1)
    if usable.sum() <= 0.5 * np.isfinite(points).all(axis=1).sum():
        raise InputError(
            f"{table.name}: `{settings.longitude}` and `{settings.latitude}` are not degrees of longitude and "
            "latitude. Convert them to WGS 84, or use area codes with a map."
        )
    points[~usable] = np.nan
    return points
