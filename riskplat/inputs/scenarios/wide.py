"""A row a scenario and a column a time, as in the Academy's files."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold, units_a_year
from riskplat.inputs.cells.numbers import is_number
from riskplat.inputs.meaning.steps import steps_a_year
from riskplat.inputs.meaning.time_labels import times_of
from riskplat.inputs.scenarios.layouts import ROLES, Arranged, headed, numbers_of, refuse_missing
from riskplat.inputs.scenarios.times import (
    Timing,
    are_dates,
    are_times,
    check_monthly,
    headed_steps,
)
from riskplat.inputs.tables.table import Column, FileTable


def arrange_wide(table: FileTable, given: float | None, dayfirst: bool | None) -> Arranged:
    _check_ends(table)
    columns = table.columns
    labels: tuple[str, ...] = ()
    first = (headed(table, "scenario") or columns)[0]
    counts = len(first.cells) > 2 and all(x.removesuffix(".0").isdecimal() for x in first.cells[1:])
    if headed(table, "scenario") or (counts and len(set(first.cells[1:])) > 1):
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
    refuse_missing(table, columns, np.isnan(values[top:]), top)
    # "10 Year Treasury" and "Scenario (30 years)" give no unit to the times beside them.
    corner = ["" if re.search(r"\d", label) else label for label in first.labels] if labels else []
    if units_a_year(" ".join(corner)) and not re.search(ROLES["scenario"], fold("".join(corner))):
        raise InputError(
            f"{table.name}: the first column is headed {first.name!r}. If it holds times, "
            "transpose the table; if scenarios, head it like 'Scenario / Month'."
        )
    timing = _header_timing(table, columns, header, corner, dayfirst)
    values = values[top:, np.argsort(timing.steps)]
    per_year = steps_a_year(table, given, [timing.stated], columns[-1].labels)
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
        headings=[(*first.labels, *columns[-1].labels) if labels else columns[-1].labels],
        end=timing.end,
        step_given=given is not None,
        first_row=top,
        step_assumed=per_year is None,
    )


def _header_timing(
    table: FileTable,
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


def _refuse_blank_columns(table: FileTable, columns: list[Column]) -> None:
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


def _check_ends(table: FileTable) -> None:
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


def _headed_by_times(table: FileTable) -> bool:
    """Whether a row of the header, such as 0, 0.25, 0.5, holds times and is no scenario."""
    headed = [column.labels for column in table.columns[1:] if column.labels]
    for row in zip(*headed, strict=False):
        times = times_of(row) if all(map(is_number, row)) else None
        if times and (times.numbers % 1).any() and are_times(times.numbers):
            return True
    return False
