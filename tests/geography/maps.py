"""A simulated country of square areas."""

import io

import geopandas
import numpy as np
import shapely

from pricing_core import Spec, Study
from pricing_core.reading import Source

SIDE = 6
CODES = [f"{1_000 + 100 * at:05}" for at in range(SIDE**2)]
WEST, SOUTH = 4 + np.arange(SIDE**2) % SIDE / 4, 50 + np.arange(SIDE**2) // SIDE / 4
COUNTRY = geopandas.GeoDataFrame(
    {"number": range(SIDE**2), "code": CODES, "name": [f"Liège {at}" for at in range(SIDE**2)]},
    geometry=shapely.box(WEST, SOUTH, WEST + 0.25, SOUTH + 0.25),
    crs=4326,
)


def geojson(frame=COUNTRY):
    return frame.to_json(drop_id=True).encode()


def geoparquet(frame=COUNTRY):
    frame.to_parquet(saved := io.BytesIO())
    return saved.getvalue()


def shapefile_parts(frame, folder):
    """The bytes of each file, by suffix."""
    frame.to_file(folder / "saved.shp")
    return {path.suffix: path.read_bytes() for path in folder.glob("saved.*")}


def mapped_study(book, shapes, **geography):
    """Of frequency on geography alone."""
    files = {"book": Source("book", book.to_parquet(index=False)), "map": Source("map", shapes or b"")}
    sections = {
        "data": {"file": "book", "claims": "claims"},
        "geography": {"shapes": shapes and "map", **geography},
        "frequency": {"terms": ["geography"], "zones": 3},
    }
    return Study(Spec.parse(sections, "Test"), files)
