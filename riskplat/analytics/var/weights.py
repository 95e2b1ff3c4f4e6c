"""Portfolio weightings, as the user gives them."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics.streams import VAR_WEIGHTS, generator


def count_portfolios(weights: Any, assets: list[str]) -> int:
    """The rows of `weightings`, without drawing them."""
    if isinstance(weights, Real):
        return checks.whole("weights, as a number of portfolios,", weights)
    return len(_given(weights, assets))


def weightings(weights: Any, assets: list[str], seed: int) -> pd.DataFrame:
    """A row a portfolio and a column an asset, from any form that `var_backtest` takes."""
    if isinstance(weights, Real):
        count = count_portfolios(weights, assets)
        drawn = generator(seed, 0, VAR_WEIGHTS).random((count, len(assets)))
        drawn[0] = 1.0
        table = pd.DataFrame(drawn / drawn.sum(axis=1, keepdims=True), columns=assets)
    else:
        table = _given(weights, assets)
    if (bad := np.argwhere(~np.isfinite(table.to_numpy()))).size:
        row, column = bad[0]
        raise InputError(
            f"weights has no finite number for {assets[column]!r} in portfolio "
            f"{table.index[row]}; give one, or 0 to leave the asset out."
        )
    if (empty := (table == 0).all(axis=1)).any():
        raise InputError(f"Portfolio {empty.idxmax()} has no weight in any asset; give it some.")
    if not table.index.is_unique or table.index.nlevels > 1:
        raise InputError("The rows of weights name the portfolios; give each one name of its own.")
    return table.rename_axis(index="portfolio", columns="asset")


def _given(weights: Any, assets: list[str]) -> pd.DataFrame:
    try:
        one = isinstance(weights, Mapping | pd.Series) or (
            np.ndim(weights) == 1 and isinstance(weights[0], Real)
        )
        table = pd.DataFrame([weights] if one else weights).astype(float)
    except (TypeError, ValueError, IndexError):
        table = pd.DataFrame()
    if table.empty:
        raise InputError(
            "weights is not a table of numbers; give a weight for each asset, a row of them for "
            "each portfolio, or a number of random portfolios."
        )
    if isinstance(table.columns, pd.RangeIndex) and table.shape[1] == len(assets):
        return table.set_axis(assets, axis=1)
    table = table.rename(columns=str)
    if sorted(table.columns) != sorted(assets):
        found = table.shape[1] if "0" in table.columns else ", ".join(table.columns)
        raise InputError(f"weights are for assets: {found}; give one each for {', '.join(assets)}.")
    return table[assets]
