"""The two layouts of a scenario file: a row a scenario, or a row a scenario and time."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs._notes import Notes
from riskplat.inputs._numbers import is_error, is_missing, is_number
from riskplat.inputs._scenario_numbers import missing, numbers_of
from riskplat.inputs._scenario_times import (
    Timing,
    are_dates,
    are_times,
    check_monthly,
    headed_steps,
    timed_steps,
)
from riskplat.inputs._statements import Step, agreed, headed_step, titled_step
from riskplat.inputs._table import Column, Table, fold
from riskplat.inputs._time_labels import times_of, unit_of
from riskplat.words import first_few

_HEADINGS = {
    "scenario": r"(scenario|scen|scn|path|trial|simulation|sim)(id|no|num|number)?",
    "time": r"(projection|proj)?(time|timestep|t|step|period|date|((time|t)(in)?)?"
    r"(month|quarter|week|year|day))s?",
    "fund": r"(fund|asset|assetclass)(name|id)?",
}
_ONE_TIME = "give each row's whole time in one column, such as months from the start"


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
    headings: list[tuple[str, ...]]  # all that labels each fund's numbers
    end: np.datetime64 | None  # the last date, if the times are dates
    first_row: int = 0
    step_assumed: bool = False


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
    _refuse_transposed(table)
    if columns or _headed(table, "time"):
        return _long(table, columns or {}, per_year, dayfirst)
    return _wide(table, per_year, dayfirst)


def _refuse_transposed(table: Table) -> None:
    pattern = re.compile(_HEADINGS["scenario"] + r"\d+")
    numbered = [each.name for each in table.columns if pattern.fullmatch(fold(each.name))]
    if len(numbered) > len(table.columns) / 2:
        raise InputError(
            f"{table.name} has a column for each scenario ({first_few(numbered)}); transpose it, "
            "so that each has a row."
        )


def _wide(table: Table, per_year: float | None, dayfirst: bool | None) -> Arranged:
    _check_ends(table)
    columns = table.columns
    labels: tuple[str, ...] = ()
    first = (_headed(table, "scenario") or columns)[0]
    counts = len(first.cells) > 2 and all(x.removesuffix(".0").isdecimal() for x in first.cells[1:])
    if _headed(table, "scenario") or (counts and len(set(first.cells[1:])) > 1):
        columns, labels = [each for each in columns if each is not first], tuple(first.cells)
    while columns and _is_remark(columns[-1]):
        table.notes.add(f"The column {columns[-1].name!r} holds text, and was not read.")
        columns = columns[:-1]
    if len(columns) < 2:
        raise InputError(f"{table.name} has too few columns; give a row for each scenario.")
    values, signed = numbers_of(table, columns)
    top = 0
    depth = min(len(column.labels) for column in columns)
    header = [[column.labels[at] for column in columns] for at in range(depth)]
    header = header or [[column.labels[0] if column.labels else "" for column in columns]]
    first_row = [column.cells[0] for column in columns]
    if len(values) > 1 and (are_times(values[0]) or (are_dates(first_row) and np.ptp(values[0]))):
        header, top = [first_row, *header], 1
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
    corner = first.labels if labels else ()
    if unit_of(" ".join(corner)) and not re.search(_HEADINGS["scenario"], fold("".join(corner))):
        raise InputError(
            f"{table.name}: the first column is headed {first.name!r}. If it holds times, "
            "transpose the table; if scenarios, head it like 'Scenario / Month'."
        )
    timing = _header_timing(table, columns, header, corner, dayfirst)
    values = values[top:, np.argsort(timing.steps)]
    stated = timing.stated or headed_step(columns[-1].labels), titled_step(table.titles)
    per_year = agreed(table.name, per_year, *stated)
    if per_year is None:
        check_monthly(table, timing, header[0][-1], values.shape[1] - int(not np.ptp(values[:, 0])))
    table.notes.add(
        "A row is a scenario, as in the Academy's layout"
        + (f"; column {first.position + 1} labels it" if labels else "")
        + ("." if per_year else ". The steps were taken as months; else give periods_per_year.")
    )
    lines = np.broadcast_to(table.lines[top:, None, None], (*values.shape, 1))
    return Arranged(
        values[:, :, None],
        lines,
        per_year or 12.0,
        timing.starts_at_zero,
        labels,
        funds=(),
        percent_signs=signed,
        columns=columns,
        headings=[(*corner, *columns[-1].labels)],
        end=timing.end,
        first_row=top,
        step_assumed=per_year is None,
    )


def _header_timing(
    table: Table,
    columns: list[Column],
    header: list[list[str]],
    corner: Sequence[str],
    dayfirst: bool | None,
) -> Timing:
    """The first row of the header that holds times. Another may tell how long a step is."""
    found = []
    # The label at the left of a row may be its unit, but it is not another row's.
    units = corner if len(corner) == len(header) else [""] * len(header)
    for row, unit in zip(header, units, strict=True):
        try:
            timing = headed_steps(table, columns, row, unit, dayfirst)
        except InputError:
            if row is header[0]:
                raise
            continue  # units, or the year that each month is in
        if timing:
            found.append(timing)
    if not found:
        _refuse_blank_columns(table, columns)
        return Timing(np.arange(len(columns)), [], None, None)
    return next((timing for timing in found if timing.stated), found[0])


def _refuse_blank_columns(table: Table, columns: list[Column]) -> None:
    """Where nothing labels the steps, a blank column may be a step that was lost."""
    filled = {column.position for column in table.columns}
    for left in columns[:-1]:
        if left.position + 1 not in filled:
            raise InputError(
                f"{table.name}, column {left.position + 2}: every value is missing; fill them in, "
                "or delete the column if it is no step."
            )


def _is_remark(column: Column) -> bool:
    """Text, under a heading that is no step's."""
    named = column.labels and not re.search(r"\d", column.name)
    return bool(named and column.sample() and not any(map(is_number, column.sample())))


