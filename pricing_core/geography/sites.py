"""The places that get a spatial effect, and which one each policy is in."""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import shapely

from pricing_core.arrays import Floats, Ints, ratio, sum_by
from pricing_core.errors import InputError
from pricing_core.geography.locator import AreaLocator, GridLocator, Locator, area_key, spellings, usual_prefix
from pricing_core.geography.shapes import Shapes
from pricing_core.phrases import listed
from pricing_core.reading import UNKNOWN, Table, positions_of

_MOST_GRID_CELLS = 2_000
_GRID_STEPS = [10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001]


@dataclass(frozen=True, eq=False)
class Sites:
    """Areas or grid cells, with or without policies."""

    locator: Locator
    codes: tuple[str, ...]
    names: tuple[str, ...]
    centres: Floats
    """Longitude and latitude, shape (sites, 2)."""
    polygons: np.ndarray
    """None for an area that is known only by its policies' coordinates."""

    @property
    def labels(self) -> list[str]:
        return [code if name == code else f"{name} ({code})" for code, name in zip(self.codes, self.names, strict=True)]

    def kilometres(self) -> Floats:
        """The centres in an azimuthal equidistant projection about their middle."""
        longitude, latitude = np.radians(self.centres).T
        east, middle = longitude - np.angle(np.exp(1j * longitude).mean()), np.median(latitude)
        x = np.cos(latitude) * np.sin(east)
        y = np.cos(middle) * np.sin(latitude) - np.sin(middle) * np.cos(latitude) * np.cos(east)
        arc = np.arctan2(
            np.hypot(x, y), np.sin(middle) * np.sin(latitude) + np.cos(middle) * np.cos(latitude) * np.cos(east)
        )
        return 6371 * np.column_stack([x, y]) / np.sinc(arc / np.pi)[:, None]


@dataclass(frozen=True)
class Placement:
    """Sites, and the site of each row of a table: -1 where it has none."""

    sites: Sites
    site: Ints
    notes: tuple[str, ...] = ()


def best_key(shapes: Shapes, areas: pd.Categorical) -> str:
    """The attribute of the map that matches most area codes. One that only numbers the shapes counts for half."""
    if shapes.attributes.frame.columns.empty:
        raise InputError(f"{shapes.attributes.name} has no attributes. Export it with each area's code.")
    merits = _merits(shapes, areas)
    return max(merits, key=merits.__getitem__)


def merit_as_areas(shapes: Shapes, areas: pd.Categorical) -> float:
    """How well a column serves as area codes: the share of them that the map has, times the root of their number."""
    matches = max((merit for name, merit in _merits(shapes, areas).items() if not shapes.codes[name][1]), default=0)
    return matches**1.5 / len(areas.categories) if matches > 1 else 0


def _merits(shapes: Shapes, areas: pd.Categorical) -> dict[str, float]:
    ours = spellings(areas.categories.tolist())
    return {name: _prefixes(ours, codes)[0] / (1 + counts_on) for name, (codes, counts_on) in shapes.codes.items()}


def place_by_area(
    table: Table, column: str, points: Floats | None, shapes: Shapes | None, key: str | None
) -> Placement:
    """Sites are the map's areas, plus areas off the map whose policies have coordinates.

    A site's centre is the mean of its policies' coordinates, or else the centroid of its shape.
    """
    areas = table.levels(column)
    spelled = [code for code in areas.categories if code != UNKNOWN]
    prefix, drawn, notes = usual_prefix(spelled), _no_areas(), []
    if shapes is not None:
        if key is None:
            key = best_key(shapes, areas)
            notes.append(f"`{column}` is matched to the map's `{key}`. Set `shape_key` if that is wrong.")
        on_map = shapes.attributes.levels(key).categories.tolist()
        matches, prefix, map_prefix = _prefixes(spellings(spelled), spellings(on_map))
        if not matches:
            raise InputError(
                f"No `{column}` of {table.name} ({listed(spelled, most=3)}) is on {shapes.attributes.name} "
                f"({listed(on_map, most=3)}). Set `shape_key` to the attribute with the same codes."
            )
        drawn = _map_areas(shapes, key, map_prefix)
    locator = AreaLocator(column=column, prefix=prefix)
    own = {locator.key(code): code for code in spelled}
    respelled = [(own[k], code) for k, code in drawn["code"].items() if own.get(k, code) != code]
    notes += [f"Area codes are matched to the map as `{ours}` is to `{theirs}`." for ours, theirs in respelled[:1]]
    every = drawn.reindex([*drawn.index, *(k for k in own if k not in drawn.index)])
    every["code"] = [own.get(k, code if locator.key(str(code)) == k else k) for k, code in every["code"].items()]
    site = positions_of(pd.Series(areas), every["code"].tolist(), locator.key)
    polygons = every["polygon"].where(every["polygon"].notna(), None).to_numpy()
    centres = _centres(polygons, site, points)
    kept = np.isfinite(centres).all(axis=1)
    names = every["name"].fillna(every["code"])
    sites = Sites(locator, tuple(every["code"][kept]), tuple(names[kept]), centres[kept], polygons[kept])
    return Placement(sites, np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[site], tuple(notes))


