"""A row for each scenario and time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.numbers import is_error, is_missing
from riskplat.inputs.meaning.steps import Step, steps_a_year
from riskplat.inputs.notes import Notes
from riskplat.inputs.scenarios.layouts import ROLES, Arranged, headed, numbers_of, refuse_missing
from riskplat.inputs.scenarios.times import timed_steps
from riskplat.inputs.tables.table import Column, FileTable, quoted
from riskplat.words import first_few

_ONE_TIME = "give each row's whole time in one column, such as months from the start"


def arrange_long(
    table: FileTable,
    named: Mapping[str, str | Sequence[str]],
    given: float | None,
    dayfirst: bool | None,
) -> Arranged:
    scenario, time, fund = (_role(table, role, named) for role in ROLES)
    if scenario is None or time is None:
        role = "scenario" if scenario is None else "time"
        raise InputError(
            f"{table.name} has no column that says which {role} a row is; name the {role} "
            f"in columns. The file has {quoted(table.columns, 8)}."
        )
    measured = _value_columns(table, named.get("value"), [scenario, time, fund])
    if fund in headed(table, "time"):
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
    other_times = [each for each in headed(table, "time") if each is not time]
    if (repeated := np.diff(place[order]) == 0).any():
        at = repeated.argmax()
        cure = "delete one, or name the column that tells them apart as the fund in columns"
        cure = _ONE_TIME if other_times else cure
        raise InputError(
            f"{table.where(order[at + 1])}: this scenario and time are also on line "
            f"{table.lines[order[at]]}; {cure}."
        )
    if len(place) < shape[0] * shape[1] * shape[2]:
        gap = np.flatnonzero(np.append(place[order], -1) != np.arange(len(place) + 1))[0]
        its_path, its_step, its_fund = np.unravel_index(gap, shape)
        raise InputError(
            f"{table.name}: scenario {scenarios[its_path]} has no row for {time.name} "
            f"{times[its_step]}{f' and fund {funds[its_fund]}' if fund else ''}; give every "
            "scenario every time."
        )
    headings = [(x, *measured[0].labels) for x in funds] if fund else [x.labels for x in measured]
    stated = [timing.stated, *_other_steps(table, other_times, step, dayfirst)]
    per_year = steps_a_year(table, given, stated, headings[0])
    if per_year is None:
        raise InputError(
            f"{table.name}: {time.name!r} does not show how long a step is; give "
            "periods_per_year, such as 12 for months."
        )
    numbers, signed = numbers_of(table, measured)
    refuse_missing(table, measured, np.isnan(numbers))
    values = numbers[order].reshape(*shape[:2], -1)
    lines = np.broadcast_to(table.lines[order].reshape(shape), values.shape)
    table.notes.add(
        f"Long format: {scenario.name!r} is the scenario, {time.name!r} the time, and the funds "
        f"are {first_few([repr(each) for each in funds], 10)}."
    )
    at_zero = timing.starts_at_zero
    return Arranged(
        values,
        lines,
        per_year,
        at_zero,
        scenarios,
        funds,
        signed,
        measured,
        headings,
        timing.end,
        step_given=given is not None,
    )


def _other_steps(
    table: FileTable, columns: list[Column], steps: np.ndarray, dayfirst: bool | None
) -> list[Step | None]:
    """What other columns of times say, such as the dates beside a count of steps."""
    stated = []
    for column in columns:
        with suppress(InputError):  # a column that was not asked for need not be sound
            timing = timed_steps(replace(table, notes=Notes()), column, dayfirst)
            if np.array_equal(timing.steps, steps):
                stated.append(timing.stated)
    return stated


def _role(table: FileTable, role: str, named: Mapping[str, str | Sequence[str]]) -> Column | None:
    if role in named:
        return table.column(str(named[role]))
    found = headed(table, role)
    if len(found) > 1:
        raise InputError(
            f"{table.name}: {found[0].name!r} and {found[1].name!r} could each be the {role}; "
            f"name one as the {role} in columns."
        )
    return found[0] if found else None


def _value_columns(
    table: FileTable, names: str | Sequence[str] | None, keys: list[Column | None]
) -> list[Column]:
    if names is None:
        spare = [column for role in ROLES for column in headed(table, role)]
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


def _codes(table: FileTable, column: Column) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each row's label as a number. Numbered labels are sorted; others keep the file's order."""
    codes, labels = pd.factorize(np.array(list(column.cells), dtype=object))
    if any(map(is_error, labels)):
        table.refuse_errors(column)
    refuse_missing(table, [column], np.array([is_missing(label) for label in labels])[codes])
    if all(label.isdecimal() for label in labels):
        order = np.argsort([float(label) for label in labels], kind="stable")
        codes, labels = np.argsort(order)[codes], labels[order]
    return codes, tuple(labels)
