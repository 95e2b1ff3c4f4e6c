"""The times of a scenario file: their order, whether the first is 0, and the steps in a year."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import is_date, is_date_number
from riskplat.inputs.cells.headings import DAYS, fold, units_a_year
from riskplat.inputs.cells.numbers import is_missing
from riskplat.inputs.meaning.frequency import DAILY
from riskplat.inputs.meaning.steps import Step
from riskplat.inputs.meaning.time_labels import first_uneven, step_of, times_of
from riskplat.inputs.scenarios.layouts import refuse_missing
from riskplat.inputs.tables.table import Column, FileTable
from riskplat.words import first_few

# Numbering uneven times anew would make a year pass for a month.
_EVEN = "every step must be as long as the rest, so add the times that are missing"
_OTHER_STEP = re.compile(
    r"quarter\w*|annual|yearly|week\w*|daily|\b[36][- ]?months?|\b(?:one|a|per|in) years?|\bdt\b"
)
_MONTHLY_STEP = re.compile(r"monthly(?! (fee|charge|deduct|rebalanc|hedg))")


class Timing(NamedTuple):
    steps: np.ndarray  # of each row or column, from 0
    labels: list[str]  # of each step, as written
    starts_at_zero: bool | None  # None where nothing says
    stated: Step | None
    end: np.datetime64 | None = None  # the last date, if they are dates


def are_dates(cells: Sequence[str]) -> bool:
    """Written dates, or whole numbers such as 202601 and 46053, too long to be counts of steps."""
    return all(is_date(x) or (x.isdecimal() and len(x) > 4 and is_date_number(x)) for x in cells)


def are_times(row: np.ndarray) -> bool:
    """Whether a row of numbers counts steps, months or years, as no scenario would."""
    gaps = np.diff(row)
    if not (gaps > 0).all():
        return False
    if row[0] in (0, 1) and (gaps == 1).all():
        return True
    from_start = row[0] == 0 or abs(row[0] / gaps[0] - 1) < 0.2
    if len(row) < 4 or not (from_start or (1900 <= row[0] <= 2200 and gaps.max() <= 1)):
        return False
    # Whole months, in years and perhaps rounded; or else even weeks or days.
    months = np.abs(12 * row - np.round(12 * row)).max() < 0.061
    per_year = 1 / gaps.mean()
    even = np.ptp(gaps) < 0.2 * gaps.mean() and (51 < per_year < 53 or 240 < per_year < 370)
    return bool(even or (months and gaps.min() > 0.07))


def headed_steps(
    table: FileTable, columns: list[Column], headings: list[str], corner: str, dayfirst: bool | None
) -> Timing | None:
    """With a column a time: what the headings say, if anything. ``corner`` may be their unit."""
    across = replace(table, lines=np.array([x.position + 1 for x in columns]), noun="column")
    if are_dates(headings):
        timing = timed_steps(across, Column("Date", (), headings, 0), dayfirst)
        if len(timing.labels) < len(headings):
            raise InputError(f"{table.name}: two columns have the same date; delete one.")
        return timing
    times = times_of(headings)
    if times is None:
        _refuse_strays(across, headings)
        return None
    order = np.argsort(times.numbers, kind="stable")
    numbers, labels = times.numbers[order], [headings[at] for at in order]
    unit = times.per_year or units_a_year(corner)
    if at := first_uneven(numbers, in_days=unit == DAYS):
        raise InputError(
            f"{across.where(order[at])}: {labels[at]} follows {labels[at - 1]}, unlike the other "
            f"steps; {_EVEN}."
        )
    source = f"the header ({first_few(labels)})"
    stated = step_of(numbers, unit, source)
    if stated and 1.2 * (numbers[1] - numbers[0]) < numbers[0] < 1900:
        table.notes.add(f"The header starts at {labels[0]}; check that no step is lost.", odd=True)
    # A leading 1 under the heading 1 is still time 0, so only a heading of 0 settles it.
    return Timing(np.argsort(order), labels, True if numbers[0] == 0 else None, stated)


def _refuse_strays(across: FileTable, headings: list[str]) -> None:
    """A column of totals or weights would pass for a step, and hide what the other headings say."""
    timed = [bool(re.search(r"\d", heading)) for heading in headings]
    if sum(timed) > max(len(timed) / 2, 2) and not all(timed):
        at = timed.index(False)
        raise InputError(
            f"{across.where(at)}: the heading {headings[at]!r} is no time, though the others are; "
            "head it like them, or delete the column if it is no step. Scenarios cannot be given "
            "weights."
        )


def check_monthly(table: FileTable, timing: Timing, heading: str, steps: int) -> None:
    """Where nothing gives a step's length it is a month, so nothing must speak against that."""
    times = times_of(timing.labels) if timing.labels else None
    if times and times.numbers[1] - times.numbers[0] != 1:
        raise InputError(
            f"{table.name}: the headings {first_few(timing.labels)} do not show how long a step "
            "is; give periods_per_year, such as 4 if they are three months apart."
        )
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
    text = f"{table.name}\n{table.titles}\n{heading}".casefold()
    hints = _OTHER_STEP.findall(text)
    horizons = re.findall(r"\d{1,3}[- ]years?|years: \d{1,3}", table.titles.casefold())
    if all(int(re.sub(r"\D", "", horizon)) * 12 != steps for horizon in horizons):
        hints += horizons
    if re.search(r"\d" if times is None else r"^[WDHwdh]\d", heading):
        hints.append(heading)
    if hints and not _MONTHLY_STEP.search(text):
        table.notes.add(
            f"The steps were taken as months, though the file says {hints[0]!r}; give "
            "periods_per_year.",
            odd=True,
        )


