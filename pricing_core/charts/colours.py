"""One palette, after Okabe and Ito, that reads on light and dark and for colour-blind readers."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.registry import MODELS

BLUE, ORANGE, GREEN, PINK, SKY, RED, GOLD, GREY = (
    "#1f7fc4", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#a8922a", "#8a919c",
)  # fmt: skip
CYCLE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, GOLD, GREY)
MORE, LESS = RED, BLUE
DIVERGING = ("#14508c", "#4a97c9", "#a9cfe5", "#efece6", "#f6c08d", "#e07b39", "#9c3a06")
SEQUENTIAL = ("#eef3f8", "#a9cfe5", "#4a97c9", "#14508c", "#0a2747")


def model_colour(name: str) -> str:
    """A model keeps its colour everywhere. What was observed, and anything else, is grey."""
    return MODELS[name].colour if name in MODELS else GREY


def blend(stops: tuple[str, ...], positions: Floats) -> list[str]:
    """The colours at positions from 0 to 1 along evenly spaced stops."""
    channels = np.array([_channels(stop) for stop in stops]).T
    mixed = np.column_stack([np.interp(positions, np.linspace(0, 1, len(stops)), channel) for channel in channels])
    return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in np.rint(mixed).astype(int)]


def faded(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*_channels(colour), opacity)


def _channels(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))
