"""Dates as people write them. A month, quarter or year stands for its last day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.notes import Notes

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
MONTH_NUMBERS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
} | {"mrz": 3}
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d")
_TIME = re.compile(
    r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt)? ?([-+][\d:]{2,5})?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_FORMS = [
    re.compile(
        form.replace("Y4", r"(?P<year>[12]\d{3})")
        .replace("YY", r"(?P<year>[12]\d{3}|\d\d)")
        .replace("MM", r"(?P<month>\d\d?)")
        .replace("NAME", r"(?P<name>[^\W\d]{3,9})")
        .replace("DD", r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?")
        .replace("QQ", r"q(?P<quarter>[1-4])")
        .replace("_", r"[-/., ]{0,2}")
    )
    for form in (
        r"Y4[-/.年] ?MM[-/.月] ?DD[.日]?",
        r"(?P<either>\d\d?)[-/.] ?MM[-/.] ?YY",
        r"DD_NAME_YY",
        r"NAME_DD[-/., ]{1,2}YY",
        r"Y4_NAME(?:_DD)?",
        r"NAME_YY",
        r"Y4(?:[-/:]|[- ]?m)MM",
        r"MM[-/]Y4",
        r"Y4_QQ",
        r"QQ_Y4",
    )
]
_LAST_DAY = -1
# NumPy deprecates adding a bare integer to a date.
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_YEARS = range(1680, 2261)  # what pandas can hold


class _WrittenDate(NamedTuple):
    year: int
    month: int
    day: int
    either_order: bool = False  # 01/02/2020, held here day first


def is_date(cell: str) -> bool:
    """Whether a cell has the form of a date that is not also a number."""
    return bool(_ISO.fullmatch(cell)) or _from_words(cell) is not None


def is_date_number(cell: str) -> bool:
    """Whether a number could be a date: 20201231, 202012, 2020.12, 2020 or Excel's 44196."""
    return _from_number(cell) is not None


def parse_dates(
    cells: Sequence[str], where: Callable[[int], str], dayfirst: bool | None, notes: Notes
) -> np.ndarray:
    """A column of dates as datetime64[D]. ``where`` names the place of a cell from its position."""
    if all(map(_ISO.fullmatch, cells)):
        with suppress(ValueError):  # the slow way names the line
            dates = np.array(cells, dtype="datetime64[D]")
            if dates.min().item().year in _YEARS and dates.max().item().year in _YEARS:
                return dates
    found = [_read(cell) for cell in cells]
    if None in found:
        at = found.index(None)
        raise InputError(
            f"{where(at)}: {repr(cells[at]) if cells[at] else 'a blank'} is not a date; "
            "write it like 2020-12-31, or delete the line."
        )
    year, month, day, either = np.array(found, dtype=int).T
    either = either.astype(bool)
    dates = _assemble(year, month, day)
    if either.any():
        swapped = _assemble(year, month, day, swap=either)
        readings = {"day first": dates, "month first": swapped}
        if dayfirst is not None:
            del readings["month first" if dayfirst else "day first"]
        elif (year < 100).all() and not any(map(_in_order, readings.values())):
            year_first = _assemble(day, month, year)
            if _in_order(year_first):
                readings = {"year first": year_first}
        order = _choose_order(readings, cells, where)
        dates = readings[order]
        notes.add(f"Dates such as {cells[either.argmax()]} were read {order}.")
    _refuse_impossible(dates, cells, where)
    if either.any() and not either.all() and not _in_order(dates):
        raise InputError(
            f"{where(int((either != either[0]).argmax()))}: the dates change form and are out of "
            "order, as when a spreadsheet swaps days and months; export them all like 2020-12-31."
        )
    if not is_date(cells[0]):
        notes.add(f"Numbers were read as dates: {cells[0]} is {dates[0]}.")
    if (year < 100).any():
        years = f"{dates.min().astype('datetime64[Y]')} to {dates.max().astype('datetime64[Y]')}"
        notes.add(f"Two-digit years were read as {years}.")
    return dates


def unordered_dates(
    columns: Mapping[str, np.ndarray],
    last_years: Mapping[str, int],
    dayfirst: bool | None,
    source: str,
    notes: Notes,
) -> dict[str, np.ndarray]:
    """Columns of dates in no order, such as births, with NaT for a cell that is not a date.

    Neighbouring rows say nothing here, so two-digit years lie in the century up to the column's
    entry in ``last_years``, and all the columns together settle whether the day comes first.
    """
    readings: dict[bool, dict[str, np.ndarray]] = {True: {}, False: {}}
    example = None
    for name, cells in columns.items():
        codes, distinct = pd.factorize(cells)
        found = [_read(x) or _WrittenDate(9999, 0, 0) for x in distinct]
        year, month, day, either = np.array(found, dtype=int).T
        last = last_years[name]
        if (year < 100).any():
            notes.add(f"Two-digit years in {name!r} were read as {last - 99} to {last}.")
            year = np.where(year < 100, last - (last - year) % 100, year)
        dates = _assemble(year, month, day)
        swapped = _assemble(year, month, day, swap=either)
        readings[True][name], readings[False][name] = dates[codes], swapped[codes]
        if (doubtful := np.flatnonzero(either & (day != month))).size:
            example = example or f"{distinct[doubtful[0]]} in {name!r}"
        if not is_date(distinct[0]) and not np.isnat(dates[0]):
            notes.add(f"Numbers in {name!r} were read as dates: {distinct[0]} is {dates[0]}.")
        if (day == _LAST_DAY).any():
            notes.add(f"Dates without a day in {name!r} were read as the period's last.", odd=True)
        if either.any() and not either[year != 9999].all():
            notes.add(
                f"The dates in {name!r} change form, as when a spreadsheet swaps some days and "
                "months. Check them.",
                odd=True,
            )
    if example and dayfirst is None:
        bad = {
            first: sum(np.isnat(x).sum() for x in readings[first].values()) for first in readings
        }
        # A lone 13/01/2020 among thousands of dates is more likely a slip than the file's order.
        if abs(bad[True] - bad[False]) <= len(cells) // 100:
            raise InputError(
                f"{source}: {example} could have the day or the month first, and the other dates "
                "do not settle it; write dates like 2020-12-31, or for a file set dayfirst to "
                "true if the day comes first and to false if the month does."
            )
        dayfirst = bad[True] < bad[False]
    if example:
        notes.add(f"Dates such as {example} were read {'day' if dayfirst else 'month'} first.")
    return readings[bool(dayfirst)]


