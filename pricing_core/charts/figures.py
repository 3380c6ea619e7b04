"""A chart, and the empty figure that each one starts from."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd
import plotly.graph_objects as go

Labels = Mapping[str, str]
"""The label of each model shown, by its name."""

_LONGEST_TICK = 28


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure, and the table that it draws.

    Attributes:
        title: Plain text. It is not in the figure, so that a page or a report can set it in its own type.
        figure: The Plotly figure.
        data: The numbers, as a reader may download them.
    """

    title: str
    figure: go.Figure
    data: pd.DataFrame


def text(value: object) -> str:
    """Plotly reads some HTML, `%{…}` and `$…$` in any string, so users' text is escaped.

    Examples:
        >>> text("<b> $5")
        '&lt;b&gt; &#36;5'
    """
    without_html = html.escape(str(value), quote=False)
    return without_html.replace("%{", "%&#123;").replace("$", "&#36;")


def figure(x_title: str, y_title: str, *, x_format: str = "", y_format: str = "") -> go.Figure:
    """Titled axes and nothing else. The formats are d3's. A zoom is kept for as long as the titles stay."""
    layout = {
        "template": "none",
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "xaxis": {
            "title": {"text": text(x_title)},
            "tickformat": x_format,
            "automargin": True,
            "zeroline": False,
            "showgrid": False,
        },
        "yaxis": {
            "title": {"text": text(y_title)},
            "tickformat": y_format,
            "automargin": True,
            "zeroline": False,
        },
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "uirevision": f"{x_title}/{y_title}",
    }
    return go.Figure(layout=layout)


def set_level_axis(
    drawing: go.Figure, axis: Literal["xaxis", "yaxis"], labels: Iterable[object], longest: int = _LONGEST_TICK
) -> list[str]:
    """Make an axis one of levels, and return their positions on it. Ticks are shortened, and hovering shows all."""
    names = [str(label) for label in labels]
    positions = [text(name) for name in names]
    ticks = [text(_shortened(name, longest)) for name in names]
    layout: dict[str, object] = {"type": "category"}
    if ticks != positions:
        layout |= {"tickmode": "array", "tickvals": positions, "ticktext": ticks}
    drawing.update_layout({axis: layout})
    return positions


def with_currency(title: str, currency: str) -> str:
    """The title of an axis of money, with its currency where one is known.

    Examples:
        >>> with_currency("Total loss", "€"), with_currency("Total loss", "")
        ('Total loss (€)', 'Total loss')
    """
    return f"{title} ({currency})" if currency else title


def _shortened(label: str, longest: int) -> str:
    return label if len(label) <= longest else f"{label[: longest - 1]}…"
