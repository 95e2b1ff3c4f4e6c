"""The numbers of a scenario file, of which there may be millions."""

from __future__ import annotations

import re
from itertools import chain
from operator import itemgetter

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs._numbers import bare_numbers
from riskplat.inputs._table import Cells, Column, Table


def numbers_of(table: Table, columns: list[Column]) -> tuple[np.ndarray, bool]:
    """The columns side by side, NaN where missing, and whether the numbers have % signs."""
    if len(columns) > 1 and (bare := _row_by_row(table, columns)) is not None:
        return bare, False
    values = np.column_stack([table.numbers(column) for column in columns])
    signed = any("%" in "".join(column.cells) for column in columns)
    for column in columns if signed else ():
        for row, cell in enumerate(column.cells):
            if "%" not in cell and not re.fullmatch(r"0?[.,]?0*|1", cell):  # as at time 0
                raise InputError(
                    f"{table.where(row, column)}: {cell} has no % sign and other numbers have; "
                    "write them all in one way."
                )
    return values, signed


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
    if mark == ",":
        table.notes.add("Numbers have a decimal comma.")
    return values.reshape(-1, len(columns))


def missing(table: Table, row: int, column: Column) -> InputError:
    return InputError(f"{table.where(row, column)}: the value is missing; fill it in.")
