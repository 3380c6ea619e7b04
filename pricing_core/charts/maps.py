"""A map layer is a value per site and its colours. The app's canvas and the report's SVG both draw it."""

import html
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.arrays import Floats, Ints
from pricing_core.charts.colours import DIVERGING, SEQUENTIAL, blend
from pricing_core.geography.outlines import Outlines

_SHADES = 61
_NO_DATA = "#d4d6da"


@dataclass(frozen=True, eq=False)
class MapLayer:
    title: str
    values: Floats
    """NaN where a site has none."""
    kind: Literal["relativity", "change", "amount"]
    low: float
    high: float
    """The logs of the values at the two ends of the colours."""

    @classmethod
    def of_ratios(
        cls, title: str, ratios: Floats, *, as_change: bool = False, reach: float | None = None
    ) -> "MapLayer":
        """Diverging around 1, as far as all but the most extreme hundredth of the sites."""
        logs = np.abs(np.log(np.maximum(ratios[np.isfinite(ratios)], 1e-3)))
        reach = reach or max(float(np.quantile(logs, 0.99)) if len(logs) else 0, 0.01)
        return cls(title, ratios, "change" if as_change else "relativity", -reach, reach)

    @classmethod
    def of_amounts(cls, title: str, amounts: Floats) -> "MapLayer":
        low, high = np.log(np.quantile(amounts[amounts > 0], [0.02, 1])) if (amounts > 0).any() else (0, 0)
        return cls(title, np.where(amounts > 0, amounts, np.nan), "amount", low, max(high, low + 0.01))

    @property
    def palette(self) -> list[str]:
        """The last colour is for sites without a value."""
        return [*blend(SEQUENTIAL if self.kind == "amount" else DIVERGING, np.linspace(0, 1, _SHADES)), _NO_DATA]

    @property
    def ticks(self) -> list[str]:
        values = np.exp(np.linspace(self.low, self.high, 5))
        formats = {"relativity": "{:.2f}", "change": "{:+.0%}", "amount": "{:,.0f}" if values[0] >= 1 else "{:,.1f}"}
        return [formats[self.kind].format(value - (self.kind == "change")) for value in values]

    def shades(self, values: Floats | None = None) -> Ints:
        """Positions in the palette, by default of the sites' own values."""
        values = self.values if values is None else values
        position = (np.log(np.maximum(values, 1e-300)) - self.low) / (self.high - self.low)
        return np.where(np.isnan(values), _SHADES, np.rint(np.nan_to_num(position).clip(0, 1) * (_SHADES - 1))).astype(
            int
        )


def svg_map(layer: MapLayer, outlines: Outlines) -> str:
    """One path per colour, and a legend."""
    shades, palette, paths = layer.shades(), layer.palette, np.array(outlines.paths, object)
    shapes = "".join(
        f'<path fill="{palette[shade]}" d="{"".join(paths[shades == shade])}"/>' for shade in np.unique(shades)
    )
    ticks = "".join(f"<span>{tick}</span>" for tick in layer.ticks)
    return (
        f'<svg role="img" aria-label="{html.escape(layer.title)}" viewBox="0 0 {outlines.width} {outlines.height}" '
        f'fill-rule="evenodd">{shapes}</svg><div class="scale" style="background:linear-gradient(90deg,'
        f'{",".join(palette[:-1:10])})"></div><div class="ticks">{ticks}</div>'
    )
