"""The first and last return that are asked for."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import DAY

Date = str | int | datetime.date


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
