"""What both layouts of a scenario file share: the roles of columns, and their numbers."""

from __future__ import annotations

import re
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold
from riskplat.inputs.cells.numbers import bare_numbers
from riskplat.inputs.meaning.percent_cells import has_percent_signs
from riskplat.inputs.tables.table import Cells, Column, FileTable

ROLES = {
    "scenario": r"(scenario|scen|scn|path|trial|simulation|sim)(id|no|num|number)?",
    "time": r"(projection|proj)?(time|timestep|t|step|period|date|((time|t)(in)?)?"
    r"(month|quarter|week|year|day))s?",
    "fund": r"(fund|asset|assetclass)(name|id)?",
}


class Arranged(NamedTuple):
    """A file's numbers as (scenario, date, fund), before it is known what they measure."""

    values: np.ndarray
    lines: np.ndarray  # of each value
    periods_per_year: float
    starts_at_zero: bool | None  # None where nothing labels the dates
    scenarios: tuple[str, ...]
    funds: tuple[str, ...]
    percent_signs: bool
    columns: list[Column]  # those of the values
    headings: list[tuple[str, ...]]  # all that labels each fund's numbers
    end: np.datetime64 | None  # the last date, if the times are dates
    step_given: bool  # as periods_per_year
    first_row: int = 0
    step_assumed: bool = False


def headed(table: FileTable, role: str) -> list[Column]:
    return [each for each in table.columns if re.fullmatch(ROLES[role], fold(each.name))]


def numbers_of(table: FileTable, columns: list[Column]) -> tuple[np.ndarray, bool]:
    """The columns side by side, NaN where missing, and whether the numbers have % signs."""
    if len(columns) > 1 and (bare := _row_by_row(table, columns)) is not None:
        return bare, False
    values = np.column_stack([table.numbers(column) for column in columns])
    return values, has_percent_signs(table, columns, start="1")


def _row_by_row(table: FileTable, columns: list[Column]) -> np.ndarray | None:
    """Bare numbers in the order in which they lie in memory, which is several times as fast."""
    last = columns[-1]
    assert isinstance(last.cells, Cells)
    mark = table.decimal_mark(last)
    rows = map(itemgetter(*(column.position for column in columns)), last.cells.rows)
    if not any(mark in cell for cell in last.sample()):  # whole numbers show no mark
        return None
    if (values := bare_numbers(chain.from_iterable(rows), mark)) is None:
        return None
    return values.reshape(-1, len(columns))


def refuse_missing(
    table: FileTable, columns: list[Column], missing: np.ndarray, top: int = 0
) -> None:
    """``missing`` marks the cells of these columns, from the row ``top``."""
    if missing.any():
        row, at = np.argwhere(missing.reshape(-1, len(columns)))[0]
        place = table.where(top + row, columns[at])
        raise InputError(f"{place}: the value is missing; fill it in.")
