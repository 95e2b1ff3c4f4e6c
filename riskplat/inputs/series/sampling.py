"""The frequency that a history has, and the one that it is read at."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs.cells.headings import DAYS, fold, units_a_year
from riskplat.inputs.meaning.frequency import (
    DAILY,
    Frequency,
    frequency_named,
    frequency_of,
    frequency_runs,
    periods_per_year_of,
)
from riskplat.inputs.meaning.steps import Step, is_daily, steps_a_year, whole
from riskplat.inputs.meaning.time_labels import first_uneven, step_of, times_of
from riskplat.inputs.series.history import FileHistory
from riskplat.inputs.series.window import Window

_COUNTS_TIME = re.compile(r"(time|t|period|step)|(time|t)?(in)?(year|quarter|month|week|day)s?")


@dataclass(frozen=True)
class Sampling:
    """The frequency a file has and the one it is read at; None where the dates show none."""

    native: Frequency | None
    target: Frequency | None
    native_per_year: float
    per_year: float

    @property
    def resampled(self) -> bool:
        return self.target is not self.native


def find_sampling(
    history: FileHistory, frequency: str | None, given: float | None, window: Window
) -> Sampling:
    """Reconciles the dates with the ``frequency`` and ``periods_per_year`` that were asked for."""
    name = history.table.name
    target = None if frequency is None else frequency_named(frequency)
    if given is not None:
        checks.positive("periods_per_year", given)
    if not history.dated:
        headings = [label for column in history.columns for label in column.labels]
        given = steps_a_year(history.table, given, [_counted_step(history)], headings)
        if given is None:
            raise InputError(
                f"{name} has no dates; give periods_per_year (252 for daily rows, 12 for monthly) "
                "if its rows run from oldest to newest."
            )
        if target and not _agrees(given, target):
            raise InputError(
                f"{name} has no dates, so it cannot be resampled; leave out frequency."
            )
        return Sampling(None, None, given, given)

    filled = history.take(history.complete)
    asked = filled.take(window.holds(filled.dates))
    # Where the frequency changes, it is the finest in the part asked for.
    if _finest_of_several(filled) and frequency_of(asked.index()):
        filled = asked
    filled = filled.take(_finest_of_several(filled) or slice(None))
    index = filled.index()
    native = frequency_of(index)
    days = float(np.median(filled.days_between))
    native_per_year = periods_per_year_of(index) or DAYS / days
    if target and target is not native and (target is DAILY or days > target.longest):
        held = f"{native.name} data" if native else f"dates about {days:.0f} days apart"
        raise InputError(
            f"{name} has {held}, which cannot be made {target.name}; give a file with more "
            "frequent dates, or leave out frequency."
        )
    target = target or native
    if target is None:
        counted = DAYS / filled.days_between.mean()
        fewest, most = sorted((counted, native_per_year))
        if given is None or not fewest / 1.15 < given < 1.15 * most:
            raise InputError(
                f"{name}: the dates, typically {days:.0f} days apart, are not daily, weekly, "
                "monthly, quarterly or annual; give frequency to resample, or periods_per_year "
                f"as about {whole(counted):.3g}."
            )
        return Sampling(None, None, given, given)
    if given is not None and not _agrees(given, target):
        raise InputError(
            f"periods_per_year is {given:g}, but the returns from {name} are {target.name}; "
            "leave it out, and use frequency to resample."
        )
    if given is not None and target is DAILY:
        _check_days_a_year(filled, given, native_per_year)
    per_year = native_per_year if target is native else target.per_year
    return Sampling(native, target, native_per_year, given or per_year)


def _finest_of_several(history: FileHistory) -> slice | None:
    """The rows of the most frequent stretch, if the frequency changes."""
    runs = frequency_runs(history.dates)
    if len({run.frequency for run in runs}) < 2:
        return None
    return max(runs, key=lambda run: (run.frequency.per_year, run.rows.stop - run.rows.start)).rows


def _counted_step(history: FileHistory) -> Step | None:
    """What a column such as Month, with 1, 2, 3, says of a history without dates."""
    table = history.table
    for column in table.columns:
        if column in history.columns or not _COUNTS_TIME.fullmatch(fold(column.name)):
            continue
        cells = list(column.cells)
        labels = [cells[row] for row in history.rows[:, 0]]
        if (times := times_of(labels)) is None:
            continue
        unit = times.per_year or units_a_year(column.name)
        # Days pass over weekends, and months may start again each year.
        numbers = times.numbers
        if unit in (4, 12) and numbers.max() == unit:
            numbers = np.unwrap(numbers, period=unit)
        if len(set(numbers)) < 0.95 * len(numbers):  # no count, but such as each month's year
            continue
        row = first_uneven(numbers, in_days=False) if unit != DAYS else None
        if row or numbers[1] < numbers[0]:
            row = row or 1
            raise InputError(
                f"{history.where(row)}: {column.name} {labels[row]} follows "
                f"{labels[row - 1]}; give a row for every period, from oldest to newest."
            )
        source = f"the column {column.name!r}"
        if unit == DAYS and np.median(np.diff(numbers)) == 1:
            return Step(DAILY.per_year, source)
        return step_of(numbers, unit, source)
    return None


def _check_days_a_year(history: FileHistory, given: float, shown: float) -> None:
    weekdays_only = len(history.dates) > 10 and np.is_busday(history.dates).all()
    if (shown == 365 and given < 330) or (weekdays_only and given > 270):
        days = "weekdays only" if weekdays_only else "every day of the week"
        raise InputError(
            f"periods_per_year is {given:g}, but {history.table.name} has {days}, or about "
            f"{shown:g} a year; leave it out."
        )


def _agrees(per_year: float, frequency: Frequency) -> bool:
    if frequency is DAILY:
        return is_daily(per_year)
    return abs(per_year / frequency.per_year - 1) < 0.05
