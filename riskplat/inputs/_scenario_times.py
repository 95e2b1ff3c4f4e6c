"""The times of a scenario file: their order, whether the first is 0, and the steps in a year."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs._dates import is_date, is_date_number
from riskplat.inputs._scenario_numbers import missing
from riskplat.inputs._table import Column, Table, fold
from riskplat.words import first_few

_PER_YEAR = {"month": 12, "quarter": 4, "week": 52, "year": 1}


def are_dates(cells: Sequence[str]) -> bool:
    """Written dates, or whole numbers such as 202601 and 46053, too long to be counts of steps."""
    return all(is_date(x) or (x.isdecimal() and len(x) > 4 and is_date_number(x)) for x in cells)


def headed_steps(
    table: Table,
    columns: list[Column],
    headings: list[str],
    given: float | None,
    dayfirst: bool | None,
) -> tuple[np.ndarray | slice, bool | None, float | None]:
    """With a column a time: their order; whether the first is 0; the steps in a year, if known."""
    if are_dates(headings):
        across = replace(table, lines=np.array([x.position + 1 for x in columns]), noun="column")
        step, times, _, per_year = timed_steps(
            across, Column("Date", (), headings, 0), given, dayfirst
        )
        if len(times) < len(headings):
            raise InputError(f"{table.name}: two columns have the same date; delete one.")
        return np.argsort(step), None, per_year
    numbered = [re.findall(r"\d+", heading) for heading in headings]
    steps = [int(each[0]) for each in numbered if len(each) == 1 and len(each[0]) < 9]
    if len(steps) < len(headings) or min(steps) > 1:
        _refuse_blank_columns(table, columns)
        return slice(None), None, given
    if (np.diff(sorted(steps)) != 1).any():
        raise InputError(
            f"{table.name}: the columns are headed {first_few(headings, 4)}, which are not "
            "successive steps; give every step, numbered 0, 1, 2 and so on."
        )
    unit = _unit(headings[-1])
    # A leading 1 under the heading 1 is still time 0, so only a heading of 0 settles it.
    at_zero = True if min(steps) == 0 else None
    return np.argsort(steps), at_zero, _agreed(table, headings[-1], given, unit)


def _refuse_blank_columns(table: Table, columns: list[Column]) -> None:
    """Where nothing labels the steps, a blank column may be a step that was lost."""
    filled = {column.position for column in table.columns}
    for left in columns[:-1]:
        if left.position + 1 not in filled:
            raise InputError(
                f"{table.name}, column {left.position + 2}: every value is missing; fill them in, "
                "or delete the column if it is no step."
            )


def _unit(heading: str) -> int | None:
    return next((count for word, count in _PER_YEAR.items() if word in fold(heading)), None)


def _agreed(table: Table, heading: str, given: float | None, shown: float | None) -> float | None:
    if given and shown and abs(given / shown - 1) > 0.03:
        raise InputError(
            f"{table.name}: periods_per_year is {given:g}, but {heading!r} shows {shown:.4g} "
            "steps a year; leave it out, or rename the column."
        )
    return given or shown


def timed_steps(
    table: Table, column: Column, given: float | None, dayfirst: bool | None
) -> tuple[np.ndarray, list[str], bool | None, float]:
    """Each row's step; the times as written; whether the first is 0; the steps in a year."""
    dated = fold(column.name) == "date" or are_dates(column.cells[:2])
    if dated:
        numbers = table.dates([column], dayfirst).astype(float) / 365.25
    else:
        numbers = table.numbers(column)
    for row in np.flatnonzero(np.isnan(numbers))[:1]:
        raise missing(table, row, column)
    times, rows, step = np.unique(numbers, return_index=True, return_inverse=True)
    gaps = np.diff(times)
    if not gaps.size:
        raise InputError(f"{table.name} has one time only; give at least two.")
    # Wide enough for short months, and for twelfths of a year written to two places.
    for at in np.flatnonzero(np.abs(gaps / np.median(gaps) - 1) > 0.2)[:1]:
        raise InputError(
            f"{table.where(rows[at + 1], column)}: {column.cells[rows[at + 1]]} follows "
            f"{column.cells[rows[at]]}, unlike the other steps; give evenly spaced times."
        )
    length = gaps.mean()
    at_zero = None if dated or times[0] > 1000 * length else bool(times[0] == 0)
    if at_zero is False and abs(times[0] / length - 1) > 0.2:
        raise InputError(
            f"{table.where(rows[0], column)}: the times start at {column.cells[rows[0]]}; start "
            "them at 0, or at the end of the first step."
        )
    unit = _unit(column.name)
    unit = 1 if dated or (not unit and length < 0.9) else unit
    shown = unit / length if unit else None
    if shown and abs(shown - round(shown)) < 0.03 * shown:
        shown = float(round(shown))
    if (per_year := _agreed(table, column.name, given, shown)) is None:
        raise InputError(
            f"{table.name}: {column.name!r} does not show how long a step is; give "
            "periods_per_year, such as 12 for months."
        )
    return step, [column.cells[row] for row in rows], at_zero, per_year
