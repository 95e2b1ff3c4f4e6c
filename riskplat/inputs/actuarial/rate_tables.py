"""Rates of behaviour from a file: a row a policy year or an age, and a column a band."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial.bands import LabelledRange, band_of, whole_bands
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.inputs.cells.headings import fold, given_divisor, headed_divisor, says_part_of_year
from riskplat.inputs.meaning.titles import note_mention, note_mention_of_percent
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.table import Column, FileTable, quoted
from riskplat.words import listed

POLICY_YEAR, AGE = "policy year", "age"
HIGHEST_MONEYNESS = 10
_KEY_HEADINGS = {
    POLICY_YEAR: re.compile("(from)?((pol(icy)?|contract)?(year|yr)s?|(policy)?duration(years)?)"),
    AGE: re.compile("(from)?(attained)?ages?(band|group|years|lastbirthday)?"),
}
_MONEYNESS = r"(?i)^(moneyness|itm|g[vb]?/av?)[ :_]*|[ _]*\b(moneyness|itm)$"
_INVERTED = r"\b(av|account( value)?|fund( value)?) ?(/|over|to) ?(g[vb]?\b|guarantee|benefit)"
_NOT_A_YEARS_EXITS = "persisten|surviv|retention|cumul"
_DOWN_THE_SIDE = "If the years or ages run across the top, transpose the table."


class FileRates(NamedTuple):
    by: str
    moneyness: list[float]
    rates: dict[int, list[float]]


def is_key_heading(heading: str) -> bool:
    return _key_of(heading) is not None


def read_rates(table: FileTable, choice: str | None, percent: bool | None) -> FileRates:
    keys = [(x, by) for x in table.columns for by in set(map(_key_of, x.labels)) if by]
    if len(keys) != 1:
        raise InputError(
            f"{table.name} must have one column of policy years or of attained ages; head it "
            f"'policy year' or 'age'. {_DOWN_THE_SIDE}{table.notes.spelling}"
        )
    [(key, by)] = keys
    columns = _rate_columns(table, key, choice)
    banded = len(columns) > 1
    bounds, columns = _bounds(table, columns) if banded else ([0.0], columns)
    records = Records.of_table(table)
    starts = _starts(records, key, by)
    divisor = given_divisor(percent)
    rates = np.column_stack([_rates(records, column, divisor, banded) for column in columns])
    records.faults.stop()
    if percent is None:
        refuse_mixed_units(table, columns, rates)
    headed = not banded and headed_divisor(columns[0].heading) > 1
    if percent is None and not headed and not any(x.shows_percent() for x in columns):
        note_mention_of_percent(table)
    note_mention(table, r"\b(monthly|quarterly)\b", "the rates were read as annual")
    return FileRates(by, bounds, dict(zip(starts, rates.tolist(), strict=True)))


def refuse_mixed_units(table: FileTable, columns: list[Column], rates: np.ndarray) -> None:
    """In a grid of like rates, a column that lost its percent signs would pass for decimals."""
    signed = [each for each in columns if each.shows_percent()]
    bare = [x for x, own in zip(columns, rates.T, strict=True) if x not in signed and own.any()]
    if signed and bare:
        raise InputError(
            f"{table.name}: the rates under {signed[0].name!r} have percent signs, and those under "
            f"{bare[0].name!r} do not; write them all alike, or set percent."
        )


def _key_of(heading: str) -> str | None:
    """The corner of a table with bands may name both of its sides, the rows first."""
    rows = fold(re.split(r"[\\/]", heading)[0])
    return next((by for by, form in _KEY_HEADINGS.items() if form.fullmatch(rows)), None)


def _band_of(column: Column) -> LabelledRange | None:
    bands = (band_of(re.sub(_MONEYNESS, "", label)) for label in column.labels)
    return next(filter(None, bands), None)


def _rate_columns(table: FileTable, key: Column, choice: str | None) -> list[Column]:
    beside = [each for each in table.columns if each is not key]
    if choice is not None:
        chosen = [table.column(str(choice))]
    else:
        chosen = [x for x in beside if _band_of(x) or x.holds_numbers() or x.holds_errors()]
    if not chosen or key in chosen or (len(chosen) > 1 and not all(map(_band_of, chosen))):
        raise InputError(
            f"{table.name} has {quoted(beside, 10) or 'no rates'} beside {key.name!r}. Choose the "
            "rates with column; or head every column with its band of moneyness, such as '<100%', "
            "'100-125%' and '125%+'."
        )
    if choice is None and re.search(_NOT_A_YEARS_EXITS, fold(chosen[0].heading)):
        raise InputError(
            f"{table.name}: {chosen[0].name!r} does not sound like the rate of each year; give "
            "that, or name the heading in column if it is."
        )
    if unused := [each for each in beside if each not in chosen]:
        table.notes.add(f"Not used: {quoted(unused, 30)}.")
    return chosen


def _bounds(table: FileTable, columns: list[Column]) -> tuple[list[float], list[Column]]:
    """Each band's lower bound, and the columns in that order."""
    bands = {column: band for column in columns if (band := _band_of(column))}
    ends = np.array([(band.low, band.high) for band in bands.values()])
    counting = len(columns) > 2 and (np.diff(ends[:, 0]) == 1).all()
    if (counting and "%" not in columns[1].heading) or np.nanmax(ends) > HIGHEST_MONEYNESS:
        raise InputError(
            f"{table.name}: the headings {quoted(columns, 6)} do not look like moneyness. If they "
            f"are, write them with a percent sign, such as 125%. {_DOWN_THE_SIDE}"
        )
    # "<75%" comes just before "75-100%".
    order = np.lexsort((~np.isnan(ends[:, 0]), np.fmin(ends[:, 0], ends[:, 1])))
    columns = [columns[at] for at in order]
    bounds: list[float] = []
    reached = 0.0  # where the band before ends; NaN if it does not say
    for column in columns:
        band = bands[column]
        low = reached if math.isnan(band.low) else band.low
        # "100-124%" is followed by "125-149%".
        follows = math.isnan(reached) or 0 <= round(low - reached, 9) <= (0.01 if bounds else 0)
        if not follows or math.isnan(low) or (bounds and low <= bounds[-1]):
            raise InputError(
                f"{table.name}: the band {column.name!r} does not follow on from "
                f"{repr(columns[len(bounds) - 1].name) if bounds else 0}; give bands that cover "
                "all moneyness from 0 with no gap or overlap, such as '<100%', '100-125%' and "
                f"'125%+'. {_DOWN_THE_SIDE}"
            )
        bounds.append(low)
        reached = band.high
    table.notes.add(
        "The columns were read as bands of guarantee over account, from "
        f"{listed(f'{bound:g}' for bound in bounds)}. The last has no end."
    )
    if not math.isnan(reached):
        table.notes.add(
            f"The last band, {columns[-1].name!r}, is used above its end too.", odd=True
        )
    if bounds[-1] < 1:
        table.notes.add(
            "No band starts at 100% or more. If the headings say how far in the money a policy "
            "is, add 100% to each but the first.",
            odd=True,
        )
    if any(band.relation == "≤" for band in bands.values()):
        table.notes.add("A moneyness exactly on a bound takes the band above it.", odd=True)
    said = " ".join([table.titles, *(each.heading for each in table.columns)])
    if inverted := re.search(_INVERTED, said, re.IGNORECASE):
        raise InputError(
            f"{table.name} says {inverted[0]!r}, and moneyness is the guarantee over the account; "
            "give the bands that way up."
        )
    return bounds, columns


