"""Amounts by period and region, such as claims: never negative, often zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold
from riskplat.inputs.cells.numbers import is_missing
from riskplat.inputs.tables.table import Column, FileTable, quoted, read_table
from riskplat.words import counted, first_few

_TOTALS = frozenset({"total", "totals", "grandtotal", "subtotal", "sum"})


def read_amounts(
    path: str | PathLike[str],
    columns: Sequence[str],
    *,
    sequence: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> tuple[pd.DataFrame, np.ndarray | None]:
    """The amounts, a row a period, and each row's label in the column ``sequence``.

    Dates are optional. If there are any, they must rise within each sequence, or fall
    throughout. ``attrs["notes"]`` says how the file was read.
    """
    table = read_table(path, sheet=sheet, decimal=decimal, encoding=encoding)
    chosen = [table.column(name) for name in columns]
    labelled = None if sequence is None else table.column(sequence)
    for at, column in enumerate(chosen):
        if column is labelled or column in chosen[:at]:
            raise InputError(f"{table.name}: column {column.name!r} is named twice; name it once.")
    _refuse_totals(table)
    frame = pd.DataFrame({column.name: _amounts(table, column) for column in chosen})
    labels = None if labelled is None else _labels(table, labelled)
    dated = table.date_columns()
    if dated and dated != [labelled] and not set(dated) & set(chosen):
        dates = table.dates(dated, dayfirst)
        order = _oldest_first(table, dates, labels)
        frame = frame.iloc[order].reset_index(drop=True)
        labels = None if labels is None else labels[order]
        _check_dates(replace(table, lines=table.lines[order]), dates[order], labels)
    else:
        table.notes.add("There are no dates: the rows are taken as periods, oldest first.")
    runs = counted(1 if labels is None else len(set(labels)), "sequence")
    table.notes.add(f"Read {counted(len(frame), 'period')} of {quoted(chosen, 10)}, in {runs}.")
    table.notes.issue(table.name)
    frame.attrs["notes"] = table.notes.about(table.name)
    return frame, labels


def _refuse_totals(table: FileTable) -> None:
    """Without dates, a row of totals would pass for one very bad period."""
    for column in table.columns:
        for row, cell in enumerate(column.cells):
            if cell[:1].isalpha() and fold(cell) in _TOTALS:
                raise InputError(f"{table.where(row)}: this is a row of totals; delete it.")


def _amounts(table: FileTable, column: Column) -> np.ndarray:
    values = table.numbers(column)
    if not (bad := np.flatnonzero(~(values >= 0))).size:
        return values
    cell = column.cells[bad[0]]
    fault = (
        f"the amount {cell} is negative; give amounts before recoveries and refunds"
        if values[bad[0]] < 0
        else f"the amount is missing ({repr(cell) if cell else 'blank'}); write 0 if there was "
        "no claim, or else fill it in"
    )
    if bad.size > 1:
        fault += f". Also missing or negative: line {first_few(table.lines[bad[1:]].tolist())}"
    raise InputError(f"{table.where(bad[0], column)}: {fault}.")


def _labels(table: FileTable, column: Column) -> np.ndarray:
    table.refuse_errors(column)
    seen: set[str] = set()
    for row, cell in enumerate(column.cells):
        if is_missing(cell):
            raise InputError(
                f"{table.where(row, column)}: the sequence's label is missing; give every row one."
            )
        if cell in seen and cell != column.cells[row - 1]:
            raise InputError(
                f"{table.where(row, column)}: the sequence {cell!r} resumes after another; keep "
                "the rows of each together, oldest first."
            )
        seen.add(cell)
    return np.array(list(column.cells))


def _oldest_first(table: FileTable, dates: np.ndarray, labels: np.ndarray | None) -> np.ndarray:
    """The order of the rows: the file's, or its reverse if every sequence runs backwards."""
    steps, rows = np.diff(dates).astype(int), np.arange(len(dates))
    if labels is not None:
        steps = steps[labels[1:] == labels[:-1]]
    if not steps.size or (steps >= 0).any():
        return rows
    table.notes.add("The file runs from newest to oldest and was reversed.")
    return rows[::-1]


def _check_dates(table: FileTable, dates: np.ndarray, labels: np.ndarray | None) -> None:
    """Claims systems leave out the days without a claim, which would lose the zeros."""
    rows = np.arange(1, len(dates))
    if labels is not None:
        rows = rows[labels[1:] == labels[:-1]]
    steps = (dates[rows] - dates[rows - 1]).astype(int)
    if (steps <= 0).any():
        row = rows[steps <= 0][0]
        raise InputError(
            f"{table.where(row)}: {dates[row]} follows {dates[row - 1]}; give one row a period, "
            "oldest first, or name the column that labels independent sequences."
        )
    if not rows.size:
        return
    if (usual := np.quantile(steps, 0.1)) == 1 and np.is_busday(dates).all():
        steps = np.busday_count(dates[rows - 1], dates[rows])
    if (after := rows[steps > 1.5 * usual]).size:
        table.notes.add(
            f"The dates have {counted(after.size, 'gap')} (before line "
            f"{first_few(table.lines[after].tolist())}), and the rows were taken as successive "
            "periods. Add periods without a claim as rows of zeros, or label separate sequences.",
            odd=True,
        )
