"""Columns of a table as a history: oldest first, one row a date."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.series.stamps import market_days, time_of_day
from riskplat.inputs.tables.table import Column, FileTable
from riskplat.words import counted, first_few

# Yahoo's pages put these among the prices.
_EVENT = re.compile(r"[\d.:/]+ (dividend|stock splits?)", re.IGNORECASE)


@dataclass(frozen=True)
class FileHistory:
    table: FileTable
    columns: list[Column]
    values: np.ndarray  # (row, column); NaN where missing
    rows: np.ndarray  # (row, column); each value's position in the table
    dates: np.ndarray  # datetime64[D]; row numbers when the file has no dates
    stacked: tuple[Column, ...] = ()  # each series, in a file that stacks them

    @property
    def dated(self) -> bool:
        return self.dates.dtype.kind == "M"

    @property
    def complete(self) -> np.ndarray:
        """Which rows have a value in every column."""
        return np.asarray(~np.isnan(self.values).any(axis=1))

    @property
    def days_between(self) -> np.ndarray:
        return np.diff(self.dates).astype(int)

    def take(self, which: np.ndarray | slice) -> FileHistory:
        return replace(
            self, values=self.values[which], rows=self.rows[which], dates=self.dates[which]
        )

    def where(self, row: int, column: int | None = None) -> str:
        named = None if column is None else self.columns[column]
        return self.table.where(self.rows[row, column or 0], named)

    def cell(self, row: int, column: int) -> str:
        return self.columns[column].cells[self.rows[row, column]]

    def label(self, row: int | np.integer) -> str:
        """A row's date and line, for a note."""
        line = f"line {self.table.lines[self.rows[row, 0]]}"
        return f"{self.dates[row]} ({line})" if self.dated else line

    def index(self) -> pd.Index:
        if self.dated:
            return pd.DatetimeIndex(self.dates.astype("datetime64[ns]"), name="date")
        return pd.RangeIndex(len(self.dates), name="observation")


def read_dates(table: FileTable, dayfirst: bool | None) -> np.ndarray | None:
    """The date of each row as written, if the table has dates."""
    if columns := table.date_columns():
        return table.dates(columns, dayfirst)
    table.notes.add("No dates were found; the rows were taken to run from oldest to newest.")
    return None


def read_history(
    table: FileTable,
    columns: list[Column],
    dates: np.ndarray | None,
    duplicates: str | None,
    rows: np.ndarray | None = None,
) -> FileHistory:
    """The numbers in some columns, and perhaps only in some rows, in order of time."""
    rows = np.arange(len(table.lines)) if rows is None else rows
    values = np.column_stack([table.numbers(_without_events(x)) for x in columns])[rows]
    places = np.tile(rows[:, None], len(columns))
    if dates is None:
        return FileHistory(table, columns, values, places, np.arange(len(rows)))
    written = _stamps(table)
    stamps = [written[row] for row in rows]
    history = FileHistory(
        table, columns, values, places, market_days(dates[rows], stamps, table.notes)
    )
    history = _without_repeats(_without_empty_twins(history), duplicates, written)
    steps = history.days_between
    if steps.size and (steps < 0).all():
        table.notes.add("The file runs from newest to oldest and was reversed.")
    elif (steps < 0).any():
        stray = int((steps * np.median(steps) <= 0).argmax()) + 1
        table.notes.add(
            f"The dates are out of order, first at {history.label(stray)}, and were sorted.",
            odd=True,
        )
    return history.take(np.argsort(history.dates))


def joined(histories: list[FileHistory]) -> FileHistory:
    """Histories of one column each side by side, with NaN where one lacks another's date."""
    first = histories[0]
    if not first.dated and len({len(each.dates) for each in histories}) > 1:
        raise InputError(f"{first.table.name}: the series differ in length; add their dates.")
    dates, at = np.unique(np.concatenate([x.dates for x in histories]), return_index=True)
    any_row = np.concatenate([each.rows for each in histories])[at]
    rows = np.tile(any_row, len(histories))
    values = np.full(rows.shape, np.nan)
    for column, each in enumerate(histories):
        own = np.searchsorted(dates, each.dates)
        values[own, column], rows[own, column] = each.values[:, 0], each.rows[:, 0]
    return FileHistory(first.table, [each.columns[0] for each in histories], values, rows, dates)