def place_on_grid(table: Table, longitude: str, latitude: str, points: Floats) -> Placement:
    """Sites are the cells of the finest round grid that the policies fill well, and the cells beside those."""
    distinct = pd.unique(points[:, 0] + 1j * points[:, 1])
    distinct = distinct[np.isfinite(distinct)]
    for step in _GRID_STEPS:
        finer = GridLocator(longitude=longitude, latitude=latitude, step=step)
        cells = pd.unique(finer.cells(distinct.real, distinct.imag))
        if step < _GRID_STEPS[0] and len(cells) > _MOST_GRID_CELLS:
            break
        locator, occupied = finer, cells
        if len(cells) >= 0.8 * len(distinct):
            break
    around = np.array([x + 1j * y for x in (-1, 0, 1) for y in (-1, 0, 1)])
    cells = np.unique(occupied[:, None] + around)
    corner = np.column_stack([cells.real, cells.imag]) * locator.step
    centres = corner + locator.step / 2
    codes = tuple(f"{cell.real:.0f}_{cell.imag:.0f}" for cell in cells)
    names = tuple(f"{north:.3f}, {east:.3f}" for east, north in centres)
    sites = Sites(locator, codes, names, centres, shapely.box(*corner.T, *(corner + locator.step).T))
    return Placement(sites, positions_of(pd.Series(locator.codes(table)), codes))


def _prefixes(ours: dict[str, set[str]], theirs: dict[str, set[str]]) -> tuple[int, str, str]:
    """The most codes that match, and the prefix to take off each side for that."""
    pairs = product(ours.items(), theirs.items())
    return max(((len(a & b), first, second) for (first, a), (second, b) in pairs), key=lambda found: found[0])


def _no_areas() -> pd.DataFrame:
    return pd.DataFrame({"code": [], "name": [], "polygon": []}, pd.Index([], dtype="str"), dtype=object)


def _map_areas(shapes: Shapes, key: str, prefix: str) -> pd.DataFrame:
    """Code, name and polygon under each key. The shapes of one code are joined."""
    codes = np.asarray(shapes.attributes.levels(key)).tolist()
    areas = pd.DataFrame(
        {"code": codes, "name": _names(shapes, key) or codes, "polygon": shapes.polygons},
        [area_key(code, prefix) for code in codes],
    )
    areas = areas[areas["code"] != UNKNOWN]
    spellings = Counter(areas.drop_duplicates("code").index)
    if clashes := [k for k, count in spellings.items() if count > 1]:
        raise InputError(
            f"{shapes.attributes.name} has areas {listed(areas['code'][clashes[0]].unique())}, "
            "whose codes differ only in zeros or spaces. Give them distinct codes."
        )
    single = areas[~areas.index.duplicated()].copy()
    for k, parts in areas[areas.index.duplicated(keep=False)].groupby(level=0)["polygon"]:
        single.at[k, "polygon"] = shapely.union_all(parts.to_numpy())
    return single


def _names(shapes: Shapes, key: str) -> list[str] | None:
    """The text attribute with most distinct values."""
    table = shapes.attributes
    texts = [
        name
        for name in table.frame.select_dtypes("str")
        if name != table.find(key) and table.frame[name].str.contains(r"\D\D\D").mean() > 0.5
    ]
    return table.frame[max(texts, key=lambda name: table.frame[name].nunique())].fillna("").tolist() if texts else None


def _centres(polygons: np.ndarray, site: Ints, points: Floats | None) -> Floats:
    centroids = shapely.centroid(polygons)
    centres = np.column_stack([shapely.get_x(centroids), shapely.get_y(centroids)])
    if points is None:
        return centres
    known = (site >= 0) & np.isfinite(points).all(axis=1)
    counts = np.bincount(site[known], minlength=len(polygons)).astype(np.float64)
    means = np.column_stack([ratio(sum_by(site[known], axis, len(polygons)), counts) for axis in points[known].T])
    degrees_apart = np.abs(means - centres).max(axis=1)
    if (degrees_apart > 2).sum() > (degrees_apart <= 2).sum():
        raise InputError(
            "The policies' coordinates lie far from their areas on the map. Are `longitude` and `latitude` swapped?"
        )
    return np.where(np.isnan(means), centres, means)
