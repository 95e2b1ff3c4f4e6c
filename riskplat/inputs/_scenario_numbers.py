"""The numbers of a scenario file, of which there may be millions."""

from __future__ import annotations

import codecs
import re
from os import PathLike

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs._notes import Notes
from riskplat.inputs._numbers import shown_mark
from riskplat.inputs._rows import read_bytes
from riskplat.inputs._table import Column, Table, checked_path


def bare_matrix(path: str | PathLike[str]) -> tuple[Table, np.ndarray] | None:
    """A file of numbers and commas alone whose rows all start alike, as the Academy's tools write.

    It leaves `read_table` nothing to decide, and NumPy reads it ten times as fast. The table has
    no columns. Any other file, and so every faulty one, gives None and goes to `read_table`.
    """
    file = checked_path(path)
    content = read_bytes(file).removeprefix(codecs.BOM_UTF8).rstrip()
    if not content or content.translate(None, b"0123456789+-.eE, \r\n"):
        return None
    lines = content.decode().splitlines()
    try:
        values = np.loadtxt(lines, delimiter=",", ndmin=2)
    except ValueError:
        return None
    whole = len(values) == len(lines) and min(values.shape) > 2 and np.isfinite(values).all()
    if not whole or np.ptp(values[:, 0]) or (np.diff(values[0]) == 1).all():
        return None
    notes = Notes()
    notes.add("Cells are separated by commas.")
    notes.add(f"The data are on lines 1 to {len(lines)}; there is no header.")
    return Table(file.name, [], np.arange(len(lines)) + 1, ",", None, notes), values


def numbers_of(table: Table, columns: list[Column]) -> tuple[np.ndarray, bool]:
    """The columns side by side, NaN where missing, and whether the numbers have % signs."""
    values, signed = [], False
    for column in columns:
        text = "\n".join(column.cells)
        signed |= "%" in text
        mark = table.decimal or ("." if table.delimiter == "," else shown_mark(column.cells[:100]))
        bare = _bare_numbers(text, len(column.cells), mark) if mark else None
        values.append(table.numbers(column) if bare is None else bare)
        if mark == ",":
            table.notes.add("Numbers have a decimal comma.")
    for column in columns if signed else ():
        for row, cell in enumerate(column.cells):
            if "%" not in cell and not re.fullmatch(r"0?[.,]?0*|1", cell):  # as at time 0
                raise InputError(
                    f"{table.where(row, column)}: {cell} has no % sign and other numbers have; "
                    "write them all in one way."
                )
    return np.column_stack(values), signed


def _bare_numbers(text: str, count: int, mark: str) -> np.ndarray | None:
    """A number a line, if that is all it has. `Table.numbers` is slow on millions like .98402."""
    if not text.strip() or text.encode().translate(None, f"0123456789+-eE\n{mark}".encode()):
        return None
    try:
        values = np.loadtxt([text.replace(mark, ".").replace("\n", ",")], delimiter=",", ndmin=1)
    except ValueError:
        return None
    return values if values.size == count and np.isfinite(values).all() else None


def missing(table: Table, row: int, column: Column) -> InputError:
    return InputError(f"{table.where(row, column)}: the value is missing; fill it in.")
