"""One figure that shows a fit."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.special import ndtri

from riskplat.display import new_figure


def plot(
    title: str,
    returns: pd.Series,
    volatility: pd.Series,
    regimes: pd.DataFrame,
    residuals: pd.Series,
) -> Figure:
    panels = ["returns", "volatility"]
    if regimes.shape[1] > 1:
        panels.append("regimes")
    figure = new_figure(11, 0.6 + 1.9 * len(panels))
    axes = figure.subplot_mosaic([[panel, "qq"] for panel in panels], width_ratios=[2, 1])
    figure.suptitle(title)
    index = returns.index
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index

    axes["returns"].plot(dates, returns, linewidth=0.6, color="0.3")
    axes["returns"].set_ylabel("Log-return")
    axes["volatility"].plot(dates, volatility, linewidth=0.8)
    axes["volatility"].set_ylabel("Annual volatility")
    axes["volatility"].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if "regimes" in axes:
        smoothed = regimes.iloc[:, 1:]
        labels = [name.replace("_", " ") for name in smoothed]
        axes["regimes"].stackplot(dates, smoothed.to_numpy().T, labels=labels)
        axes["regimes"].set(ylabel="Smoothed probability", ylim=(0, 1))
        axes["regimes"].legend(loc="upper left")
    for panel in panels[1:]:
        axes[panel].sharex(axes["returns"])

    normal = ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    axes["qq"].axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    axes["qq"].plot(normal, np.sort(residuals), ".", markersize=3)
    axes["qq"].set(xlabel="Normal quantile", ylabel="Residual")
    return figure
