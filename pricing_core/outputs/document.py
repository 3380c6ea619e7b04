"""A self-contained HTML document that prints well."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib import resources
from typing import TypeAlias

import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from pricing_core.charts import Chart
from pricing_core.charts.maps import MapLayer, svg_map
from pricing_core.geography.outlines import Outlines
from pricing_core.phrases import decimals_for

_MOST_ROWS = 150


@dataclass(frozen=True)
class Verdict:
    """A `title` with a badge for its `status`, over its `paragraphs`, and with its `detail` folded away."""

    title: str
    status: str
    paragraphs: Sequence[str]
    detail: Sequence["Block"]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence["Block"]


Block: TypeAlias = str | list[str] | pd.DataFrame | Chart | MapLayer | Verdict | Section
"""A paragraph, a bulleted list, a table, a chart, a map, a verdict or a subsection."""


def html_document(title: str, subtitle: str, sections: Sequence[Section], outlines: Outlines | None) -> bytes:
    """All text is escaped, and Plotly is included. `outlines` are those of any map among the blocks."""
    import jinja2
    from plotly.offline import get_plotlyjs

    source = resources.files(__package__).joinpath("document.html").read_text("utf-8")
    html = jinja2.Template(source, autoescape=True).render(
        title=title,
        subtitle=subtitle,
        sections=sections,
        render=partial(_block, outlines=outlines),
        plotly=Markup(get_plotlyjs()),
    )
    return html.encode()


def _block(block: Block, outlines: Outlines | None) -> Markup:
    if isinstance(block, str):
        return _element("p", _sentence(block))
    if isinstance(block, list):
        return _element("ul", *[_element("li", _sentence(item)) for item in block])
    if isinstance(block, pd.DataFrame):
        return _table(block)
    if isinstance(block, Verdict):
        return _verdict(block, outlines)
    if isinstance(block, Section):
        return _element("h3", block.title) + Markup().join(_block(inner, outlines) for inner in block.blocks)
    if isinstance(block, Chart):
        picture = Markup('<div class="chart" data-figure="{}"></div>').format(block.figure.to_json())
    else:
        assert outlines is not None
        picture = Markup(svg_map(block, outlines))
    return _element("figure", _element("figcaption", block.title), picture)


def _verdict(verdict: Verdict, outlines: Outlines | None) -> Markup:
    """A warning's detail starts open, so that it is printed."""
    badge = Markup('<span class="badge" data-status="{0}">{0}</span>').format(verdict.status)
    parts = [_element("h3", badge, verdict.title), *(_block(text, outlines) for text in verdict.paragraphs)]
    if verdict.detail:
        opening = Markup("<details open>" if verdict.status == "warn" else "<details>")
        detail = Markup().join(_block(block, outlines) for block in verdict.detail)
        parts += [opening, _element("summary", "Detail"), detail, Markup("</details>")]
    return _element("section", *parts)


def _element(tag: str, *children: str, is_number: bool = False) -> Markup:
    """A child that is not `Markup` is escaped."""
    opening = f'<{tag} class="number">' if is_number else f"<{tag}>"
    return Markup(opening) + Markup().join(children) + Markup(f"</{tag}>")


def _sentence(text: str) -> Markup:
    """What stands in backticks is set as code."""
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(text))))


def _table(frame: pd.DataFrame) -> Markup:
    decimals = [_decimals(column) for _, column in frame.items()]
    header = _element("tr", *map(_header_cell, frame.columns, decimals))
    shown = frame.head(_MOST_ROWS).itertuples(index=False)
    rows = [_element("tr", *map(_cell, row, decimals)) for row in shown]
    table = _element("table", _element("thead", header), _element("tbody", *rows))
    if len(frame) > _MOST_ROWS:
        table += _element("p", f"And {len(frame) - _MOST_ROWS:,} more rows, which the app and the exports hold.")
    return table


def _decimals(column: pd.Series) -> int | None:
    """None for a column that holds no numbers."""
    return decimals_for(column) if column.dtype.kind in "fiu" else None


def _header_cell(name: object, decimals: int | None) -> Markup:
    words = str(name).replace("_", " ")
    return _element("th", words[:1].upper() + words[1:], is_number=decimals is not None)


def _cell(value: object, decimals: int | None) -> Markup:
    if isinstance(value, bool | np.bool_):
        return _element("td", "yes" if value else "")
    if pd.isna(value):
        return _element("td")
    if decimals is None:
        return _element("td", _sentence(str(value)))
    return _element("td", f"{value:,.{decimals}f}", is_number=True)