def timed_steps(table: FileTable, column: Column, dayfirst: bool | None) -> Timing:
    """What a column of times says."""
    dated = fold(column.name) == "date" or are_dates(column.cells[:2])
    unit = units_a_year(column.name)
    if dated:
        numbers, unit = table.dates([column], dayfirst).astype(float), DAYS
    elif column.holds_numbers():
        numbers = table.numbers(column)
    else:
        numbers, unit = _written_times(table, column, unit)
    refuse_missing(table, [column], np.isnan(numbers))
    times, rows, steps = np.unique(numbers, return_index=True, return_inverse=True)
    labels = [column.cells[row] for row in rows]
    if len(times) < 2:
        raise InputError(f"{table.name} has one time only; give at least two.")
    source = f"{column.name!r} ({first_few(labels)})"
    end = np.datetime64(int(times[-1]), "D") if dated else None
    if dated and _are_trading_days(times):
        return Timing(steps, labels, None, Step(DAILY.per_year, source, dated), end)
    if at := first_uneven(times, in_days=unit == DAYS):
        raise InputError(
            f"{table.where(rows[at], column)}: {labels[at]} follows {labels[at - 1]}, unlike the "
            f"other steps; {_EVEN}."
        )
    length = np.diff(times).mean()
    at_zero = None if dated or times[0] >= 1900 else bool(times[0] == 0)
    if at_zero is False and abs(times[0] / length - 1) > 0.2:
        raise InputError(
            f"{table.where(rows[0], column)}: the times start at {labels[0]}; add the earlier "
            "ones, from 0 or from the end of the first step."
        )
    stated = step_of(times, unit, source)
    return Timing(steps, labels, at_zero, stated._replace(dated=dated) if stated else None, end)


def _written_times(
    table: FileTable, column: Column, unit: float | None
) -> tuple[np.ndarray, float | None]:
    """Cells such as Q1 and Month 3, and their unit."""
    codes, labels = pd.factorize(np.array(list(column.cells), dtype=object))
    times = None if any(map(is_missing, labels)) else times_of(list(labels))
    if times is None:
        return table.numbers(column), unit  # which names the cell that is at fault
    return times.numbers[codes], times.per_year or unit


def _are_trading_days(days: np.ndarray) -> bool:
    gaps = np.diff(days)
    weekdays = np.is_busday(days.astype(int).astype("datetime64[D]")).all()
    return bool(weekdays and np.median(gaps) == 1 and 1 < gaps.max() <= DAILY.longest + 1)
