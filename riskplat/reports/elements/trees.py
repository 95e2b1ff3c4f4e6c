"""A hierarchical copula's tree, as SVG."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from riskplat.reports.elements.numbers import fixed

# In points, as the other panels are. Names stand on the left and the root on the right.
WIDTHS = {1: 497, 2: 245}
_ROW, _LINE, _NODE, _LETTER, _GAP = 24, 8, 36, 4.6, 6
_LETTERS_A_LINE = 18
_TEXT = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>')
_BOX = Markup(
    '<rect x="{:.1f}" y="{:.1f}" width="{}" height="20" rx="3" fill="#eaf3f9" stroke="#0072b2" '
    'stroke-width="0.6"/>'
)


def draw_tree(nodes: Sequence[Mapping[str, Any]], across: int) -> Markup:
    """Names are escaped text, so that none can be taken for markup or for TeX."""
    width = WIDTHS[across]
    names = [row[key] for row in nodes for key in ("left_asset", "right_asset")]
    lines = {name: textwrap.wrap(name, _LETTERS_A_LINE) for name in names}
    start = _GAP + _LETTER * max(len(line) for each in lines.values() for line in each)
    depths = [0]
    for row in nodes:
        depths.append(1 + max(depths[row["left_node"]], depths[row["right_node"]]))
    step = max(min((width - start - _NODE / 2) / depths[-1], 2 * _NODE), _NODE + _GAP)
    strokes: list[str] = []
    marks: list[Markup] = []
    bottom = 0.0

    def leaf(name: str) -> tuple[float, float]:
        nonlocal bottom
        height = max(_ROW, _LINE * len(lines[name]) + _GAP)
        middle, bottom = bottom + height / 2, bottom + height
        for k, line in enumerate(lines[name]):
            y = middle + 2.6 + _LINE * (k - (len(lines[name]) - 1) / 2)
            marks.append(_TEXT.format(start - 3, y, "end", line))
        return start, middle

    def node(number: int) -> tuple[float, float]:
        row = nodes[number - 1]
        (x1, y1), (x2, y2) = (
            node(row[f"{side}_node"]) if row[f"{side}_node"] else leaf(row[f"{side}_asset"])
            for side in ("left", "right")
        )
        x, y = start + step * depths[number] - _GAP, (y1 + y2) / 2
        strokes.append(f"M{x1:.1f} {y1:.1f}H{x:.1f}V{y2:.1f}H{x2:.1f}")
        marks.append(_BOX.format(x - _NODE / 2, y - 10, _NODE))
        marks.append(_TEXT.format(x, y - 1.5, "middle", f"θ {fixed(row['theta'], 2)}"))
        marks.append(_TEXT.format(x, y + 7, "middle", f"τ {fixed(row['tau'], 2)}"))
        return x, y

    right = node(len(nodes))[0] + _NODE / 2 + 1
    return Markup(
        '<svg viewBox="0 0 {:.0f} {:.0f}" role="img" aria-label="{}">'
        '<path class="frame" d="{}"/>{}</svg>'
    ).format(
        max(width, right),
        bottom + _GAP,
        nodes[0]["structure"],
        "".join(strokes),
        Markup().join(marks),
    )
