"""How results show in a notebook: their own text, escaped, with the cautions set apart."""

from __future__ import annotations

import html
import io
import itertools
import re
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_ROWS = 24
_WARNING = re.compile(r"Caution|Problem|NOT ")
# No colour of text is set, so that both light and dark themes work.
_STYLES = {
    "heading": "font-weight:bold",
    "prose": "",
    "table": "font:0.85em/1.4 monospace;white-space:pre;overflow-x:auto",
    "warning": "border-left:3px solid #c77700;background:#c777001f;padding:0.15em 0.5em",
}


class Shown:
    """Gives a notebook the `summary()` of a result, or else its `repr`."""

    def _notebook_text(self) -> str:
        summary = getattr(self, "summary", None)
        return summary() if callable(summary) else repr(self)

    def _repr_html_(self) -> str:
        paragraphs: list[str] = []
        for kind, own in itertools.groupby(self._notebook_text().splitlines(), _kind):
            lines = [line for line in own if line]
            texts = ["\n".join(lines)] if kind == "table" else lines
            for text in texts:
                style = _STYLES["heading" if kind == "prose" and not paragraphs else kind]
                paragraphs.append(f'<div style="margin:0.3em 0;{style}">{html.escape(text)}</div>')
        # These classes keep MathJax from reading a name with dollar signs as TeX.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(paragraphs)}</div>'


def _kind(line: str) -> str:
    """The columns of a table are set off by two spaces, which no sentence has."""
    return "warning" if _WARNING.match(line) else "table" if "  " in line else "prose"


def table_text(table: pd.DataFrame, *, every_row: bool = False) -> str:
    """A flat table, without its middle rows if it is long. The caller gives its cautions."""
    shown = table.drop(columns="cautions", errors="ignore").dropna(axis=1, how="all")
    most = None if every_row else _MOST_ROWS
    text = shown.to_string(index=False, na_rep="", float_format=_number, max_rows=most)
    return "\n".join(f"  {line}" for line in text.splitlines())


def _number(value: float) -> str:
    return f" {value:,.0f}" if abs(value) >= 1e5 else f" {value:,.6g}"


def caution_lines(cautions: Iterable[str]) -> list[str]:
    """A line for each of the first few, and a count of the rest."""
    lines = [f"Caution: {caution}" for caution in cautions]
    if (more := len(lines) - _MOST_ROWS // 2) > 1:
        lines[-more:] = [f"Cautions: {more:,} more are in the tables."]
    return lines


def source_text(source: Any, size: str = "") -> str:
    """The `repr` of a scenario source."""
    heading = f"<{source.name}: {size}>" if size else f"<{source.name}>"
    return " ".join([heading, *source.cautions])


def by_file(notes: Iterable[str]) -> list[str]:
    """Notes that follow each other and start "name: ", as one paragraph that names it once."""
    paragraphs = []
    for name, own in itertools.groupby(notes, lambda note: note.partition(": ")[:2]):
        head = "".join(name)
        paragraphs.append(head + " ".join(note.removeprefix(head) for note in own))
    return paragraphs


def new_figure(width: float, height: float) -> Figure:
    """A figure that a notebook shows once, with or without pyplot, which never learns of it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png")
    return image.getvalue()
