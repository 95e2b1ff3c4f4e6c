"""The rows that close each whole period of a history."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from riskplat.inputs.cells.dates import DAY, MONTH
from riskplat.inputs.meaning.frequency import DAILY, WEEKLY, Frequency
from riskplat.inputs.series.history import FileHistory
from riskplat.inputs.series.sampling import Sampling
from riskplat.inputs.series.window import Window


def period_ends(
    history: FileHistory, prices: bool, sampling: Sampling, window: Window
) -> np.ndarray:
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
    shortfall = _weekdays_short(history.dates, native, target)
    if shortfall and window.holds(history.dates[-1]):
        fate = "is unfinished and was left out"
        if shortfall == 1:
            fate = "lacks its last weekday; it was kept, as that may be a holiday"
        notes.add(f"The last {period}, to {history.label(-1)}, {fate}.", odd=True)
    return ends[:-1] if shortfall > 1 else ends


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


def _weekdays_short(dates: np.ndarray, native: Frequency | None, target: Frequency) -> int:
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
    shortfall = int(left[-1]) if left[:-1].max() <= 1 else 0
    if target is not native:
        shortfall += int(np.busday_count(_bounds(last, native)[1], closing))
    return shortfall
