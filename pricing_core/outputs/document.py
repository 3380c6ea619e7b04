"""A self-contained HTML document that prints well."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import TypeAlias

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from pricing_core.charts import Chart
from pricing_core.charts.maps import MapLayer, svg_map
from pricing_core.geography.outlines import Outlines
from pricing_core.phrases import decimals_for

_MOST_ROWS = 150

Block: TypeAlias = str | list[str] | pd.DataFrame | Chart | MapLayer
"""A paragraph, a bulleted list, a table, a chart or a map."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def html_document(title: str, subtitle: str, sections: Sequence[Section], outlines: Outlines | None) -> bytes:
    from plotly.offline import get_plotlyjs

    def render(block: Block) -> Markup:
        if isinstance(block, str):
            return Markup("<p>{}</p>").format(_sentence(block))
        if isinstance(block, list):
            return Markup("<ul>{}</ul>").format(
                Markup().join(Markup("<li>{}</li>").format(_sentence(item)) for item in block)
            )
        if isinstance(block, pd.DataFrame):
            return _table(block)
        if isinstance(block, Chart):
            content = Markup('<div class="chart" data-figure="{}"></div>').format(block.figure.to_json())
        else:
            assert outlines is not None
            content = Markup(svg_map(block, outlines))
        return Markup("<figure><figcaption>{}</figcaption>{}</figure>").format(block.title, content)

    template = jinja2.Template(
        resources.files(__package__).joinpath("document.html").read_text("utf-8"), autoescape=True
    )
    return template.render(
        title=title, subtitle=subtitle, sections=sections, render=render, plotly=Markup(get_plotlyjs())
    ).encode()


def _sentence(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(text))))


def _table(frame: pd.DataFrame) -> Markup:
    def cell(value: object, digits: int | None) -> Markup:
        if isinstance(value, bool | np.bool_):
            return Markup("<td>{}</td>").format("yes" if value else "")
        if digits is None:
            return Markup("<td>{}</td>").format("" if pd.isna(value) else _sentence(str(value)))
        return Markup('<td class="number">{}</td>').format("" if pd.isna(value) else f"{value:,.{digits}f}")

    digits = [decimals_for(values) if values.dtype.kind in "fiu" else None for _, values in frame.items()]
    names = [str(name).replace("_", " ") for name in frame.columns]
    head = Markup().join(
        Markup('<th class="{}">{}</th>').format("" if d is None else "number", name[:1].upper() + name[1:])
        for name, d in zip(names, digits, strict=True)
    )
    rows = [
        Markup("<tr>{}</tr>").format(Markup().join(map(cell, row, digits)))
        for row in frame.head(_MOST_ROWS).itertuples(index=False)
    ]
    more = (
        Markup("<p>And {:,} more rows, which the workbook holds.</p>").format(len(frame) - _MOST_ROWS)
        if len(frame) > _MOST_ROWS
        else ""
    )
    return Markup("<table><thead><tr>{}</tr></thead><tbody>{}</tbody></table>{}").format(
        head, Markup().join(rows), more
    )
