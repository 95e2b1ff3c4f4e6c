"""Whole years, for ages and policy years, and the years between dates."""

import datetime

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import DAY, MONTH
from riskplat.numerics import Floats
from riskplat.words import first_few

# Half a minute, so that 12 × 1/12, or 2.083333 + 11/12, is an anniversary.
SLACK = 1e-6
#: A date half-way between two steps' ends goes to the earlier, whatever rounding did to it.
ROUNDING = 1e-9


def completed(years: Floats) -> np.ndarray:
    """The whole years in times that are not negative."""
    return (years + SLACK).astype(np.intp)


def just_before(term: Floats) -> Floats:
    """The last moment before maturity: a birthday or anniversary on that day starts no new year."""
    return np.maximum(term - 3 * SLACK, 0.0)


def by_policy_year(schedule: ArrayLike, duration: Floats) -> Floats:
    """The entry for the policy year that is running; the last entry continues."""
    return np.take(schedule, completed(duration), mode="clip")


def check_policy_years(name: str, labels: pd.Index) -> None:
    """Rates are taken in order, so numbered labels must not say that years are left out."""
    if labels.dtype.kind in "iuf" and (np.diff(labels) != 1).any():
        raise InputError(
            f"{name}: the labels {first_few(labels.tolist(), 6)} are not successive policy years; "
            "give a rate for every year from the first, in order."
        )


def calendar_time(date: datetime.date) -> float:
    """The end of a day in calendar years: 2026.0 for 31 December 2025, and 2026.5 for 30 June."""
    new_year, end = np.datetime64(date.replace(month=1, day=1)), np.datetime64(date) + DAY
    return date.year + years_between(np.array([new_year]), np.array([end])).item()


def years_between(start: np.ndarray, end: np.ndarray) -> Floats:
    """Calendar months, and the part of a month by its days, over 12. NaN where a date is NaT."""
    month = start.astype("datetime64[M]")

    def months_later(count: np.ndarray) -> np.ndarray:
        same_day = (month + count).astype("datetime64[D]") + (start - month)
        return np.minimum(same_day, (month + count + MONTH).astype("datetime64[D]") - DAY)

    months = end.astype("datetime64[M]") - month
    months = months - (months_later(months) > end).astype(int) * MONTH
    before, after = months_later(months), months_later(months + MONTH)
    return (months / MONTH + (end - before) / (after - before)) / 12
