"""The two layouts of a scenario file: a row a scenario, or a row a scenario and time."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs._numbers import is_error, is_missing, is_number
from riskplat.inputs._scenario_numbers import missing, numbers_of
from riskplat.inputs._scenario_times import are_dates, headed_steps, timed_steps
from riskplat.inputs._table import Column, Table, fold
from riskplat.words import first_few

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
    columns: list[Column]  # those of the values
    first_row: int = 0


def arrange(
    table: Table,
    columns: Mapping[str, str | Sequence[str]] | None,
    per_year: float | None,
    dayfirst: bool | None,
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
        return _long(table, columns or {}, per_year, dayfirst)
    return _wide(table, per_year, dayfirst)


def _wide(table: Table, per_year: float | None, dayfirst: bool | None) -> Arranged:
    _check_ends(table)
    columns = table.columns
    labels: tuple[str, ...] = ()
    first = (_headed(table, "scenario") or columns)[0]
    counts = len(first.cells) > 2 and all(cell.isdecimal() for cell in first.cells[1:])
    if _headed(table, "scenario") or (counts and len(set(first.cells[1:])) > 1):
        columns, labels = [each for each in columns if each is not first], tuple(first.cells)
    while columns and _is_remark(columns[-1]):
        table.notes.add(f"The column {columns[-1].name!r} holds text, and was not read.")
        columns = columns[:-1]
    if len(columns) < 2:
        raise InputError(f"{table.name} has too few columns; give a row for each scenario.")
    values, signed = numbers_of(table, columns)
    dates, top = [column.labels[0] if column.labels else "" for column in columns], 0
    first_row = [column.cells[0] for column in columns]
    counted = values[0, 0] in (0, 1) and (np.diff(values[0]) == 1).all()
    if len(values) > 1 and (counted or (are_dates(first_row) and np.ptp(values[0]))):
        dates, top = first_row, 1
        table.notes.add(f"Line {table.lines[0]} numbers the dates.")
    labels = labels[top:]
    if len(set(labels)) < len(labels):
        row = top + int(pd.Series(labels).duplicated().argmax())
        raise InputError(
            f"{table.where(row, first)}: scenario {first.cells[row]} comes again. Give each "
            "scenario one row; or for long format, name the scenario and the time in columns."
        )
    for row, at in np.argwhere(np.isnan(values[top:]))[:1]:
        raise missing(table, top + row, columns[at])
    order, at_zero, per_year = headed_steps(table, columns, dates, per_year, dayfirst)
    values = values[top:, order]
    if per_year is None:
        _check_monthly(table, values.shape[1] - int(not np.ptp(values[:, 0])))
    table.notes.add(
        "A row is a scenario, as in the Academy's layout"
        + (f"; column {first.position + 1} labels it" if labels else "")
        + ("." if per_year else ". The steps were taken as months; else give periods_per_year.")
    )
    lines = np.broadcast_to(table.lines[top:, None, None], (*values.shape, 1))
    per_year = per_year or 12.0
    return Arranged(values[:, :, None], lines, per_year, at_zero, labels, (), signed, columns, top)


def _is_remark(column: Column) -> bool:
    """Text, under a heading that is no step's."""
    named = column.labels and not re.search(r"\d", column.name)
    return bool(named and column.sample() and not any(map(is_number, column.sample())))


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
    table: Table,
    named: Mapping[str, str | Sequence[str]],
    per_year: float | None,
    dayfirst: bool | None,
) -> Arranged:
    scenario, time, fund = (_role(table, role, named) for role in _HEADINGS)
    if scenario is None or time is None:
        role = "scenario" if scenario is None else "time"
        raise InputError(
            f"{table.name} has no column that says which {role} a row is; name the {role} "
            "in columns. The file has "
            f"{first_few([repr(each.name) for each in table.columns], 8)}."
        )
    measured = _value_columns(table, named.get("value"), [scenario, time, fund])
    if fund and len(measured) > 1:
        raise InputError(
            f"{table.name} names its funds in {fund.name!r} and has several other columns; "
            "name one as the value in columns."
        )
    path, scenarios = _codes(table, scenario)
    asset, funds = _codes(table, fund) if fund else (0, tuple(each.name for each in measured))
    step, times, at_zero, per_year = timed_steps(table, time, per_year, dayfirst)

    shape = (len(scenarios), len(times), len(funds) if fund else 1)
    place = (path * shape[1] + step) * shape[2] + asset
    order = np.argsort(place, kind="stable")
    for at in np.flatnonzero(np.diff(place[order]) == 0)[:1]:
        raise InputError(
            f"{table.where(order[at + 1])}: this scenario and time are also on line "
            f"{table.lines[order[at]]}; delete one, or name the column that tells them apart "
            "as the fund in columns."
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
        f"are {first_few([repr(each) for each in funds], 10)}."
    )
    return Arranged(values, lines, per_year, at_zero, scenarios, funds, signed, measured)


def _headed(table: Table, role: str) -> list[Column]:
    return [each for each in table.columns if re.fullmatch(_HEADINGS[role], fold(each.name))]


def _role(table: Table, role: str, named: Mapping[str, str | Sequence[str]]) -> Column | None:
    if role in named:
        return table.column(str(named[role]))
    found = _headed(table, role)
    if len(found) > 1:
        raise InputError(
            f"{table.name}: {found[0].name!r} and {found[1].name!r} could each be the {role}; "
            f"name one as the {role} in columns."
        )
    return found[0] if found else None


def _value_columns(
    table: Table, names: str | Sequence[str] | None, keys: list[Column | None]
) -> list[Column]:
    if names is None:
        spare = [column for role in _HEADINGS for column in _headed(table, role)]
        found = [each for each in table.columns if each.labels and each not in (*keys, *spare)]
        table.note_passed_over()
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
    codes, labels = pd.factorize(np.array(list(column.cells), dtype=object))
    if any(map(is_error, labels)):
        table.refuse_errors(column)
    for code in (code for code, label in enumerate(labels) if is_missing(label)):
        raise missing(table, int((codes == code).argmax()), column)
    if all(label.isdecimal() for label in labels):
        order = np.argsort([float(label) for label in labels], kind="stable")
        codes, labels = np.argsort(order)[codes], labels[order]
    return codes, tuple(labels)
