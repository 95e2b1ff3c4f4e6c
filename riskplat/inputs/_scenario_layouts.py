"""The two layouts of a scenario file: a row a scenario, or a row a scenario and time."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs._dates import is_date
from riskplat.inputs._notes import listed
from riskplat.inputs._numbers import is_missing, is_number
from riskplat.inputs._scenario_numbers import missing, numbers_of
from riskplat.inputs._table import Column, Table, fold

_PER_YEAR = {"month": 12, "quarter": 4, "week": 52, "year": 1}
_HEADINGS = {
    "scenario": r"(scenario|scen|scn|path|trial|simulation|sim)(id|no|num|number)?",
    "time": r"(projection|proj)?(time|timestep|t|step|period|date|month|quarter|week|year|day)s?",
    "fund": r"(fund|asset|assetclass)(name|id)?",
}


class Arranged(NamedTuple):
    """A file's numbers as (scenario, date, fund), before it is known what they measure."""

    values: np.ndarray
    lines: np.ndarray  # of each value
    periods_per_year: float
    starts_at_zero: bool | None  # None where nothing labels the dates
    scenarios: tuple[str, ...]
    funds: tuple[str, ...]
    percent_signs: bool


def arrange(
    table: Table, columns: Mapping[str, str | Sequence[str]] | None, per_year: float | None
) -> Arranged:
    """A file is in long format if it has a column of times, or ``columns`` says so."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError('give columns by role, such as {"scenario": "Trial", "time": "Step"}.')
    for role, name in (columns or {}).items():
        if role not in (roles := [*_HEADINGS, "value"]):
            raise InputError(f"columns has no role {role!r}. {did_you_mean(str(role), roles)}")
        names = name if role == "value" and isinstance(name, list | tuple) else [name]
        if not names or not all(isinstance(each, str) for each in names):
            raise InputError(f"the {role} in columns is {name!r}; give a column's heading.")
    if columns or _headed(table, "time"):
        return _long(table, columns or {}, per_year)
    return _wide(table, per_year)


def _wide(table: Table, per_year: float | None) -> Arranged:
    _check_ends(table)
    columns = table.columns
    labels: tuple[str, ...] = ()
    first = columns[0]
    counts = len(first.cells) > 2 and all(cell.isdecimal() for cell in first.cells[1:])
    if first in _headed(table, "scenario") or (counts and len(set(first.cells[1:])) > 1):
        columns, labels = columns[1:], first.cells
    if len(columns) < 2:
        raise InputError(f"{table.name} has too few columns; give a row for each scenario.")
    values, signed = numbers_of(table, columns)
    dates, top = [column.labels[0] if column.labels else "" for column in columns], 0
    if len(values) > 1 and values[0, 0] in (0, 1) and (np.diff(values[0]) == 1).all():
        dates, top = [column.cells[0] for column in columns], 1
        table.notes.add(f"Line {table.lines[0]} numbers the dates.")
    labels = labels[top:]
    if len(set(labels)) < len(labels):
        row = top + int(pd.Series(labels).duplicated().argmax())
        raise InputError(
            f"{table.where(row, first)}: scenario {first.cells[row]} comes again. Give each "
            'scenario one row; or for long format, name columns={"scenario": ..., "time": ...}.'
        )
    for row, at in np.argwhere(np.isnan(values[top:]))[:1]:
        raise missing(table, top + row, columns[at])
    numbered = [re.findall(r"\d+", date) for date in dates]
    steps = [int(each[0]) for each in numbered if len(each) == 1 and len(each[0]) < 9]
    known = len(steps) == len(dates) and steps[0] in (0, 1)
    if known and (np.diff(steps) != 1).any():
        raise InputError(
            f"{table.name}: the columns are headed {listed(dates, 4)}, which are not successive "
            "steps; give every step, numbered 0, 1, 2 and so on."
        )
    # A leading 1 under the heading 1 is still time 0, so only a heading of 0 settles it.
    at_zero = True if known and steps[0] == 0 else None
    found = by_rows(table, values[top:], per_year, labels)
    return found._replace(starts_at_zero=at_zero, percent_signs=signed)


def _check_ends(table: Table) -> None:
    """With a bad first cell, the first row would pass for a header and the last for a footer."""
    labels = [label for column in table.columns for label in column.labels]
    if sum(is_number(label) and not label.isdecimal() for label in labels) > 1:
        raise InputError(
            f"{table.name}, line {table.lines[0] - 1} or above: a row of numbers starts with text; "
            "correct it, or delete it if it is no scenario."
        )
    for note in table.notes.oddities:
        if note.startswith("Skipped") and len(re.findall(r"[.,]\d+ ", note)) > 1:
            raise InputError(
                f"{table.name}: a row of numbers starts with text; correct it, or delete it if it "
                f"is no scenario. {note}"
            )


def by_rows(
    table: Table, values: np.ndarray, per_year: float | None, labels: tuple[str, ...] = ()
) -> Arranged:
    """The Academy's layout, given the numbers of the table's last rows."""
    if per_year is None:
        _check_monthly(table, values.shape[1] - int(not np.ptp(values[:, 0])))
    table.notes.add(
        "A row is a scenario, as in the Academy's layout"
        + ("; the first column labels it" if labels else "")
        + ("." if per_year else ". The steps were taken as months; else give periods_per_year.")
    )
    lines = np.broadcast_to(table.lines[-len(values) :, None, None], (*values.shape, 1))
    return Arranged(values[:, :, None], lines, per_year or 12.0, None, labels, (), False)


def _check_monthly(table: Table, steps: int) -> None:
    """Nothing in the Academy's layout gives a step's length, so its width must suit months."""
    if steps > 1200 or steps % 252 == 0 or steps % 52 == 0:
        raise InputError(
            f"{table.name}: {steps:,} steps could be days, weeks or months; give periods_per_year "
            "as 252, 52 or 12."
        )
    if steps % 12:
        table.notes.add(
            f"{steps} months are no whole number of years. Check that "
            "no column is blank or lost, and give periods_per_year.",
            odd=True,
        )


def _long(
    table: Table, named: Mapping[str, str | Sequence[str]], per_year: float | None
) -> Arranged:
    scenario, time, fund = (_role(table, role, named) for role in _HEADINGS)
    if scenario is None or time is None:
        role = "scenario" if scenario is None else "time"
        raise InputError(
            f"{table.name} has no column that says which {role} a row is; name it with "
            f'columns={{"{role}": ...}}. Its columns are '
            f"{listed([repr(each.name) for each in table.columns], 8)}."
        )
    measured = _value_columns(table, named.get("value"), [scenario, time, fund])
    if fund and len(measured) > 1:
        raise InputError(
            f"{table.name} names its funds in {fund.name!r} and has several other columns; "
            'choose one with columns={"value": ...}.'
        )
    path, scenarios = _codes(table, scenario)
    asset, funds = _codes(table, fund) if fund else (0, tuple(each.name for each in measured))
    step, times, at_zero, per_year = _times(table, time, per_year)

    shape = (len(scenarios), len(times), len(funds) if fund else 1)
    place = (path * shape[1] + step) * shape[2] + asset
    order = np.argsort(place, kind="stable")
    for at in np.flatnonzero(np.diff(place[order]) == 0)[:1]:
        raise InputError(
            f"{table.where(order[at + 1])}: this scenario and time are also on line "
            f"{table.lines[order[at]]}; delete one, or name the column that tells them apart "
            'with columns={"fund": ...}.'
        )
    if len(place) < shape[0] * shape[1] * shape[2]:
        gap = np.flatnonzero(np.append(place[order], -1) != np.arange(len(place) + 1))[0]
        i, j, k = np.unravel_index(gap, shape)
        raise InputError(
            f"{table.name}: scenario {scenarios[i]} has no row for {time.name} {times[j]}"
            f"{f' and fund {funds[k]}' if fund else ''}; give every scenario every time."
        )
    numbers, signed = numbers_of(table, measured)
    for row, at in np.argwhere(np.isnan(numbers))[:1]:
        raise missing(table, row, measured[at])
    values = numbers[order].reshape(*shape[:2], -1)
    lines = np.broadcast_to(table.lines[order].reshape(shape), values.shape)
    table.notes.add(
        f"Long format: {scenario.name!r} is the scenario, {time.name!r} the time, and the funds "
        f"are {listed([repr(each) for each in funds], 10)}."
    )
    return Arranged(values, lines, per_year, at_zero, scenarios, funds, signed)


def _headed(table: Table, role: str) -> list[Column]:
    return [each for each in table.columns if re.fullmatch(_HEADINGS[role], fold(each.name))]


def _role(table: Table, role: str, named: Mapping[str, str | Sequence[str]]) -> Column | None:
    if role in named:
        return table.column(str(named[role]))
    found = _headed(table, role)
    if len(found) > 1:
        raise InputError(
            f"{table.name}: {found[0].name!r} and {found[1].name!r} could each be the {role}; "
            f'choose with columns={{"{role}": ...}}.'
        )
    return found[0] if found else None


def _value_columns(
    table: Table, names: str | Sequence[str] | None, keys: list[Column | None]
) -> list[Column]:
    if names is None:
        spare = [column for role in _HEADINGS for column in _headed(table, role)]
        found = [each for each in table.columns if each.labels and each not in (*keys, *spare)]
        for text in [each for each in found if each.sample() and not each.holds_numbers()]:
            table.notes.add(f"The column {text.name!r} holds text, and was not read.")
            found.remove(text)
    else:
        found = [table.column(name) for name in ([names] if isinstance(names, str) else names)]
    used = [column for column in (*keys, *found) if column]
    if not found or len(set(used)) < len(used):
        raise InputError(
            f"{table.name} needs separate columns for the scenario, the time and the values; "
            "check columns."
        )
    return found


def _codes(table: Table, column: Column) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each row's label as a number. Numbered labels are sorted; others keep the file's order."""
    codes, labels = pd.factorize(np.array(column.cells, dtype=object))
    for code in (code for code, label in enumerate(labels) if is_missing(label)):
        raise missing(table, int((codes == code).argmax()), column)
    if all(label.isdecimal() for label in labels):
        order = np.argsort([float(label) for label in labels], kind="stable")
        codes, labels = np.argsort(order)[codes], labels[order]
    return codes, tuple(labels)


def _times(
    table: Table, column: Column, given: float | None
) -> tuple[np.ndarray, list[str], bool | None, float]:
    """Each row's step; the times as written; whether the first is 0; the steps in a year."""
    dated = fold(column.name) == "date" or (is_date(column.cells[0]) and not column.holds_numbers())
    if dated:
        numbers = table.dates([column], None).astype(float) / 365.25
    else:
        numbers = numbers_of(table, [column])[0][:, 0]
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
    units = [count for word, count in _PER_YEAR.items() if word in fold(column.name)]
    in_years = dated or (not units and length < 0.9)
    shown = (1 if in_years else units[0]) / length if in_years or units else None
    if shown and abs(shown - round(shown)) < 0.03 * shown:
        shown = float(round(shown))
    if given and shown and abs(given / shown - 1) > 0.03:
        raise InputError(
            f"{table.name}: periods_per_year is {given:g}, but {column.name!r} shows {shown:.4g} "
            "steps a year; leave it out, or rename the column."
        )
    if (per_year := given or shown) is None:
        raise InputError(
            f"{table.name}: {column.name!r} does not show how long a step is; give "
            "periods_per_year, such as 12 for months."
        )
    return step, [column.cells[row] for row in rows], at_zero, per_year