def _check_ends(table: Table) -> None:
    """With a bad first cell, the first row would pass for a header and the last for a footer."""
    labels = [label for column in table.columns for label in column.labels]
    fractions = sum(is_number(label) and not label.isdecimal() for label in labels)
    if fractions > 1 and not _headed_by_times(table):
        raise InputError(
            f"{table.name}, line {table.lines[0] - 1} or above: a row of numbers starts with text; "
            "correct it, or delete it if it is no scenario."
        )
    for note in table.notes.oddities:
        if "above the data" in note and _headed_by_times(table):
            continue
        if note.startswith("Skipped") and len(re.findall(r"[.,]\d+ ", note)) > 1:
            raise InputError(
                f"{table.name}: a row of numbers starts with text; correct it, or delete it if it "
                f"is no scenario. {note}"
            )


def _headed_by_times(table: Table) -> bool:
    """Whether a row of the header, such as 0, 0.25, 0.5, holds times and is no scenario."""
    headed = [column.labels for column in table.columns[1:] if column.labels]
    for row in zip(*headed, strict=False):
        times = times_of(row) if all(map(is_number, row)) else None
        if times and (times.numbers % 1).any() and are_times(times.numbers):
            return True
    return False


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
    if fund in _headed(table, "time"):
        raise InputError(
            f"{table.name}: {fund and fund.name!r} holds times, not funds; {_ONE_TIME}."
        )
    if fund and len(measured) > 1:
        raise InputError(
            f"{table.name} names its funds in {fund.name!r} and has several other columns; "
            "name one as the value in columns."
        )
    path, scenarios = _codes(table, scenario)
    asset, funds = _codes(table, fund) if fund else (0, tuple(each.name for each in measured))
    timing = timed_steps(table, time, dayfirst)
    step, times = timing.steps, timing.labels

    shape = (len(scenarios), len(times), len(funds) if fund else 1)
    place = (path * shape[1] + step) * shape[2] + asset
    order = np.argsort(place, kind="stable")
    other_times = [each for each in _headed(table, "time") if each is not time]
    for at in np.flatnonzero(np.diff(place[order]) == 0)[:1]:
        cure = "delete one, or name the column that tells them apart as the fund in columns"
        cure = _ONE_TIME if other_times else cure
        raise InputError(
            f"{table.where(order[at + 1])}: this scenario and time are also on line "
            f"{table.lines[order[at]]}; {cure}."
        )
    if len(place) < shape[0] * shape[1] * shape[2]:
        gap = np.flatnonzero(np.append(place[order], -1) != np.arange(len(place) + 1))[0]
        i, j, k = np.unravel_index(gap, shape)
        raise InputError(
            f"{table.name}: scenario {scenarios[i]} has no row for {time.name} {times[j]}"
            f"{f' and fund {funds[k]}' if fund else ''}; give every scenario every time."
        )
    headings = [(x, *measured[0].labels) for x in funds] if fund else [x.labels for x in measured]
    stated = [timing.stated, *_other_steps(table, other_times, step, dayfirst)]
    stated = stated if any(stated) else [headed_step(headings[0])]
    per_year = agreed(table.name, per_year, *stated, titled_step(table.titles))
    if per_year is None:
        raise InputError(
            f"{table.name}: {time.name!r} does not show how long a step is; give "
            "periods_per_year, such as 12 for months."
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
    at_zero = timing.starts_at_zero
    return Arranged(
        values, lines, per_year, at_zero, scenarios, funds, signed, measured, headings, timing.end
    )


def _other_steps(
    table: Table, columns: list[Column], steps: np.ndarray, dayfirst: bool | None
) -> list[Step | None]:
    """What other columns of times say, such as the dates beside a count of steps."""
    stated = []
    for column in columns:
        with suppress(InputError):  # a column that was not asked for need not be sound
            timing = timed_steps(replace(table, notes=Notes()), column, dayfirst)
            if np.array_equal(timing.steps, steps):
                stated.append(timing.stated)
    return stated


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
