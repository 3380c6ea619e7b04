"""A detailed map is thinned once, and only to be drawn."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from pricing_core import Study
from pricing_core.charts import outline_data
from pricing_core.geography import outlines
from pricing_core.reading import Source
from pricing_core.study import Spec


def study_on_a_strip(seed, squares):
    """Other policies for each seed, at other coordinates."""
    random = np.random.default_rng(seed)
    area = random.integers(0, squares, 200)
    book = pd.DataFrame({"area": area + 100, "x": area + random.random(200), "y": 50 + random.random(200)})
    book["claims"] = random.poisson(0.5, 200)
    shapes = shapely.segmentize([shapely.box(west, 50, west + 1, 51) for west in range(squares)], 2**-6)
    areas = geopandas.GeoDataFrame({"code": 100 + np.arange(squares)}, geometry=shapes, crs=4326)
    contents = {"book.csv": book.to_csv(index=False), "map.geojson": areas.to_json()}
    sections = {
        "data": {"file": "book.csv", "claims": "claims"},
        "geography": {"area": "area", "shapes": "map.geojson", "shape_key": "code", "longitude": "x", "latitude": "y"},
        "frequency": {"terms": []},
    }
    files = {name: Source(name, text.encode()) for name, text in contents.items()}
    return Study(Spec.parse(sections, "The study"), files)


def test_a_map_is_thinned_when_first_drawn_and_not_again_for_other_data(monkeypatch):
    thinned = []
    simplify = shapely.coverage_simplify

    def counting(shapes, tolerance):
        thinned.append(len(shapes))
        return simplify(shapes, tolerance)

    monkeypatch.setattr(shapely, "coverage_simplify", counting)
    monkeypatch.setattr(outlines, "_MOST_POINTS", 100)
    study = study_on_a_strip(seed=1, squares=4)
    study.predict()
    assert thinned == []
    outline_data(study.portfolio)
    outline_data(study_on_a_strip(seed=2, squares=4).portfolio)
    assert thinned == [4]
    outline_data(study_on_a_strip(seed=1, squares=5).portfolio)
    assert thinned == [4, 5]
