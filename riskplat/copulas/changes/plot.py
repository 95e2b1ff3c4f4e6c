"""The timeline of a change analysis."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from riskplat.display import new_figure


def plot(timeline: pd.DataFrame, periods: pd.DataFrame, title: str, flags: list[str]) -> Figure:
    index = timeline.index
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    times = dates if isinstance(dates, pd.DatetimeIndex) else np.arange(len(dates))
    figure = new_figure(11, 4)
    axes = figure.subplots()
    axes.set(title=f"{title}  [{', '.join(flags)}]" if flags else title, ylabel="Kendall's τ")
    for name in timeline.columns[2:]:
        axes.plot(times, timeline[name], color="0.45", linewidth=0.6, label=name)
    axes.plot(times, timeline["static"], "k--", linewidth=0.8, label="static")
    colours: dict[str, str] = {}
    for row in periods.to_dict("records"):
        family, first = row["family"], row["position"]
        ends = times[[first, first + row["observations"] - 1]]
        name = None if family in colours else family
        colour = colours.setdefault(family, f"C{len(colours)}")
        axes.axvspan(*ends, color=colour, alpha=0.12, linewidth=0)
        axes.plot(ends, [row["tau"]] * 2, color=colour, linewidth=2.5, label=name)
        if first:
            axes.axvline(ends[0], color="0.3", linewidth=0.6)
    figure.legend(loc="outside lower center", ncols=len(colours) + 2, frameon=False)
    return figure
