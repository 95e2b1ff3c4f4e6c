"""The chart of exceedances."""

from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from riskplat.display import new_figure
from riskplat.errors import InputError


def plot(forecasts: xr.Dataset, level: float | None, portfolio: Any) -> Figure:
    levels, portfolios = forecasts.indexes["level"], forecasts.indexes["portfolio"]
    level = levels[-1] if level is None else level
    portfolio = portfolios[0] if portfolio is None else portfolio
    if level not in levels:
        raise InputError(f"level is {level!r}; give one of {levels.tolist()}.")
    if portfolio not in portfolios:
        raise InputError(f"There is no portfolio {portfolio!r}; give a row's name in weights.")
    shown, index = forecasts.sel(level=level, portfolio=portfolio), forecasts.indexes["date"]
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    models, loss = shown.indexes["model"], shown["loss"].to_numpy()
    figure = new_figure(11, 0.9 + 2 * len(models))
    figure.suptitle(f"{100 * level:g}% VaR of portfolio {portfolio}")
    panels = figure.subplots(len(models), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, model in zip(panels, models, strict=True):
        own = shown.sel(model=model)
        hits = loss > own["value_at_risk"].to_numpy()
        axes.plot(dates, loss, ".", color="0.6", markersize=2, label="Loss")
        axes.plot(dates, own["value_at_risk"], linewidth=0.9, label="VaR")
        axes.plot(dates, own["expected_shortfall"], ":", linewidth=0.8, label="Expected shortfall")
        axes.plot(dates[hits], loss[hits], "x", color="#b3261e", markersize=5, label="Exceedance")
        title = f"{model}. Exceedances: {hits.sum()}, expected {len(loss) * (1 - level):.1f}"
        if unsound := int((~own["converged"]).sum()):
            title += f"  [not converged on {unsound} dates]"
        axes.set_title(title, loc="left", fontsize="medium", parse_math=False)
        axes.set_ylabel("Loss")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
