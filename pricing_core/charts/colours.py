"""One palette, after Okabe and Ito, that reads on light and dark and for colour-blind readers."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.registry import MODELS

BLUE = "#1f7fc4"
ORANGE = "#e69f00"
GREEN = "#009e73"
PINK = "#cc79a7"
SKY = "#56b4e9"
RED = "#d55e00"
GOLD = "#a8922a"
GREY = "#8a919c"

CYCLE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, GOLD, GREY)
"""For series that are no models, in this order."""
MORE = RED
"""A rise in price."""
LESS = BLUE
"""A fall in price."""
DIVERGING = ("#14508c", "#4a97c9", "#a9cfe5", "#efece6", "#f6c08d", "#e07b39", "#9c3a06")
"""For relativities, with 1 in the middle."""
SEQUENTIAL = ("#eef3f8", "#a9cfe5", "#4a97c9", "#14508c", "#0a2747")
"""For amounts."""


def model_colour(name: str) -> str:
    """A model keeps its colour everywhere. What was observed, and anything else, is grey."""
    return MODELS[name].colour if name in MODELS else GREY


def blend(stops: tuple[str, ...], positions: Floats) -> list[str]:
    """The colours at positions from 0 to 1 along evenly spaced stops.

    Examples:
        >>> blend(("#000000", "#ff0080"), np.array([0, 0.5]))
        ['#000000', '#800040']
    """
    stop_positions = np.linspace(0, 1, len(stops))
    stop_channels = np.array([_channels(stop) for stop in stops])
    mixed = [np.interp(positions, stop_positions, channel) for channel in stop_channels.T]
    colours = np.rint(np.column_stack(mixed)).astype(int)
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in colours]


def faded(colour: str, opacity: float) -> str:
    """A colour that lets what is behind it show through."""
    red, green, blue = _channels(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def _channels(colour: str) -> list[int]:
    return list(bytes.fromhex(colour.removeprefix("#")))
