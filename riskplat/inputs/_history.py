"""Columns of a table as a history: oldest first, one row a date."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs._table import Column, Table
from riskplat.words import counted, first_few


@dataclass(frozen=True)
class History:
    table: Table
    columns: list[Column]
    values: np.ndarray  # (row, column); NaN where missing
    rows: np.ndarray  # each row's position in the table
    dates: np.ndarray  # datetime64[D]; row numbers when the file has no dates

    @property
    def dated(self) -> bool:
        return self.dates.dtype.kind == "M"

    @property
    def complete(self) -> np.ndarray:
        """Which rows have a value in every column."""
        return np.asarray(~np.isnan(self.values).any(axis=1))

    def take(self, which: np.ndarray | slice) -> History:
        return replace(
            self, values=self.values[which], rows=self.rows[which], dates=self.dates[which]
        )

    def where(self, row: int, column: int | None = None) -> str:
        return self.table.where(self.rows[row], None if column is None else self.columns[column])

    def label(self, row: int | np.integer) -> str:
        """A row's date and line, for a note."""
        line = f"line {self.table.lines[self.rows[row]]}"
        return f"{self.dates[row]} ({line})" if self.dated else line

    def index(self) -> pd.Index:
        if self.dated:
            return pd.DatetimeIndex(self.dates.astype("datetime64[ns]"), name="date")
        return pd.RangeIndex(len(self.dates), name="observation")


def read_history(
    table: Table, columns: list[Column], dayfirst: bool | None, duplicates: str | None
) -> History:
    """The numbers in some columns, in order of time."""
    values = np.column_stack([table.numbers(column) for column in columns])
    rows = np.arange(len(values))
    date_columns = table.date_columns()
    if not date_columns:
        table.notes.add("No dates were found; the rows were taken to run from oldest to newest.")
        return History(table, columns, values, rows, rows)
    history = History(table, columns, values, rows, table.dates(date_columns, dayfirst))
    history = _without_repeats(history, duplicates)
    steps = np.diff(history.dates).astype(int)
    if steps.size and (steps < 0).all():
        table.notes.add("The file runs from newest to oldest and was reversed.")
    elif (steps < 0).any():
        stray = int((steps * np.median(steps) <= 0).argmax()) + 1
        table.notes.add(
            f"The dates are out of order, first at {history.label(stray)}, and were sorted.",
            odd=True,
        )
    return history.take(np.argsort(history.dates))


def _without_repeats(history: History, duplicates: str | None) -> History:
    dates, values = pd.Index(history.dates.astype(int)), history.values
    repeated = dates.duplicated(keep=duplicates or "first")
    if not repeated.any():
        return history
    kept = np.flatnonzero(~repeated)
    twin = kept[dates[kept].get_indexer(dates)]
    differs = ~np.isclose(values, values[twin], rtol=0, atol=0, equal_nan=True).all(axis=1)
    if differs.any() and duplicates is None:
        row = int(differs.argmax())
        raise InputError(
            f"{history.where(row)}: {history.label(twin[row])} appears again with another value; "
            'delete the wrong line, or give duplicates="first" or duplicates="last" to keep that '
            "one. If the file stacks several series, give each its own column."
        )
    labels = [history.label(row) for row in np.flatnonzero(repeated)]
    rule = f"the {duplicates} in the file was kept" if differs.any() else "the values agree"
    history.table.notes.add(
        f"Dropped {counted(len(labels), 'row')} with a repeated date; {rule}: {first_few(labels)}.",
        odd=True,
    )
    return history.take(kept)
