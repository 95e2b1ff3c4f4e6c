"""Real market series that come with the arch package."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs._returns import finish

SOURCES = {
    "us-market": "US stock market total return (Kenneth French's data library)",
    "sp500": "S&P 500 price index",
    "nasdaq": "Nasdaq Composite price index",
}


def dataset(
    name: str, *, frequency: str | None = None, start: str | None = None, end: str | None = None
) -> pd.Series:
    """Decimal log-returns of a bundled market series."""
    if name not in SOURCES:
        raise InputError(f"There is no data set {name!r}. {did_you_mean(name, SOURCES)}")
    stem = "frenchdata" if name == "us-market" else name
    folder = Path(find_spec("arch").origin).parent  # type: ignore[arg-type, union-attr]
    table = pd.read_csv(folder / "data" / stem / f"{stem}.csv.gz", dtype={"Date": str})
    if name == "us-market":
        table.index = pd.to_datetime(table["Date"], format="%Y%m") + pd.offsets.MonthEnd(0)
        returns = np.log1p((table["Mkt-RF"] + table["RF"]) / 100)
    else:
        table.index = pd.to_datetime(table["Date"], format="%m/%d/%Y")
        returns = np.log(table["Adj Close"]).diff().iloc[1:]
    return finish(returns.rename(name), SOURCES[name], frequency, start, end, None)