def _read(cell: str) -> _WrittenDate | None:
    return _from_words(cell) or _from_number(cell)


def _from_words(cell: str) -> _WrittenDate | None:
    if _ISO.fullmatch(cell):
        return _WrittenDate(int(cell[:4]), int(cell[5:7]), int(cell[8:]))
    text = " ".join(cell.casefold().lstrip("'=").strip("\"'").split())
    text = _WEEKDAY.sub("", _TIME.sub("", text) if ":" in text else text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            part = match.groupdict()
            if "name" in part:
                if part["name"] not in MONTH_NUMBERS:
                    continue
                month = MONTH_NUMBERS[part["name"]]
            else:
                month = 3 * int(part["quarter"]) if "quarter" in part else int(part["month"])
            day = int(part.get("day") or part.get("either") or _LAST_DAY)
            return _WrittenDate(int(part["year"]), month, day, "either" in part)
    return None


def _from_number(cell: str) -> _WrittenDate | None:
    match = re.fullmatch(r"(\d{4,8})(?:[.,](\d+))?", cell)
    if not match:
        return None
    digits, fraction = match[1], (match[2] or "").rstrip("0")
    if len(digits) == 5 or (len(digits) == 4 and int(digits) not in _YEARS):
        # Excel counts days from the end of 1899; a fraction is the time of day.
        date = datetime.date(1899, 12, 30) + datetime.timedelta(int(digits))
        return _WrittenDate(date.year, date.month, date.day)
    if int(digits[:4]) not in _YEARS or len(digits) == 7 or (fraction and len(digits) > 4):
        return None
    if len(digits) == 4:  # a year; or 1871.01, where 1871.1 is October
        return _WrittenDate(
            int(digits), int(fraction[:3].ljust(2, "0")) if fraction else 12, _LAST_DAY
        )
    return _WrittenDate(int(digits[:4]), int(digits[4:6]), int(digits[6:] or _LAST_DAY))


def _assemble(
    year: np.ndarray, month: np.ndarray, day: np.ndarray, swap: np.ndarray | bool = False
) -> np.ndarray:
    """Dates, and NaT where the calendar has no such day. ``swap`` exchanges day and month."""
    day, month = np.where(swap, [month, day], [day, month])
    year, short = year.copy(), year < 100
    if short.any():
        # Neighbouring rows are close in time, and the latest is not in the future.
        running = np.unwrap(year[short], period=100)
        year[short] = running + (datetime.date.today().year - running.max()) // 100 * 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, last = months.astype("datetime64[D]"), (months + MONTH).astype("datetime64[D]") - DAY
    dates = np.where(day == _LAST_DAY, last, first + (day - 1) * DAY)
    real = (month >= 1) & (month <= 12) & (dates >= first) & (dates <= last)
    real &= (year >= _YEARS[0]) & (year <= _YEARS[-1])
    return np.where(real, dates, np.datetime64("NaT", "D"))


def _in_order(dates: np.ndarray) -> bool:
    return bool((dates[1:] >= dates[:-1]).all() or (dates[1:] <= dates[:-1]).all())


def _choose_order(
    readings: dict[str, np.ndarray], cells: Sequence[str], where: Callable[[int], str]
) -> str:
    """The reading with the fewest impossible dates; two that are both possible need the user."""
    best, *others = sorted(readings, key=lambda order: np.isnat(readings[order]).sum())
    if others and not np.isnat(readings[others[0]]).any():
        differing = np.flatnonzero(readings[best] != readings[others[0]])
        if differing.size:
            at = differing[0]
            raise InputError(
                f"{where(at)}: {cells[at]} could be {readings['day first'][at]} or "
                f"{readings['month first'][at]}, and no other date settles it; set dayfirst to "
                "true if the day comes first, or to false if the month does."
            )
    _refuse_impossible(readings[best], cells, where, f" when read {best}")
    return best


def _refuse_impossible(
    dates: np.ndarray, cells: Sequence[str], where: Callable[[int], str], reading: str = ""
) -> None:
    if np.isnat(dates).any():
        at = int(np.isnat(dates).argmax())
        cure = "correct it, or check dayfirst" if reading else "correct it"
        raise InputError(
            f"{where(at)}: {cells[at]} is not a date in the calendar{reading}; {cure}."
        )
