"""The numbers of a scenario file, of which there may be millions."""

from __future__ import annotations

from itertools import chain
from operator import itemgetter

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.numbers import bare_numbers
from riskplat.inputs.meaning.percent_cells import has_percent_signs
from riskplat.inputs.tables.table import Cells, Column, Table


def numbers_of(table: Table, columns: list[Column]) -> tuple[np.ndarray, bool]:
    """The columns side by side, NaN where missing, and whether the numbers have % signs."""
    if len(columns) > 1 and (bare := _row_by_row(table, columns)) is not None:
        return bare, False
    values = np.column_stack([table.numbers(column) for column in columns])
    return values, has_percent_signs(table, columns, start="1")


def _row_by_row(table: Table, columns: list[Column]) -> np.ndarray | None:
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


def refuse_missing(table: Table, columns: list[Column], missing: np.ndarray, top: int = 0) -> None:
    """``missing`` marks the cells of these columns, from the row ``top``."""
    if missing.any():
        row, at = np.argwhere(missing.reshape(-1, len(columns)))[0]
        place = table.where(top + row, columns[at])
        raise InputError(f"{place}: the value is missing; fill it in.")
