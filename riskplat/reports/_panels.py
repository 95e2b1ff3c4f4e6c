"""Drawing. One panel is one small matplotlib Figure, returned as SVG."""

from __future__ import annotations

import io
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup

from riskplat.reports._blocks import Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GREY, RED = "#1c2733", "#6b7682", "#b3261e"
# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes serve a plain printer.
_LINES = (
    ("#0072b2", ()),
    ("#d55e00", (4, 1.5)),
    ("#009e73", (1.2, 1.2)),
    ("#cc79a7", (6, 1.5, 1.2, 1.5)),
    ("#8c6d00", (2.5, 2.5)),
)
# Inches, by panels across the page, so that text has one size in every chart.
_SIZES = {1: (6.9, 2.3), 2: (3.4, 2.15), 3: (2.25, 1.95)}
_MARGINS = {"left": 0.5, "right": 0.1, "bottom": 0.38, "top": 0.06}
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "riskplat",
    "text.parse_math": False,
    "font.size": 7.5,
    "lines.linewidth": 1.1,
    "axes.linewidth": 0.6,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0.02,
    "date.converter": "concise",
} | {
    f"{tick}.{name}": value
    for tick in ("xtick", "ytick")
    for name, value in (
        ("color", GREY),
        ("major.size", 2.5),
        ("major.width", 0.6),
        ("major.pad", 2),
    )
}
# matplotlib reads its settings from one shared table, which a panel borrows and gives back.
_SETTINGS = threading.Lock()
QUANTILES_DRAWN = 120


def keys(labels: Iterable[str]) -> list[Key]:
    """A colour and a dash pattern for each of up to five lines."""
    return [Key(label, *_LINES[index]) for index, label in enumerate(labels)]


def panels_across(panels: int) -> int:
    """Two abreast where that leaves no gap, else three."""
    return {1: 1, 2: 2, 4: 2}.get(panels, 3)


def line(
    axes: Axes,
    x: Sequence[float] | np.ndarray,
    y: Sequence[float] | np.ndarray,
    key: Key,
    width: float = 1.1,
) -> None:
    """A line as its legend shows it."""
    style = (0, key.dashes) if key.dashes else "-"
    axes.plot(x, y, color=key.colour, linestyle=style, linewidth=width)


def normal_qq(axes: Axes, samples: Sequence[np.ndarray], legend: Sequence[Key]) -> None:
    """Sorted samples against the standard normal, at ranks that reach both extremes."""
    normal, size = NormalDist(), samples[0].size
    reach = -normal.inv_cdf(0.5 / size)
    ranks = np.arange(size)
    if size > QUANTILES_DRAWN:
        shares = np.array([normal.cdf(z) for z in np.linspace(-reach, reach, QUANTILES_DRAWN)])
        ranks = np.unique((shares * size).astype(int))
    scores = [normal.inv_cdf((rank + 0.5) / size) for rank in ranks]
    line(axes, [-reach, reach], [-reach, reach], Key("", GREY), width=0.6)
    for ordered, key in zip(samples, legend, strict=True):
        line(axes, scores, ordered[ranks], key)


def draw(paint: Callable[[Axes], None], across: int, xlabel: str, ylabel: str) -> Markup:
    """The SVG of what ``paint`` draws, the same whatever the caller's matplotlib settings."""
    # Imported here so that the findings, and a report without charts, do not wait for it.
    import matplotlib as mpl
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    width, height = _SIZES[across]
    left, right, bottom, top = _MARGINS.values()
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    svg = io.StringIO()
    with _SETTINGS, mpl.rc_context(defaults | _STYLE):
        figure = Figure(figsize=(width, height))
        axes = figure.add_axes(box)
        paint(axes)
        for axis, ticks in ((axes.xaxis, 8 if across == 1 else 5), (axes.yaxis, 5)):
            if not axis.have_units():  # Dates have their own ticks.
                axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
                axis.set_major_formatter(_tick)
        # Labels at fixed places spare matplotlib from measuring every tick to make room for them.
        axes.set_xlabel(xlabel)
        axes.set_ylabel(ylabel, verticalalignment="top")
        axes.xaxis.set_label_coords(0.5, -0.23 / (height - bottom - top))
        axes.yaxis.set_label_coords((0.01 - left) / (width - left - right), 0.5)
        axes.set_title("", y=1)
        figure.savefig(
            svg, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    return _inline(svg.getvalue(), f"{ylabel} against {xlabel}" if xlabel else ylabel)


def _tick(value: float, _position: float) -> str:
    """Short enough for a fixed margin whatever the premium: 250k, 1.5m."""
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if size <= abs(value) < 1e3 * size:
            return f"{value / size:g}{suffix}".replace("-", "−")
    return f"{value + 0.0:g}".replace("-", "−")


def _inline(svg: str, description: str) -> Markup:
    """An SVG file as part of a page: scalable, and without ids that other panels also use."""
    box = re.search(r'viewBox="[^"]*"', svg)
    assert box
    body = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index(">", box.end()) + 1 :])
    opening = Markup('<svg role="img" aria-label="{}" ').format(description)
    return opening + Markup(f"{box[0]}>{' '.join(body.split())}")