def _starts(records: Records, key: Column, by: str) -> list[int]:
    """The first policy year or age of each row."""
    first, last = whole_bands(records, key.name, OLDEST)
    if by == POLICY_YEAR and (first == 0).any():
        first, last = first + 1, last + 1
        reading = f"{key.name!r} starts at 0, which was read as the first policy year."
        records.notes.add(reading, odd="duration" not in fold(key.heading))
    elif "duration" in fold(key.heading):
        records.notes.add("Duration 1 was read as the first policy year.")
    first = np.nan_to_num(first, nan=1 if by == POLICY_YEAR else 0)
    records.refuse_repeats(key.name, first)
    order = np.argsort(first)
    broken = np.zeros(len(first), bool)
    broken[order[:-1]] = np.abs(last[order[:-1]] + 1 - first[order[1:]]) > 0
    fault = f"does not end just before the next row starts; give each {by} one row"
    records.refuse(key.name, broken, fault)
    records.notes.add(f"Rows are by {by}. Each holds until the next, and the last continues.")
    return first.astype(int).tolist()


def _rates(records: Records, column: Column, divisor: int | None, banded: bool) -> np.ndarray:
    if says_part_of_year(column.heading):
        raise InputError(f"{records.name}: {column.name!r} is not for a year; give annual rates.")
    if banded and divisor is None:
        if "%" in column.labels:
            raise InputError(
                f"{records.name}: the % under {column.name!r} may be the band's or the rates'; set "
                "percent to true if the rates are in percent, and else to false."
            )
        divisor = 1  # The sign in a band's heading is not the rates'.
    values, empty = records.rates(column.name, divisor)
    records.refuse(column.name, empty, "is missing; fill it in, with 0 for none")
    fault = "is not a rate from 0 to 1; if the rates are in percent, set percent to true"
    records.refuse(column.name, (values < 0) | (values > 1), fault)
    return values
