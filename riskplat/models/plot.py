"""One figure that shows a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.special import ndtri

from riskplat.display import new_figure

if TYPE_CHECKING:
    from riskplat.models.filtered import FilteredModel


def plot(fit: FilteredModel) -> Figure:
    panels = ["returns", "volatility", *["regimes"] * (fit.specification.regimes > 1)]
    figure = new_figure(11, 0.6 + 1.9 * len(panels))
    axes = figure.subplot_mosaic([[panel, "qq"] for panel in panels], width_ratios=[2, 1])
    figure.suptitle(fit.name + (f"  [{', '.join(fit.flags)}]" if fit.flags else ""))
    index = fit.sample.index
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index

    axes["returns"].plot(dates, fit.sample.y, linewidth=0.6, color="0.3")
    axes["returns"].set_ylabel("Log-return")
    axes["volatility"].plot(dates, fit.conditional_volatility, linewidth=0.8)
    axes["volatility"].set_ylabel("Annual volatility")
    axes["volatility"].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if "regimes" in axes:
        smoothed = fit.regime_probabilities.iloc[:, 1:]
        labels = [name.replace("_", " ") for name in smoothed]
        axes["regimes"].stackplot(dates, smoothed.to_numpy().T, labels=labels)
        axes["regimes"].set(ylabel="Smoothed probability", ylim=(0, 1))
        axes["regimes"].legend(loc="upper left")
    for panel in panels[1:]:
        axes[panel].sharex(axes["returns"])

    normal = ndtri((np.arange(fit.observations) + 0.5) / fit.observations)
    axes["qq"].axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    axes["qq"].plot(normal, np.sort(fit.residuals), ".", markersize=3)
    axes["qq"].set(xlabel="Normal quantile", ylabel="Residual")
    return figure
