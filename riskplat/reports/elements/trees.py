"""A hierarchical copula's trees, and the likeliest path through its regimes."""

from __future__ import annotations

import textwrap

import numpy as np
from markupsafe import Markup

from riskplat.reports.elements.axes import Frame
from riskplat.reports.elements.kinds import Chart, Panel
from riskplat.reports.elements.numbers import fixed, percent
from riskplat.reports.elements.panels import ticks
from riskplat.reports.view import Record, View

# In points, as the other panels are. Names stand on the left and the root on the right.
_WIDTHS = {1: 497, 2: 245}
_ROW, _LINE, _NODE, _LETTER, _GAP = 24, 8, 36, 4.6, 6
_LETTERS_A_LINE = 18
_TEXT = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>')
_BOX = Markup(
    '<rect x="{:.1f}" y="{:.1f}" width="{}" height="20" rx="3" fill="#eaf3f9" stroke="#0072b2" '
    'stroke-width="0.6"/>'
)


def trees(view: View, label: str, notes: list[str]) -> Chart:
    """Each regime's tree, with θ and τ at its nodes."""
    regimes = sorted({row["regime"] for row in view.rows("copula_trees")})
    across = 2 if view.arrays.sizes["asset"] <= 4 else 1
    panels = []
    for regime in regimes:
        share = view.rows("copula_regimes", regime=regime)[0]["share"]
        title = f"Regime {regime}: {percent(share, 0)} of the long run" if regimes[1:] else ""
        drawing = draw_tree(view.rows("copula_trees", regime=regime), across)
        panels.append(Panel(drawing, title, label))
    caption = (
        "Two assets have the copula of the node at which their lines meet, with that θ and that "
        "Kendall's τ. Dependence weakens from left to right (Härdle, Okhrin and Wang, 2012)."
    )
    return Chart("Trees of dependence", panels, across, (), [caption, *notes])


def likeliest_path(view: View, label: str, notes: list[str]) -> Chart:
    """A band for each regime, marked where Viterbi's path is in it."""
    path, regimes = view.arrays["copula_path"].to_numpy(), view.arrays.sizes["regime"]
    times, dated, _ = view.time_axis()
    edges = np.append(times, 2 * times[-1] - times[-2])
    changes = np.flatnonzero(np.diff(path, prepend=0, append=0))

    frame = Frame(_WIDTHS[1], 30 + 18 * regimes)
    left, bottom, wide, high = frame.plot_area
    x = frame.width * (left + wide * (edges[changes] - edges[0]) / (edges[-1] - edges[0]))
    heights = (np.arange(regimes) + 0.5) / regimes
    y = frame.height * (1 - bottom - high * heights[path[changes[:-1]] - 1])
    spells = "".join(map("M{:.2f} {:.1f}H{:.2f}".format, x[:-1], y, x[1:]))
    svg = frame.around(
        Markup('<path d="{}" stroke="#0072b2" stroke-width="12"/>').format(spells),
        ticks(edges[0], edges[-1], most=10, dated=dated),
        {height: str(regime) for regime, height in enumerate(heights, start=1)},
        "Date" if dated else "Observation",
        "Regime",
    )
    caption = (
        "Viterbi's path: the one sequence of regimes that is likeliest given all the data. It "
        f"changes regime {len(changes) - 2:,} times; the chain itself is likely to move more often."
    )
    return Chart("Likeliest path of the regimes", [Panel(svg, "", label)], 1, (), [caption, *notes])


def draw_tree(nodes: list[Record], across: int) -> Markup:
    """Names are escaped text, so that none can be taken for markup or for TeX."""
    width = _WIDTHS[across]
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
