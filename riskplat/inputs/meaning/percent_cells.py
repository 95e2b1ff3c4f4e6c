"""Returns whose cells show that they are percentages, by a sign or by a workbook's format."""

from __future__ import annotations

import re
from collections.abc import Sequence

from riskplat.errors import InputError
from riskplat.inputs.cells.numbers import StoredPercent, is_number, to_number
from riskplat.inputs.tables.table import Column, FileTable
from riskplat.words import counted

# What stands at time 0, and the codes for a missing return.
_WITHOUT_UNIT = ("0", "1", "-99.99", "-999")


def has_percent_signs(table: FileTable, columns: Sequence[Column], start: str = "0") -> bool:
    """Whether the numbers have signs. Then only zeros, and the value at the ``start``, may not."""
    if not any("%" in "".join(column.cells) for column in columns):
        return False
    for column in columns:
        for row, cell in enumerate(column.cells):
            if "%" not in cell and cell != start and re.search("[1-9]", cell):
                raise InputError(
                    f"{table.where(row, column)}: {cell} has no percent sign, though other cells "
                    "do; write them all the same way."
                )
    return True


def formatted_as_percent(
    table: FileTable, columns: Sequence[Column], said_percent: bool, first_row: int = 0
) -> bool:
    """Whether the columns have such cells, and must not be divided by 100.

    ``said_percent`` is whether a heading or an option says that bare numbers are in percent.
    """
    if not said_percent:
        table.note_signs_as_text(columns, "set percent to true")
    if table.delimiter or not any(StoredPercent in map(type, each.cells) for each in columns):
        return False
    others = [
        (row, column, cell)
        for column in columns
        for row, cell in enumerate(column.cells[first_row:], first_row)
        if type(cell) is not StoredPercent and is_number(cell) and cell not in _WITHOUT_UNIT
    ]
    for row, column, cell in others:
        if said_percent or "%" in cell or abs(to_number(cell, table.decimal or ".") or 0) >= 1:
            raise InputError(
                f"{table.where(row, column)}: {cell} is not a number formatted as a percentage, "
                "though other cells are; enter it again as one."
            )
    if others:
        row, column, cell = others[0]
        table.notes.add(
            f"Among cells formatted as percentages, {counted(len(others), 'number')} without that "
            f"format counted as decimals ({cell} on line {table.lines[row]} of {column.name!r}).",
            odd=True,
        )
    table.notes.add("Cells formatted as percentages were read as they are shown.")
    return True
