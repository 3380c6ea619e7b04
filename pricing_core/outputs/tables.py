"""Flat exports: CSV, the zones, and the full decision table."""

import json
import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import shapely

from pricing_core.binning import Bins, Levels
from pricing_core.binning.refinement import refine
from pricing_core.errors import InputError
from pricing_core.geography import GEOGRAPHY, Sites
from pricing_core.tariff import Tariff
from pricing_core.tariff.scoring import margins_of

MOST_DECISION_ROWS = 1_000_000
_FORMULA_START = r"^(\s*(?:[=@]|[+-].*[^\d\s.,%€$£eE+-]|[+-].*[\d.,][+-]))"


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 at full precision. Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def as_text(values: pd.Series) -> pd.Series:
        if values.dtype.kind in "fiubM":
            return values
        return values.astype("str").str.replace(_FORMULA_START, r"'\1", regex=True)

    columns = [pa.array(as_text(values)) for _, values in frame.items()]
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns, as_text(pd.Series(frame.columns, dtype="str")).tolist()), sink)
    return bytes(sink.getvalue())


def zones_by_area(tariff: Tariff, sites: Sites) -> pd.DataFrame:
    """Each site's zone and its relativities."""
    if (table := tariff.table(GEOGRAPHY)) is None:
        raise InputError("The tariff has no zones. Add `geography` to a model.")
    level = table.grouping.assign(pd.DataFrame({GEOGRAPHY: pd.Categorical(sites.codes, sites.codes)}))
    zones = (
        table.frame()
        .drop(columns=["exposure", "base"])
        .rename(columns={"level": "zone"})
        .iloc[level]
        .reset_index(drop=True)
    )
    return pd.concat([pd.DataFrame({"area": sites.codes, "name": sites.names}), zones], axis=1)


def zones_geojson(tariff: Tariff, sites: Sites) -> bytes:
    """A feature per area, in WGS 84. An area without a shape is a point."""
    shapes = np.where(
        shapely.is_missing(sites.polygons), shapely.points(sites.centres), shapely.orient_polygons(sites.polygons)
    )
    geometries = shapely.to_geojson(shapely.transform(shapes, lambda points: points.round(6)))
    features = [
        f'{{"type":"Feature","properties":{json.dumps(properties)},"geometry":{geometry}}}'
        for properties, geometry in zip(zones_by_area(tariff, sites).to_dict("records"), geometries, strict=True)
    ]
    return f'{{"type":"FeatureCollection","features":[{",".join(features)}]}}'.encode()


def decision_rows(tariff: Tariff) -> int:
    return math.prod(margin.count for margin in _margins(tariff))


def decision_table(tariff: Tariff) -> pd.DataFrame:
    """The price of every combination of levels, before any usage update or limit on the change."""
    margins, rows = _margins(tariff), decision_rows(tariff)
    if rows > MOST_DECISION_ROWS:
        raise InputError(
            f"The decision table would have {rows:,} rows, over the limit of {MOST_DECISION_ROWS:,}. "
            "Use the rate tables."
        )
    levels = np.unravel_index(np.arange(rows), [margin.count for margin in margins] or [1])
    policies = pd.DataFrame(
        {margin.factor: _examples(margin)[level] for margin, level in zip(margins, levels, strict=False)},
        pd.RangeIndex(rows),
    )
    plain = tariff.changed(
        updates=(), limits=None, factors=[factor for factor in tariff.factors if factor.name in policies]
    )
    labels = {
        margin.factor: pd.Categorical(margin.labels)[level] for margin, level in zip(margins, levels, strict=False)
    }
    found = plain.predict(policies)
    prices = (
        vars(found) if tariff.base_severity else {"frequency": found.frequency, "selected_frequency": found.premium}
    )
    return pd.concat([pd.DataFrame(labels), pd.DataFrame(prices)], axis=1)


def _margins(tariff: Tariff) -> list[Bins | Levels]:
    """For each factor, levels fine enough for every table that reads it."""
    margins = []
    for factor in tariff.factors:
        if parts := margins_of(tariff.model_copy(update={"limits": None}), factor.name):
            finest = parts[0]
            for part in parts[1:]:
                refined = refine(finest, part).grouping
                assert isinstance(refined, Bins | Levels)
                finest = refined
            margins.append(finest)
    return margins


def _examples(margin: Bins | Levels) -> np.ndarray | pd.Categorical:
    """A value in each level."""
    if isinstance(margin, Bins):
        return np.array([-np.inf, *margin.cuts, np.nan])
    return pd.Categorical([next(iter(group), "") for group in margin.groups])
