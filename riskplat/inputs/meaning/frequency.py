"""The frequencies a series can have, and how dates show them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean


class Frequency(NamedTuple):
    name: str
    period: str
    per_year: int
    code: str  # pandas' name for the period
    shortest: int  # the usual days from one date to the next, holidays allowed for
    longest: int


DAILY = Frequency("daily", "day", 252, "D", 1, 4)
WEEKLY = Frequency("weekly", "week", 52, "W-SUN", 5, 9)
MONTHLY = Frequency("monthly", "month", 12, "M", 25, 35)
QUARTERLY = Frequency("quarterly", "quarter", 4, "Q", 85, 97)
ANNUAL = Frequency("annual", "year", 1, "Y", 358, 372)
FREQUENCIES = {each.name: each for each in (DAILY, WEEKLY, MONTHLY, QUARTERLY, ANNUAL)}


def frequency_named(name: str) -> Frequency:
    """The frequency a user asked for."""
    folded = str(name).strip().casefold()
    if folded not in FREQUENCIES:
        raise InputError(f"frequency is {name!r}. {did_you_mean(folded, FREQUENCIES)}")
    return FREQUENCIES[folded]


def frequency_of(dates: pd.DatetimeIndex) -> Frequency | None:
    """The frequency that most steps between sorted dates have, if there is one."""
    steps = np.diff(dates.tz_localize(None).to_numpy().astype("datetime64[D]")).astype(int)
    for each in FREQUENCIES.values():
        usual = steps[(steps >= each.shortest) & (steps <= each.longest)]
        # Dates twice a week also lie one to four days apart, but are not daily.
        if len(usual) >= max(len(steps) / 2, 1) and (each is not DAILY or usual.min() == 1):
            return each
    return None


class Stretch(NamedTuple):
    frequency: Frequency
    rows: slice


def frequency_runs(dates: np.ndarray) -> list[Stretch]:
    """The stretches of sorted dates that keep one frequency for longer than holidays could."""
    steps = np.diff(dates).astype(int)
    runs = []
    for each in FREQUENCIES.values():
        usual = (steps >= each.shortest) & (steps <= each.longest)
        edges = np.flatnonzero(np.diff(np.r_[False, usual, False]))
        for first, last in edges.reshape(-1, 2):
            long_enough = last - first >= (4 if each in (DAILY, WEEKLY) else 2)
            if long_enough and (each is not DAILY or steps[first:last].min() == 1):
                runs.append(Stretch(each, slice(first, last + 1)))
    return sorted(runs, key=lambda run: run.rows.start)


def periods_per_year_of(index: pd.Index) -> float | None:
    """The number of periods in a year, from the spacing of dates: 252, 52, 12, 4 or 1.

    Daily dates that include weekends give 365. None if there are no dates, or no such spacing.
    """
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        return None
    found = frequency_of(index.sort_values())
    if found is DAILY and _has_seven_day_weeks(index):
        return 365
    return found.per_year if found else None


def _has_seven_day_weeks(dates: pd.DatetimeIndex) -> bool:
    # Some exchanges trade on Sundays, and New York once did on Saturdays: every day must count.
    days = np.bincount(dates.day_of_week, minlength=7)
    return bool(days.min() > days.max() / 2)
