"""Time stamps in another zone than the market's, which put a close on the wrong day."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from riskplat.inputs.cells.dates import DAY
from riskplat.inputs.notes import Notes

_CLOCK = re.compile(
    r"[t ,](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?[.,\d]*"
    r" ?(?P<half>[ap]m)?(?P<zone>.*)"
)
_UTC = re.compile(r"(z|utc|gmt)|(z|utc|gmt)? ?[-+][0:]+")
_EXCEL = re.compile(r"\d{5}[.,](\d+)")
_CURE = "write the market's own dates, with no time of day"


def time_of_day(cell: str) -> tuple[float, str]:
    """The hours since midnight, and the zone as written."""
    if serial := _EXCEL.fullmatch(cell):
        return round(float(f"0.{serial[1]}") * 1440) / 60, ""
    clock = _CLOCK.search(cell.casefold()) if ":" in cell else None
    if not clock:
        return 0.0, ""
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    hours = hour + int(clock["minute"]) / 60 + int(clock["second"] or 0) / 3600
    return hours, clock["zone"].strip()


def market_days(dates: np.ndarray, cells: Sequence[str], notes: Notes) -> np.ndarray:
    """The dates, moved by a day where that takes them off the weekend.

    Midnight in Paris is 23:00 UTC of the day before, so that its week seems to run from Sunday to
    Thursday. An evening in Chicago is the next day in UTC, and its week runs to Saturday.
    """
    clocks = [time_of_day(cell) for cell in cells]
    hours = np.array([hour for hour, _ in clocks])
    utc = np.array([bool(_UTC.fullmatch(zone)) for _, zone in clocks])
    american = np.array(["-" in zone for _, zone in clocks]) & ~utc
    if not (hours.any() or utc.any()) or len(np.unique(dates)) < 0.8 * len(dates):  # intraday
        return dates
    # Exchanges that do open from Sunday to Thursday have closed by these hours.
    midnight_east = (hours % 0.25 == 0) & (hours >= np.select([utc, american], [13, 5], 18))
    evening_west = (hours < 10) & (utc | (hours > 0))
    readings = {
        "next": np.where(midnight_east, dates + DAY, dates),
        "previous": np.where(evening_west, dates - DAY, dates),
    }
    weekends = _on_weekends(dates)
    # A few month-ends may miss Fridays by chance, but a run of days cannot.
    telling = 1 if np.ptp(dates).astype(int) < 2 * len(dates) else 4
    for day, moved in readings.items():
        if weekends >= telling and _on_weekends(moved) <= weekends / 20:
            at = int((moved != dates).argmax())
            notes.add(
                f"Time stamps such as {cells[at]} seem to be in another zone than the market's, as "
                f"some fall on weekends. They were read as the {day} day, {moved[at]}; if that is "
                f"wrong, {_CURE}.",
                odd=True,
            )
            return moved
    doubtful = {
        "next": utc & midnight_east & (hours >= 21),
        "previous": utc & (hours > 0) & (hours < 4),
    }
    if weekends >= telling and not _on_weekends(dates + DAY):  # a week from Sunday to Thursday
        readings["next"], doubtful["next"] = dates + DAY, hours > 0
    for day, in_doubt in doubtful.items():
        rows = np.flatnonzero(in_doubt)
        if rows.size and _on_weekends(readings[day]) <= 1.25 * weekends:
            notes.add(
                f"Time stamps such as {cells[rows[0]]} were read as {dates[rows[0]]}, but in the "
                f"market's zone that may be the {day} day; if so, {_CURE}.",
                odd=True,
            )
    return dates


def _on_weekends(dates: np.ndarray) -> int:
    return int((~np.is_busday(dates)).sum())
