"""Rates of mortality improvement from a file, by age and perhaps by calendar year."""

from __future__ import annotations

import re
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial import soa
from riskplat.inputs.actuarial.bands import whole_bands
from riskplat.inputs.actuarial.mortality import OLDEST, is_age
from riskplat.inputs.actuarial.rate_tables import refuse_mixed_units
from riskplat.inputs.cells.headings import fold, given_divisor
from riskplat.inputs.meaning.titles import note_mention_of_percent
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.table import Column, FileTable, quoted
from riskplat.words import counted, first_few

#: The largest annual change of a death rate, up or down, that a scale may hold.
FASTEST = 0.2
CALENDAR_YEARS = range(1800, 2300)
_NOT_A_RATE = (
    f"is not an annual rate of improvement; give decimals from {-FASTEST} to {FASTEST} (for 1.5%, "
    "write 0.015), and not factors or death rates"
)


class FileScale(NamedTuple):
    source: str
    name: str
    rates: dict[int, Any]  # by age: a rate, or rates by year
    notes: Notes


def read_scale(
    path: str | PathLike[str],
    column: str | None,
    percent: bool | None,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
) -> FileScale:
    notes = Notes()
    found = soa.read_any(path, sheet, decimal, encoding, _is_heading, notes)
    if isinstance(found, FileTable):
        return _from_table(found, column, percent)
    if column is not None or percent is not None:
        raise InputError(
            f"{found.source} is a table of the Society of Actuaries, which has one scale in "
            "decimals; leave out column and percent."
        )
    return _from_soa(found, notes)


def _from_soa(file: soa.SoaFile, notes: Notes) -> FileScale:
    content = file.about.get("contenttype", "")
    if content and not re.search("projection|improvement", fold(content)):
        raise InputError(f"{file.source} holds {content!r}; give a scale of improvement.")
    if len(file.tables) != 1:
        raise InputError(
            f"{file.source} holds {counted(len(file.tables), 'table')}; give a file with one scale."
        )
    [table] = file.tables
    cells = file.rates(table, -FASTEST, FASTEST, _NOT_A_RATE)
    years = {year for _, year in cells}
    by_year = all(year in CALENDAR_YEARS for year in years)
    if [fold(axis) for axis in table.axes[:1]] != ["age"] or not (by_year or len(years) == 1):
        raise InputError(
            f"{file.source} has rates by {first_few(table.axes) or 'nothing'}; give a scale by "
            "age, or by age and calendar year."
        )
    rates: dict[int, Any] = {}
    for (age, year), rate in cells.items():
        if by_year:
            rates.setdefault(age, {})[year] = rate
        else:
            rates[age] = rate
    file.note_identity(notes)
    _note_sign(np.array(list(cells.values())), notes)
    return FileScale(file.source, file.about.get("tablename") or file.source, rates, notes)


def _from_table(table: FileTable, choice: str | None, percent: bool | None) -> FileScale:
    years = {each: year for each in table.columns if (year := _year_of(each))}
    ages = _age_column(table, bool(years))
    beside = [each for each in table.columns if each is not ages]
    columns = [each for each in beside if each in years or each.holds_numbers()]
    if choice is not None:
        columns = [table.column(str(choice))]
    else:
        table.note_passed_over()
    by_year = len(columns) > 1
    if not columns or (by_year and len({years.get(x) for x in columns} - {None}) < len(columns)):
        raise InputError(
            f"{table.name} has {quoted(beside, 10) or 'no rates'} beside the ages. Choose the "
            "rates of improvement with column, or head each column with a calendar year of its own."
        )
    if re.fullmatch("qx?%?|(mortality|death)(rates?)?", fold(columns[0].name)):
        raise InputError(f"{table.name}: {columns[0].name!r} is no scale of improvement.")
    records = Records.of_table(table)
    rows = _ages(records, ages.name)
    values = np.column_stack([_rates(records, each, given_divisor(percent)) for each in columns])
    records.faults.stop()
    if percent is None:
        refuse_mixed_units(table, columns, values)
    _note_sign(values, table.notes)
    if percent is None and not any(x.shows_percent() or "%" in x.heading for x in columns):
        note_mention_of_percent(table)
    rates: dict[int, Any] = {}
    for own, row in zip(rows, values.tolist(), strict=True):
        rate = dict(zip(map(years.get, columns), row, strict=True)) if by_year else row[0]
        rates |= dict.fromkeys(own, rate)
    name = table.name if choice is None else f"{columns[0].name} in {table.name}"
    return FileScale(table.name, name, rates, table.notes)


def _age_column(table: FileTable, has_years: bool) -> Column:
    """Beside calendar years, the ages often have no heading."""
    ages = [each for each in table.columns if any(map(is_age, each.labels))]
    if not ages and has_years and not _year_of(table.columns[0]):
        ages = table.columns[:1]
        table.notes.add("The first column was read as the ages.")
    if len(ages) != 1 or re.search("issue|entry", fold(ages[0].heading)):
        raise InputError(
            f"{table.name} must have one column of attained ages; head it 'age'. If the ages run "
            f"across the top, transpose the table.{table.notes.spelling}"
        )
    return ages[0]


def _ages(records: Records, column: str) -> list[range]:
    """The ages that each row holds for: one, or those of a label such as "≤ 20" or "60-64"."""
    first, last = whole_bands(records, column, OLDEST)
    first = np.nan_to_num(first)
    last = np.where(np.isnan(last), first, np.minimum(last, OLDEST))
    overlaps = np.tril((first[:, None] <= last) & (last[:, None] >= first), -1).any(axis=1)
    records.refuse(column, overlaps, "is on an earlier line too; give each age once")
    return [range(int(low), int(high) + 1) for low, high in zip(first, last, strict=True)]


def _rates(records: Records, column: Column, divisor: int | None) -> np.ndarray:
    values, empty = records.rates(column.name, divisor)
    records.refuse(column.name, empty, "is missing; fill it in, with 0 for none")
    cure = f"{_NOT_A_RATE}. If they are in percent, set percent to true"
    records.refuse(column.name, np.abs(values) > FASTEST, cure)
    return values


def _note_sign(rates: np.ndarray, notes: Notes) -> None:
    """Some scales, such as Australia's, give the change in the death rate and not its fall."""
    if rates.mean() < 0:
        notes.add(
            "The rates are negative on average, so mortality will rise. If the file writes an "
            "improvement as a negative number, change the signs.",
            odd=True,
        )


def _year(heading: str) -> int | None:
    found = re.fullmatch(r"(\d{4})(\.0+)? ?\+?", heading.strip())
    return int(found[1]) if found and int(found[1]) in CALENDAR_YEARS else None


def _year_of(column: Column) -> int | None:
    return next(filter(None, map(_year, column.labels)), None)


def _is_heading(heading: str) -> bool:
    return is_age(heading) or _year(heading) is not None