def _stamps(table: FileTable) -> list[str]:
    """Each row's date as written, with its time of day if that has a column of its own."""
    dates = table.date_columns()[0]
    clocks = [x for x in table.columns if x is not dates and re.match(r"\d\d?:\d\d", x.cells[0])]
    return [" ".join(cells) for cells in zip(*(x.cells for x in [dates, *clocks[:1]]), strict=True)]


def _without_events(column: Column) -> Column:
    if " " not in "".join(column.cells):
        return column
    return replace(column, cells=["" if _EVENT.fullmatch(x) else x for x in column.cells])


def _without_empty_twins(history: FileHistory) -> FileHistory:
    """A dividend may have a row of its own, with no price, beside the row of that day's price."""
    empty = np.isnan(history.values).all(axis=1)
    spare = empty & np.isin(history.dates, history.dates[~empty])
    note_spare_rows(history.take(spare))
    return history.take(~spare)


def note_spare_rows(spare: FileHistory) -> None:
    if labels := [spare.label(row) for row in range(len(spare.dates))]:
        spare.table.notes.add(
            f"Skipped {counted(len(labels), 'row')} without a value, such as a dividend's, where "
            f"another row has the period's: {first_few(labels)}."
        )


def _without_repeats(
    history: FileHistory, duplicates: str | None, stamps: list[str]
) -> FileHistory:
    dates, values = pd.Index(history.dates.astype(int)), history.values
    repeated = dates.duplicated(keep=duplicates or "first")
    if not repeated.any():
        return history
    kept = np.flatnonzero(~repeated)
    twin = kept[dates[kept].get_indexer(dates)]
    differs = ~np.isclose(values, values[twin], rtol=0, atol=0, equal_nan=True).all(axis=1)
    if differs.any():
        _check_repeats(history, differs, twin, duplicates, stamps)
    labels = [history.label(row) for row in np.flatnonzero(repeated)]
    rule = f"the {duplicates} in the file was kept" if differs.any() else "the values agree"
    history.table.notes.add(
        f"Dropped {counted(len(labels), 'row')} with a repeated date; {rule}: {first_few(labels)}.",
        odd=True,
    )
    return history.take(kept)


def _check_repeats(
    history: FileHistory,
    differs: np.ndarray,
    twin: np.ndarray,
    duplicates: str | None,
    stamps: list[str],
) -> None:
    """``duplicates`` chooses between versions of a line. It must not splice two series."""
    row = int(differs.argmax())
    again = f"{history.where(row)}: {history.label(twin[row])} appears again"
    hours, _ = time_of_day(stamps[history.rows[row, 0]])
    twin_hours, _ = time_of_day(stamps[history.rows[twin[row], 0]])
    overlap = _overlap(history, differs, twin)
    together = np.ptp(np.flatnonzero(twin == twin[row])) < np.sum(twin == twin[row])
    if hours != twin_hours and together:
        if duplicates is None:
            latest = "last" if hours > twin_hours else "first"
            raise InputError(
                f'{again} at another time of day; if these are prices, duplicates="{latest}" '
                "keeps each day's latest."
            )
    elif overlap:
        every_date_alike = len(set(np.unique(history.dates, return_counts=True)[1])) == 1
        if duplicates is None or not every_date_alike:
            raise InputError(
                f"{again} with another value, and so do the dates next to it, as when two series "
                "overlap or the dates lack their days; give each series its own column or a "
                "label in a column headed Series, and each row its whole date."
            )
    elif duplicates is None:
        raise InputError(
            f"{again} with another value; delete the wrong line, or give "
            'duplicates="first" or duplicates="last" to keep that one.'
        )


def _overlap(history: FileHistory, differs: np.ndarray, twin: np.ndarray) -> bool:
    """Whether three dates running have two values, further apart than revisions are."""
    dates, first = np.unique(history.dates, return_index=True)
    twice = np.isin(dates, history.dates[differs])
    if not (twice[:-2] & twice[1:-1] & twice[2:]).any():
        return False
    values = np.nan_to_num(history.values)
    apart = np.median(np.abs(values - values[twin])[differs], axis=0)
    return bool((apart > 0.1 * np.median(np.abs(np.diff(values[first], axis=0)), axis=0)).any())
