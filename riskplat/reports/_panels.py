"""Drawing: small matplotlib panels, returned as SVG."""

from __future__ import annotations

import functools
import io
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from markupsafe import Markup

from riskplat.reports._blocks import Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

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
_SIZES = {1: (6.9, 2.3), 2: (3.4, 1.9), 3: (2.25, 1.95)}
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
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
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
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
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


class Easel:
    """Draws a report's panels on one set of axes: making axes costs more than drawing on them."""

    @functools.cached_property
    def _axes(self) -> Axes:
        from matplotlib.figure import Figure

        axes = Figure().add_axes((0, 0, 1, 1))
        axes.use_sticky_edges = False
        # Text at fixed places spares matplotlib from measuring every tick to make room for it.
        axes.set_title("", y=1)
        axes.yaxis.label.set_verticalalignment("top")
        return axes

    def draw(
        self,
        paint: Callable[[Axes], None],
        across: int,
        xlabel: str,
        ylabel: str,
        dated: bool = False,
    ) -> Markup:
        """The SVG of the lines and images that ``paint`` adds; ``dated`` if x is `date_numbers`."""
        # Imported here so that the findings, and a report without charts, do not wait for it.
        import matplotlib as mpl

        changed: Any = {
            key: default
            for key, default in mpl.rcParamsDefault.items()
            if key != "backend" and mpl.rcParams[key] != default
        }
        svg = io.StringIO()
        with _SETTINGS, mpl.rc_context(changed | _STYLE):
            axes = self._axes
            for artist in (*axes.lines, *axes.images):
                artist.remove()
            axes.relim()
            axes.autoscale()
            paint(axes)
            axes.set(xlabel=xlabel, ylabel=ylabel)
            _place_ticks(axes, across, dated)
            _place_axes(axes, across).savefig(svg, format="svg", metadata=_NO_METADATA)
        return _inline(svg.getvalue(), f"{ylabel} against {xlabel}")


def date_numbers(dates: np.ndarray) -> np.ndarray:
    """Dates as plain numbers, which leave no trace of their units on the shared axes."""
    from matplotlib.dates import date2num

    return date2num(dates)


def _place_axes(axes: Axes, across: int) -> Figure:
    width, height = _SIZES[across]
    left, right, bottom, top = _MARGINS.values()
    wide, high = width - left - right, height - bottom - top
    figure = cast("Figure", axes.figure)
    figure.set_size_inches(width, height)
    axes.set_position((left / width, bottom / height, wide / width, high / height))
    axes.xaxis.set_label_coords(0.5, -0.22 / high)
    axes.yaxis.set_label_coords((0.01 - left) / wide, 0.5)
    return figure


def _place_ticks(axes: Axes, across: int, dated: bool) -> None:
    from matplotlib.dates import AutoDateFormatter, AutoDateLocator
    from matplotlib.ticker import MaxNLocator

    for axis, most in ((axes.xaxis, 10 if across == 1 else 6), (axes.yaxis, 6)):
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_tick)
    if dated:
        dates = AutoDateLocator(minticks=2, maxticks=6)
        axes.xaxis.set_major_locator(dates)
        axes.xaxis.set_major_formatter(AutoDateFormatter(dates))


def _tick(value: float, _position: float) -> str:
    """Short enough for a fixed margin whatever the premium: 250k, 1.5m, 2e−4."""
    text = f"{value + 0.0:g}"
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if size <= abs(value) < 1e3 * size:
            text = f"{value / size:g}{suffix}"
    if 0 < abs(value) < 0.001:
        text = np.format_float_scientific(value, precision=2, trim="-", exp_digits=1)
    return text.replace("-", "−")


def _inline(svg: str, description: str) -> Markup:
    """An SVG file as part of a page: scalable, and without ids that other panels also use."""
    box = re.search(r'viewBox="[^"]*"', svg)
    assert box
    body = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index(">", box.end()) + 1 :])
    opening = Markup('<svg role="img" aria-label="{}" ').format(description)
    return opening + Markup(f"{box[0]}>{' '.join(body.split())}")
