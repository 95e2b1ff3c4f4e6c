"""The periods that returns are taken over: their frequency, their ends and the span asked for."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs._dates import DAY, MONTH
from riskplat.inputs._frequency import (
    DAILY,
    WEEKLY,
    Frequency,
    frequency_named,
    frequency_of,
    frequency_runs,
    periods_per_year_of,
)
from riskplat.inputs._history import History
from riskplat.inputs._statements import DAILY_COUNTS, Step, agreed, headed_step, titled_step, whole
from riskplat.inputs._table import fold
from riskplat.inputs._time_labels import DAYS, first_uneven, step_of, times_of, unit_of

Date = str | int | datetime.date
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


@dataclass(frozen=True)
class Window:
    """The first and last day on which a selected return may end."""

    start: np.datetime64 | None
    end: np.datetime64 | None

    def holds(self, dates: np.ndarray) -> np.ndarray:
        inside = np.ones(np.shape(dates), dtype=bool)
        if self.start is not None:
            inside &= dates >= self.start
        if self.end is not None:
            inside &= dates <= self.end
        return inside


def window_of(start: Date | None, end: Date | None) -> Window:
    """From the first day of ``start`` to the last day of ``end``."""
    first, last = _days("start", start)[0], _days("end", end)[1]
    if first is not None and last is not None and first > last:
        raise InputError(f"start ({start}) is after end ({end}); swap them.")
    return Window(first, last)


def _days(name: str, value: Date | None) -> tuple[np.datetime64 | None, np.datetime64 | None]:
    if value is None:
        return None, None
    match = re.fullmatch(r"(\d{4}(-\d\d){0,2})([T ]\d\d:.*)?", str(value).strip())
    try:
        period = np.datetime64(match[1] if match else "no date")
    except ValueError:
        raise InputError(
            f'{name} is {value!r}; write it like "2010", "2010-12" or "2010-12-31".'
        ) from None
    following = (period.astype(np.int64) + 1).astype(period.dtype)
    return period.astype("datetime64[D]"), following.astype("datetime64[D]") - DAY


def find_sampling(
    history: History, frequency: str | None, given: float | None, window: Window
) -> Sampling:
    """Reconciles the dates with the ``frequency`` and ``periods_per_year`` that were asked for."""
    name = history.table.name
    target = None if frequency is None else frequency_named(frequency)
    if given is not None:
        checks.positive("periods_per_year", given)
    if not history.dated:
        headings = [label for column in history.columns for label in column.labels]
        stated = _counted_step(history), headed_step(headings), titled_step(history.table.titles)
        given = agreed(name, given, *stated)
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
    days = float(np.median(np.diff(filled.dates).astype(int)))
    native_per_year = periods_per_year_of(index) or 365.25 / days
    if target and target is not native and (target is DAILY or days > target.longest):
        held = f"{native.name} data" if native else f"dates about {days:.0f} days apart"
        raise InputError(
            f"{name} has {held}, which cannot be made {target.name}; give a file with more "
            "frequent dates, or leave out frequency."
        )
    target = target or native
    if target is None:
        counted = 365.25 / np.diff(filled.dates).astype(int).mean()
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


def _finest_of_several(history: History) -> slice | None:
    """The rows of the most frequent stretch, if the frequency changes."""
    runs = frequency_runs(history.dates)
    if len({run.frequency for run in runs}) < 2:
        return None
    return max(runs, key=lambda run: (run.frequency.per_year, run.rows.stop - run.rows.start)).rows


def _counted_step(history: History) -> Step | None:
    """What a column such as Month, with 1, 2, 3, says of a history without dates."""
    table = history.table
    for column in table.columns:
        if column in history.columns or not _COUNTS_TIME.fullmatch(fold(column.name)):
            continue
        cells = list(column.cells)
        labels = [cells[row] for row in history.rows[:, 0]]
        if (times := times_of(labels)) is None:
            continue
        unit = times.per_year or unit_of(column.name)
        # Days pass over weekends, and months may start again each year.
        numbers = times.numbers
        if unit in (4, 12) and numbers.max() == unit:
            numbers = np.unwrap(numbers, period=unit)
        row = first_uneven(numbers, in_days=False) if unit != DAYS else None
        if row or numbers[1] < numbers[0]:
            raise InputError(
                f"{history.where(row or 1)}: {column.name} {labels[row or 1]} follows "
                f"{labels[(row or 1) - 1]}; give a row for every period, from oldest to newest."
            )
        source = f"the column {column.name!r}"
        if unit == DAYS and np.median(np.diff(numbers)) == 1:
            return Step(DAILY.per_year, source)
        return step_of(numbers, unit, source)
    return None


def _check_days_a_year(history: History, given: float, shown: float) -> None:
    weekdays_only = len(history.dates) > 10 and np.is_busday(history.dates).all()
    if (shown == 365 and given < 330) or (weekdays_only and given > 270):
        days = "weekdays only" if weekdays_only else "every day of the week"
        raise InputError(
            f"periods_per_year is {given:g}, but {history.table.name} has {days}, or about "
            f"{shown:g} a year; leave it out."
        )


def _agrees(per_year: float, frequency: Frequency) -> bool:
    if frequency is DAILY:
        return DAILY_COUNTS[0] <= per_year <= DAILY_COUNTS[1]
    return abs(per_year / frequency.per_year - 1) < 0.05


def period_ends(history: History, prices: bool, sampling: Sampling, window: Window) -> np.ndarray:
    """The rows that close each whole period, after the row the first one starts from.

    A series of returns starts from row -1, the unseen price before its first row.
    """
    native, target = sampling.native, sampling.target
    ends = np.arange(len(history.dates))
    if target and sampling.resampled:
        periods = history.index().to_period(target.code)
        ends = ends[~periods.duplicated(keep="last")]
    if not prices:
        ends = np.r_[-1, ends]
    if target is None or target is DAILY:
        return ends
    notes, period = history.table.notes, target.period

    if len(ends) > 1 and _starts_late(history.dates, prices, native, target):
        if window.holds(history.dates[ends[1]]):
            notes.add(
                f"The first {period}, from {history.label(0)}, is incomplete and was left out.",
                odd=not sampling.resampled,
            )
        ends = ends[1:]
    lacking = _weekdays_lacking(history.dates, native, target)
    if lacking and window.holds(history.dates[-1]):
        fate = "is unfinished and was left out"
        if lacking == 1:
            fate = "lacks its last weekday; it was kept, as that may be a holiday"
        notes.add(f"The last {period}, to {history.label(-1)}, {fate}.", odd=True)
    return ends[:-1] if lacking > 1 else ends


def _bounds(date: np.datetime64, frequency: Frequency) -> tuple[datetime.date, datetime.date]:
    """The first day of the calendar period that holds a date, and of the next period."""
    period = pd.Period(date, frequency.code)
    return period.start_time.date(), (period + 1).start_time.date()


def _starts_late(
    dates: np.ndarray, prices: bool, native: Frequency | None, target: Frequency
) -> bool:
    """Whether the first return would cover only part of a period."""
    if target is native:
        return prices and int((dates[1] - dates[0]).astype(int)) < target.shortest
    if prices:
        return False  # the first period only supplies the starting price
    opening = _bounds(dates[0], target)[0]
    if native is None or native is DAILY:
        return bool(np.busday_count(opening, dates[0]) > 1)  # one may be a holiday
    if native is WEEKLY:
        return (dates[0].item() - opening).days >= 7
    return _bounds(dates[0], native)[0] > opening


def _weekdays_lacking(dates: np.ndarray, native: Frequency | None, target: Frequency) -> int:
    """By how many weekdays the data stop short of the end of their last period."""
    last = dates[-1]
    closing = _bounds(last, target)[1]
    if native is None or native is DAILY:
        return int(np.busday_count(last + DAY, closing))
    step = int((last - dates[-2]).astype(int))
    if step < native.shortest:  # the latest price, added below the regular ones
        return int(np.busday_count(last, dates[-2] + 365 // native.per_year * DAY))
    if native is WEEKLY:
        return max(int(np.busday_count(last + 7 * DAY, closing)), 0) if target is not native else 0
    # The weekdays left in each date's month: among month-ends, the last must be one too.
    left = np.busday_count(dates + DAY, (dates.astype("datetime64[M]") + MONTH).astype(dates.dtype))
    lacking = int(left[-1]) if left[:-1].max() <= 1 else 0
    if target is not native:
        lacking += int(np.busday_count(_bounds(last, native)[1], closing))
    return lacking
