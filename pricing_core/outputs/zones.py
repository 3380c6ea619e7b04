"""Every area with its zone, as a table and as a map."""

import json

import numpy as np
import pandas as pd
import shapely

from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY, Sites
from pricing_core.outputs.handover import Handover
from pricing_core.tariff import Tariff

_DECIMALS_OF_A_DEGREE = 6


def has_zones(handover: Handover) -> bool:
    return bool(handover.study.portfolio.sites and handover.tariff.table(GEOGRAPHY))


def zones_file(handover: Handover) -> bytes:
    sites = handover.study.portfolio.sites
    assert sites is not None
    return zones_geojson(handover.tariff, sites)


def zones_by_area(tariff: Tariff, sites: Sites) -> pd.DataFrame:
    """Each `area` with its `name`, its `zone` and that zone's relativities.

    With several perils, each one that has zones gets its own such columns, which end in `_` and its name.

    Raises:
        InputError: If the tariff has no zones.
    """
    if tariff.table(GEOGRAPHY) is None:
        raise InputError("The tariff has no zones. Add `geography` to a model.")
    every_area = pd.DataFrame({GEOGRAPHY: pd.Categorical(sites.codes, sites.codes)})
    columns = [pd.DataFrame({"area": sites.codes, "name": sites.names})]
    for coverage in tariff.coverages:
        table = coverage.table(GEOGRAPHY)
        if table is None:
            continue
        zones = coverage.frame(table).drop(columns=["exposure", "base"]).rename(columns={"level": "zone"})
        if len(tariff.coverages) > 1:
            zones = zones.add_suffix(f"_{coverage.name}")
        columns.append(zones.iloc[table.grouping.assign(every_area)].reset_index(drop=True))
    return pd.concat(columns, axis=1)


def zones_geojson(tariff: Tariff, sites: Sites) -> bytes:
    """A feature per area, in WGS 84. An area without a shape is a point."""
    polygons = shapely.orient_polygons(sites.polygons)
    shapes = np.where(shapely.is_missing(polygons), shapely.points(sites.centres), polygons)
    rounded = shapely.transform(shapes, lambda points: points.round(_DECIMALS_OF_A_DEGREE))
    areas = zones_by_area(tariff, sites).to_dict("records")
    features = [
        f'{{"type":"Feature","properties":{json.dumps(area)},"geometry":{geometry}}}'
        for area, geometry in zip(areas, shapely.to_geojson(rounded), strict=True)
    ]
    return f'{{"type":"FeatureCollection","features":[{",".join(features)}]}}'.encode()
