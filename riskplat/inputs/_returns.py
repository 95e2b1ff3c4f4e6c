"""Log-returns from a file of prices or returns."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs._frequency import frequency_named, periods_per_year_of


def read_returns(
    path: str | Path,
    column: str | list[str] | None = None,
    *,
    kind: str | None = None,
    percent: bool | None = None,
    frequency: str | None = None,
    start: str | None = None,
    end: str | None = None,
    sheet: str | None = None,
    periods_per_year: float | None = None,
) -> pd.Series | pd.DataFrame:
    """Decimal log-returns from a CSV or Excel file whose first column holds the dates."""
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}; check the name and the folder.")
    if Path(path).suffix.startswith(".xls"):
        table = pd.read_excel(path, sheet or 0, index_col=0, engine="calamine")
    else:
        table = pd.read_csv(path, index_col=0, parse_dates=True, date_format="ISO8601")
    values = table[column or table.columns[0]] / (100 if percent else 1)
    if kind in (None, "prices"):
        values = np.log(values).diff().iloc[1:]
    elif kind == "simple":
        values = np.log1p(values)
    return finish(values, Path(path).name, frequency, start, end, periods_per_year)


def finish(
    returns: pd.Series,
    source: str,
    frequency: str | None,
    start: str | None,
    end: str | None,
    periods_per_year: float | None,
) -> pd.Series:
    """Resamples, selects and labels log-returns."""
    if frequency:
        periods = returns.index.to_period(frequency_named(frequency).code)
        last = returns.index[~periods.duplicated(keep="last")]
        returns = returns.groupby(periods).sum().set_axis(last)
    returns = returns.loc[start:end].rename_axis("date")  # type: ignore[misc]
    per_year = periods_per_year or periods_per_year_of(returns.index)
    returns.attrs = {"periods_per_year": per_year, "source": source, "notes": []}
    return returns
