"""The series that a user names: columns, or labels in a file that stacks one series on another."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.cells.dates import is_date
from riskplat.inputs.cells.headings import fold, words
from riskplat.inputs.cells.numbers import is_error, is_missing
from riskplat.inputs.series.columns import obvious_column
from riskplat.inputs.series.history import FileHistory, joined, read_dates, read_history
from riskplat.inputs.tables.table import Column, FileTable
from riskplat.words import first_few

_NAMES_A_SERIES = re.compile(
    r"(series|fund|asset|assetclass|index|ticker|symbol|security|instrument|portfolio|stock)"
    r"(name|id|code|no|number)?|name|id|code|variable|permno|gvkey|tic|isin|cusip|sedol|ric"
)
# These tell one version of a row from another, not one series from another.
_REMARKS = re.compile(r"status|(flag|note|remark|comment|revision|version|vintage)s?")


@dataclass(frozen=True)
class _Stack:
    labels: list[Column]  # every column that says something of which series a row is in
    names: np.ndarray  # each row's series

    @property
    def series(self) -> list[str]:
        return list(pd.unique(self.names))


def read_series(
    table: FileTable, wanted: Sequence[str] | None, dayfirst: bool | None, duplicates: str | None
) -> FileHistory:
    """The history of the series with these headings or labels, or else of the obvious one."""
    dates = read_dates(table, dayfirst)
    stack = _find_stack(table, dates)
    values = replace(table, columns=[x for x in table.columns if x not in stack.labels])
    headed = all(any(x.answers_to(name) for x in table.columns) for name in wanted or [])
    if wanted and stack.labels and (not headed or set(wanted) <= set(stack.series)):
        chosen = [_labelled(values, stack, name) for name in wanted]
        _check_distinct(wanted, [column.name for column, _ in chosen])
        if lone := list(pd.Series(stack.names).drop_duplicates(keep=False)):
            table.notes.add(f"Only one row is labelled {lone[0]!r}; check its spelling.", odd=True)
        history = joined([read_history(table, [x], dates, duplicates, rows) for x, rows in chosen])
        return replace(history, stacked=_each_series(table, stack, chosen[0][0].position))
    rows = _rows_of_one_series(table, stack, dates, duplicates)
    columns = [table.column(name) for name in wanted] if wanted else [obvious_column(values)]
    _check_distinct(wanted, columns)
    if dated := [each.name for each in columns if each in table.date_columns()]:
        raise InputError(f"{table.name}: column {dated[0]!r} holds the dates; choose another.")
    for column in columns:
        _refuse_own_dates(table, column)
    return read_history(table, columns, dates, duplicates, rows)


def _each_series(table: FileTable, stack: _Stack, position: int) -> tuple[Column, ...]:
    """The column at this position, cut into a column for each label."""
    whole = next(each for each in table.columns if each.position == position)
    groups = pd.Series(list(whole.cells), dtype=object).groupby(stack.names)
    return tuple(Column(str(name), (str(name),), list(cells), position) for name, cells in groups)


def _check_distinct(wanted: Sequence[str] | None, found: Sequence[object]) -> None:
    if len(set(found)) < len(found):
        raise InputError(f"column is {wanted!r}; name each series only once.")


def _refuse_own_dates(table: FileTable, column: Column) -> None:
    """Vendors export series side by side, each after its own dates, which need not line up."""
    left = [each for each in table.columns if each.position < column.position]
    dated = [each for each in left if each.sample() and all(map(is_date, each.sample()))]
    if len(dated) < 2 or (used := table.date_columns()[0]) not in dated:
        return
    own = dated[-1]
    apart = any(x.holds_numbers() for x in left if used.position < x.position < own.position)
    rows = [row for row, cell in enumerate(own.cells) if cell and cell != used.cells[row]]
    if apart and rows and fold(own.name).startswith(("date", "column", fold(used.name))):
        raise InputError(
            f"{table.where(rows[0], own)}: {column.name!r} has dates of its own, which differ from "
            f"those in {used.name!r}; line up the series on one column of dates, or stack them "
            "under Date, Series and Value."
        )


def _find_stack(table: FileTable, dates: np.ndarray | None) -> _Stack:
    """Labels are headed as such, or else are text that tells apart the rows of one date."""
    names = np.full(len(table.lines), "", dtype=object)
    keys = pd.DataFrame({"date": 0 if dates is None else dates.astype(int), "series": names})
    labels, date_columns = [], table.date_columns()
    repeats = dates is not None and keys.duplicated().mean() > 0.1
    for column in sorted(table.columns, key=_names_a_series, reverse=True):
        if column in date_columns or not _could_label(column, repeats):
            continue
        cells = _spelled_alike(column, keys["date"])
        longer = np.where(names == "", cells, names + " " + cells)
        splits = keys.assign(series=longer).duplicated().sum() < keys.duplicated().sum()
        if (splits and dates is not None) or (_names_a_series(column) and len(set(names)) == 1):
            names = keys["series"] = cells if len(set(names)) == 1 else longer
            _refuse_blank_labels(table, column, names)
        labels.append(column)
    return _Stack(labels, names)


def _spelled_alike(column: Column, dates: pd.Series) -> np.ndarray:
    """LARGE is Large, in its commonest spelling; but A+ is not A-, as they share dates."""
    cells = pd.Series(list(column.cells), dtype=object)
    spellings = cells.value_counts().index
    usual = {fold(cell): cell for cell in reversed(spellings)}
    alike = cells.map({cell: usual[fold(cell)] for cell in spellings})
    clashes = [pd.concat([dates, each], axis=1).duplicated().sum() for each in (cells, alike)]
    return np.asarray(alike if clashes[0] == clashes[1] else cells, dtype=object)


def _names_a_series(column: Column) -> bool:
    return bool(_NAMES_A_SERIES.fullmatch(fold(column.name)))


def _could_label(column: Column, dates_repeat: bool) -> bool:
    if column.holds_numbers():
        # Funds are numbered too, but a heading such as Fund may well stand over prices.
        numbered = _names_a_series(column) and all(map(str.isdecimal, column.sample()))
        if not (numbered and dates_repeat):
            return False
    if any(map(_REMARKS.fullmatch, words(column.name))):
        return False
    filled = [cell for cell in column.cells if not (is_missing(cell) or is_error(cell))]
    return len(filled) > len(column.cells) / 2 and len(set(filled)) <= len(filled) / 2


def _refuse_blank_labels(table: FileTable, column: Column, names: np.ndarray) -> None:
    table.refuse_errors(column)
    if "" in column.cells and len(set(names)) > 2:
        raise InputError(
            f"{table.where(list(column.cells).index(''), column)}: the label is missing; say "
            "which series the row is in."
        )


def _labelled(values: FileTable, stack: _Stack, name: str) -> tuple[Column, np.ndarray]:
    """The column and the rows that a label means. A heading may follow it: "AAPL Open"."""
    rows, column = _rows_of(stack, name), None
    for each in values.columns:
        label = re.fullmatch(rf"(.+)\W{re.escape(each.name)}", name, re.IGNORECASE)
        if label and not rows.any():
            rows, column = _rows_of(stack, label[1]), each
    found = list(pd.unique(stack.names[rows]))
    if not found:
        known = [x for x in stack.series if x] or [x.name for x in values.columns]
        raise InputError(f"{values.name} has no series {name!r}. {did_you_mean(name, known)}")
    if len(found) > 1:
        choices = first_few([repr(each) for each in found], 8)
        raise InputError(f"{values.name} has several series {name!r}; choose from {choices}.")
    series = found[0] or name
    title = f"{series} {column.name}" if column and found[0] else series
    column = column or obvious_column(values, series)
    values.notes.add(f"{title!r} is column {column.name!r} in the rows with that label.")
    cells = [cell if own else "" for cell, own in zip(column.cells, rows, strict=True)]
    return Column(title, (series, *column.labels), cells, column.position), np.flatnonzero(rows)


def _rows_of(stack: _Stack, name: str) -> np.ndarray:
    """Where a label is as written; or failing that, but for case, spaces and punctuation."""
    for cells in (stack.names, *(column.cells for column in stack.labels)):
        labels = set(cells) - {""}
        if alike := labels & {name} or {label for label in labels if fold(label) == fold(name)}:
            return np.array([cell in alike for cell in cells])
    return np.zeros(len(stack.names), dtype=bool)


def _rows_of_one_series(
    table: FileTable, stack: _Stack, dates: np.ndarray | None, duplicates: str | None
) -> np.ndarray | None:
    """With no label chosen, the rows that are kept must be of one series. None is for all rows."""
    if len(stack.series) < 2:
        return None
    choices = first_few([repr(each) for each in stack.series], 30)
    if dates is not None:
        if not pd.Series(stack.names).groupby(dates).nunique().gt(1).any():
            table.notes.add(  # as when a ticker changes
                f"Rows labelled {choices} were read as one series; if they are not, give column "
                "as one of these.",
                odd=True,
            )
            return None
        kept = set(stack.names[~pd.Index(dates).duplicated(keep=duplicates or "first")])
        if duplicates and len(kept) == 1:
            label = kept.pop()
            table.notes.add(
                f"Of the series {choices}, only {label!r} was read, as it is the {duplicates} of "
                f"every date; column={label!r} says so more safely.",
                odd=True,
            )
            return np.flatnonzero(stack.names == label)
    raise InputError(
        f"{table.name} stacks several series; choose by label, giving column as one of {choices}."
    )
