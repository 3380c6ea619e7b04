"""A simulated portfolio over the French communes."""

import numpy as np
import pandas as pd
import shapely

PARIS = 2.35, 48.86


def commune_book(shapes, rows):
    """Frequency doubles towards Paris and falls with age."""
    random = np.random.default_rng(35_228)
    site, age = random.integers(0, len(shapes.polygons), rows), random.integers(18, 85, rows)
    degrees = shapely.distance(shapely.centroid(shapes.polygons), shapely.Point(PARIS))[site]
    rate = 0.12 * np.exp(0.7 * np.exp(-(degrees**2) / 3) + 0.6 * np.exp(-(age - 18) / 12))
    codes = shapes.attributes.frame["code"].to_numpy()[site]
    return pd.DataFrame({"commune": codes, "age": age, "claims": random.poisson(rate)})
