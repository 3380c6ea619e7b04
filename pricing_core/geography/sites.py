"""The places that get a spatial effect."""

from dataclasses import dataclass

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.geography.locator import Locator

_EARTH_RADIUS_KM = 6371


@dataclass(frozen=True, eq=False)
class Sites:
    """Areas or grid cells, with or without policies.

    Attributes:
        locator: How a policy finds its site.
        codes: One for each site, as the policies spell it where they can.
        names: From the map, or else the codes.
        centres: Longitude and latitude, shape (sites, 2). Across the antimeridian, longitudes run on past ±180°.
        polygons: Shapely shapes; None for an area that is known only by its policies' coordinates.
    """

    locator: Locator
    codes: tuple[str, ...]
    names: tuple[str, ...]
    centres: Floats
    polygons: np.ndarray

    @property
    def labels(self) -> list[str]:
        """Each site's name with its code."""
        return [code if name == code else f"{name} ({code})" for code, name in zip(self.codes, self.names, strict=True)]

    def kilometres(self) -> Floats:
        """The centres in an azimuthal equidistant projection about their middle.

        With latitude φ, the middle's latitude φ₀, longitude λ east of the middle, and the earth's radius R:

            x = cos φ sin λ
            y = cos φ₀ sin φ − sin φ₀ cos φ cos λ
            cos c = sin φ₀ sin φ + cos φ₀ cos φ cos λ,   sin c = √(x² + y²)

        Here c is the arc from the middle, and the projected point is R (c / sin c) (x, y).

        Returns:
            Kilometres east and north, shape (sites, 2).
        """
        longitude, latitude = np.radians(self.centres).T
        middle_longitude = np.angle(np.exp(1j * longitude).mean())
        middle_latitude = np.median(latitude)
        east = longitude - middle_longitude

        x = np.cos(latitude) * np.sin(east)
        y = np.cos(middle_latitude) * np.sin(latitude) - np.sin(middle_latitude) * np.cos(latitude) * np.cos(east)
        cos_arc = np.sin(middle_latitude) * np.sin(latitude) + np.cos(middle_latitude) * np.cos(latitude) * np.cos(east)
        arc = np.arctan2(np.hypot(x, y), cos_arc)
        sine_over_arc = np.sinc(arc / np.pi)
        return _EARTH_RADIUS_KM * np.column_stack([x, y]) / sine_over_arc[:, None]


@dataclass(frozen=True)
class Placement:
    """Where the rows of a table are.

    Attributes:
        sites: All the sites.
        site: Each row's position among them, or -1 where it has none.
        notes: How codes were matched to the map.
    """

    sites: Sites
    site: Ints
    notes: tuple[str, ...] = ()
