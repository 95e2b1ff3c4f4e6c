"""Whether a history's returns are in decimals, in percent or in basis points."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import given_divisor, headed_divisor, spoken
from riskplat.inputs.cells.numbers import to_number
from riskplat.inputs.meaning.percent_cells import formatted_as_percent, has_percent_signs
from riskplat.inputs.meaning.return_size import Size, like_factors, size_of
from riskplat.inputs.meaning.statements import (
    UNITS,
    check_returns,
    note_overruled_unit,
    stated_divisor,
)
from riskplat.inputs.meaning.titles import note_mention_of_percent
from riskplat.inputs.series.columns import KINDS, check_prices
from riskplat.inputs.series.history import FileHistory
from riskplat.inputs.tables.table import Column, FileTable

# Annual volatilities, as decimals: few series exceed the first, and none the last.
_HIGH, _DOUBTFUL, _IMPOSSIBLE = 0.6, 1.0, 4.0
_IN_POINTS = re.compile(r"\b(change|chg|diff|pnl|profit|gain|flows?)\b")


def in_decimals(
    history: FileHistory, kind: str, percent: bool | None, per_year: float, confirmed: bool
) -> FileHistory:
    """Returns as decimals, and factors as simple returns. Prices stay as they are."""
    table = history.table
    divisors, guessed = [], []
    for column, values in zip(history.columns, history.values[history.complete].T, strict=True):
        place = f"{table.name}: column {column.name!r}"
        divisor, unit = 1, ""
        if kind in ("log", "simple"):
            check_returns(
                table, f"column {column.name!r}", column.labels, kind, per_year, confirmed
            )
            divisor, by_size = _divisor(history, column, values, percent, per_year)
            unit = f" in {UNITS[divisor]}"
            guessed.append(by_size)
        elif percent or any("%" in cell for cell in column.cells):
            raise InputError(
                f"{place} is read as {KINDS[kind]}, which cannot be in percent; give "
                'kind="simple" or kind="log" for returns, or leave out percent.'
            )
        elif kind == "prices":
            check_prices(table, column, values)
        elif size_of(values - 1, per_year, column.labels).too_large():
            raise InputError(f"{place} is too far from 1 to hold growth factors; check kind.")
        table.notes.add(f"Column {column.name!r} was read as {KINDS[kind]}{unit}.")
        divisors.append(divisor)
    if len(set(divisors)) > 1 and any(guessed):
        large = history.columns[divisors.index(max(divisors))].name
        small = history.columns[divisors.index(min(divisors))].name
        raise InputError(
            f"{table.name}: column {large!r} seems to be in percent and {small!r} in decimals; "
            "set percent if all are in one unit, or else put (%) in the headings of those in "
            "percent."
        )
    return replace(history, values=history.values / divisors - (1 if kind == "factors" else 0))


def _divisor(
    history: FileHistory, column: Column, values: np.ndarray, percent: bool | None, per_year: float
) -> tuple[int, bool]:
    """What to divide by, and whether size alone said so. Asks where two readings are plausible."""
    table = history.table
    place = f"{table.name}: column {column.name!r}"
    stated = stated_divisor(table, column.labels)
    if formatted_as_percent(table, [column], bool(percent or stated == 100)):
        return 1, False
    if has_percent_signs(table, [column]):
        if percent is False:
            raise InputError(f"{place} has percent signs, but percent is false; leave it out.")
        return 100, False
    size = size_of(values, per_year, column.labels)
    large = size.volatility >= _DOUBTFUL or size.too_large()
    given = given_divisor(percent)
    if stated and (stated > 1) == large:
        if not given:
            return stated, False
        note_overruled_unit(table, f"column {column.name!r}", stated, given)
    if given:
        _note_if_absurd(table, column, values, size, given)
        return given, False
    if stated is None and size.volatility > _IMPOSSIBLE and values.min() < 0:
        table.notes.add(
            f"Column {column.name!r} was taken to be in percent, since as decimals its annual "
            f"volatility would be {size.volatility:.0%}; set percent to true to confirm this.",
            odd=True,
        )
        _note_if_absurd(table, column, values, size, 100)
        return 100, True
    if like_factors(values) and stated is None:
        raise InputError(
            f'{place} has values near 1; give kind="factors" if they are one plus a return, or '
            'kind="prices" if it holds prices. If they are returns near 1%, set percent to true.'
        )
    small_percent = size.rarely_falls or size.volatility > _HIGH / 2
    neighbour = _neighbour_in_percent(history, column, per_year) if small_percent else None
    # Where the neighbour's heading has the unit, a heading without one may well mean decimals.
    unlabelled = neighbour is not None and headed_divisor(neighbour.heading) == 1
    if stated or large or unlabelled:
        beside = f", like {neighbour.name!r} beside it" if neighbour else ""
        raise InputError(
            f"{place} has {size.either_way()}{beside}; set percent to false or true (or give "
            'kind="prices" if it holds prices).'
        )
    if size.volatility > _HIGH or neighbour:
        table.notes.add(
            f"Column {column.name!r} was taken to be in decimals, with {size.described()}; set "
            "percent to false to confirm this, or to true if it is in percent.",
            odd=True,
        )
    note_mention_of_percent(table)
    return 1, False


def _note_if_absurd(
    table: FileTable, column: Column, values: np.ndarray, size: Size, divisor: int
) -> None:
    factors = like_factors(values) and values.min() < 1 < values.max()
    if (
        size.volatility / divisor > 2
        or size.too_large(divisor)
        or size.too_small(divisor)
        or factors
    ):
        table.notes.add(
            f"Column {column.name!r}, read in {UNITS[divisor]}, has {size.described(divisor)}; "
            "check percent and kind.",
            odd=True,
        )


def _neighbour_in_percent(history: FileHistory, column: Column, per_year: float) -> Column | None:
    """Another series of returns whose size, and no sign, shows them to be in percent."""
    beside = [each for each in history.table.columns if each.position != column.position]
    stacked = [each for each in history.stacked if each.name not in column.labels]
    for other in beside + stacked:
        if _IN_POINTS.search(spoken(other.name)):
            continue
        bare = [cell for cell in other.sample() if "%" not in cell]
        read = [to_number(cell, ".") or to_number(cell, ",") for cell in bare]
        values = np.array(list(filter(None, read)))
        values = values[values > -99]  # not the codes for a missing return
        falls = values.size > 2 and 0.1 < np.mean(values < 0) < 0.9
        if falls and 2 < values.std() * np.sqrt(per_year) < 100:
            return other
    return None
