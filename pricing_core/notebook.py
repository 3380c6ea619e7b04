"""How results display in Jupyter."""

from collections.abc import Mapping
from html import escape

import pandas as pd

_MOST_ROWS = 40


def result_html(title: str, facts: Mapping[str, object], tables: Mapping[str, pd.DataFrame] | None = None) -> str:
    """A title, a few facts, and tables that each fold away under their heading. All text is escaped.

    Examples:
        >>> "&lt;b&gt;" in result_html("<b>", {"Policies": "1,000"})
        True
    """
    parts = [f"<h4>{escape(title)}</h4>", "<ul>"]
    parts += [f"<li><b>{escape(name)}:</b> {escape(str(value))}</li>" for name, value in facts.items()]
    parts.append("</ul>")
    for position, (heading, table) in enumerate((tables or {}).items()):
        opening = "<details open>" if position == 0 else "<details>"
        body = table.to_html(index=False, max_rows=_MOST_ROWS, float_format=_readable, na_rep="", border=0)
        parts.append(f"{opening}<summary>{escape(heading)}</summary>{body}</details>")
    return f"<div>{''.join(parts)}</div>"


def _readable(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1_000 else f"{number:.4g}"
