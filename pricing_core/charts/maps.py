"""A map layer is a value per site and its colours. The app's canvas and the report's SVG both draw it."""

import html
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.charts.colours import DIVERGING, SEQUENTIAL, blend
from pricing_core.geography.outlines import Outlines

_SHADES = 61
_NO_DATA = "#d4d6da"
_TICKS = 5
_SMALLEST_RATIO = 1e-3
_SMALLEST_RANGE = 0.01
_SHADES_PER_LEGEND_STOP = 10


@dataclass(frozen=True, eq=False)
class MapLayer:
    """Values to colour a map by, on a log scale.

    Attributes:
        title: Plain text.
        values: One for each site, and NaN where a site has none.
        kind: A `relativity` and a `change` are both ratios, but the second reads as a percentage.
        low: The log of the value at the lower end of the colours.
        high: The same at the upper end.
    """

    title: str
    values: Floats
    kind: Literal["relativity", "change", "amount"]
    low: float
    high: float

    @classmethod
    def of_ratios(cls, title: str, ratios: Floats, *, as_change: bool = False, reach: float | None = None) -> Self:
        """Diverging around 1, from exp(−reach) to exp(reach): by default over all but a hundredth of the sites.

        Examples:
            >>> MapLayer.of_ratios("Change", np.array([0.8, 1.25]), as_change=True).ticks
            ['-20%', '-11%', '+0%', '+12%', '+25%']
        """
        reach = reach or _usual_reach(ratios)
        return cls(title, ratios, "change" if as_change else "relativity", -reach, reach)

    @classmethod
    def of_amounts(cls, title: str, amounts: Floats) -> Self:
        """From light to dark, starting at the second percentile. A site with nothing counts as without a value."""
        is_positive = amounts > 0
        low = high = 0.0
        if is_positive.any():
            low, high = np.log(np.quantile(amounts[is_positive], [0.02, 1]))
        values = np.where(is_positive, amounts, np.nan)
        return cls(title, values, "amount", low, max(high, low + _SMALLEST_RANGE))

    @property
    def palette(self) -> list[str]:
        """The last colour is for sites without a value."""
        stops = SEQUENTIAL if self.kind == "amount" else DIVERGING
        return [*blend(stops, np.linspace(0, 1, _SHADES)), _NO_DATA]

    @property
    def ticks(self) -> list[str]:
        """The legend's labels, evenly spaced along the colours."""
        values = np.exp(np.linspace(self.low, self.high, _TICKS))
        if self.kind == "relativity":
            return [f"{value:.2f}" for value in values]
        if self.kind == "change":
            return [f"{value - 1:+.0%}" for value in values]
        decimals = 0 if values[0] >= 1 else 1
        return [f"{value:,.{decimals}f}" for value in values]

    def shades(self, values: Floats | None = None) -> Ints:
        """Positions in the palette, by default of the sites' values."""
        if values is None:
            values = self.values
        logs = np.log(np.maximum(values, 1e-300))
        along_scale = np.nan_to_num((logs - self.low) / (self.high - self.low)).clip(0, 1)
        shades = np.rint(along_scale * (_SHADES - 1))
        return np.where(np.isnan(values), _SHADES, shades).astype(int)


def svg_map(layer: MapLayer, outlines: Outlines) -> str:
    """HTML: a drawing with one path per colour, and a legend."""
    shades = layer.shades()
    palette = layer.palette
    site_paths = np.array(outlines.paths, object)
    shapes = []
    for shade in np.unique(shades):
        path = "".join(site_paths[shades == shade])
        shapes.append(f'<path fill="{palette[shade]}" d="{path}"/>')

    gradient = ",".join(palette[:-1:_SHADES_PER_LEGEND_STOP])
    ticks = "".join(f"<span>{tick}</span>" for tick in layer.ticks)
    return (
        f'<svg role="img" aria-label="{html.escape(layer.title)}" viewBox="0 0 {outlines.width} {outlines.height}" '
        f'fill-rule="evenodd">{"".join(shapes)}</svg>'
        f'<div class="scale" style="background:linear-gradient(90deg,{gradient})"></div>'
        f'<div class="ticks">{ticks}</div>'
    )


def _usual_reach(ratios: Floats) -> float:
    known = ratios[np.isfinite(ratios)]
    if not len(known):
        return _SMALLEST_RANGE
    distances = np.abs(np.log(np.maximum(known, _SMALLEST_RATIO)))
    return max(float(np.quantile(distances, 0.99)), _SMALLEST_RANGE)
