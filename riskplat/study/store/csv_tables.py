"""A table as CSV, and back to the same table.

CSV cannot tell the text "007" from 7, or empty text from a missing number. So the manifest holds
each column's type and, where a column mixes types, a letter for each of its cells.
"""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. Text that
# looks so guarded already gets another, so that reading can always take one off.
_LIKE_A_FORMULA = re.compile(r"'*\s*[-=+@]")
_READERS: dict[str, Callable[[str], Any]] = {
    "t": lambda cell: cell[1:] if cell[:1] == "'" and _LIKE_A_FORMULA.match(cell) else cell,
    "b": {"True": True, "False": False}.__getitem__,
    "i": int,
    "f": lambda cell: float(cell or "nan"),
    "d": pd.Timestamp,
    "n": lambda cell: None,
}
_CELLS: dict[str, Any] = {
    "t": str, "b": bool | np.bool_, "i": Integral, "f": Real, "d": datetime.date, "n": type(None),
}  # fmt: skip
_LETTERS = {"str": "t", "bool": "b", "int": "i", "uint": "i", "float": "f", "datetime": "d"}
_TYPE = re.compile(r"str|bool|object|(u?int|float)\d+|datetime64\[\w+(, [\w/+:-]+)?\]")
# For results stored without types: the columns that may be empty, or hold a name like "007".
_TEXT = {
    "model", "position", "hedge", "asset", "first", "second", "low_model", "high_model", "base",
    "cautions", "grave", "note", "reason", "selection", "start",
}  # fmt: skip
_FORMS = {
    "bool": "True|False",
    "int64": r"-?\d+",
    "float64": r"(-?(inf|[\d.]+(e[-+]\d+)?))?",
    "datetime64[us]": r"(\d{4}-\d\d-\d\d( [\d:.]+)?)?",
}
_TEXT_TYPE = pd.Series([""]).dtype
_LONGEST_CELL = 2**31 - 1


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8, with the shortest digits that give each number back to the bit.

    Excel garbles accents unless a byte-order mark comes first. Some programs take the mark for
    part of a heading, so plain ASCII goes without.
    """
    columns = [[_written(name), *_cells(column)] for name, column in table.items()]
    text = "".join((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "M":
        column = column.astype(str).where(column.notna())  # Midnight is left out.
    return [_written(cell) for cell in column.tolist()]


def _written(cell: Any) -> str:
    if not isinstance(cell, str):
        return "" if cell is None or cell != cell else str(cell)
    text = f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
    # Before Python 3.13, csv leaves a carriage return unquoted unless it ends the lines.
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text


def column_types(table: pd.DataFrame) -> dict[str, str]:
    """Each column's type, such as "float64", "str" or "object bbf"."""
    types = {}
    for name, column in table.items():
        kind = str(column.dtype)
        if kind == "object" or not _TYPE.fullmatch(kind) or (kind == "str" and column.hasnans):
            letters = "".join(map(_letter, column.tolist()))
            kind = f"{'str' if kind == 'str' else 'object'} {letters}"
        types[name] = kind
    return types


def _letter(cell: object) -> str:
    return next((letter for letter, kind in _CELLS.items() if isinstance(cell, kind)), "t")


def from_csv(content: bytes, types: dict[str, str] | None) -> pd.DataFrame:
    """The table that `to_csv` was given. Anything else raises ValueError or KeyError."""
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    finally:
        csv.field_size_limit(limit)
    columns = {}
    for heading, *cells in zip(*rows, strict=True):
        name = _READERS["t"](heading)
        kind, _, letters = (types[name] if types else _guess(name, cells)).partition(" ")
        if not _TYPE.fullmatch(kind):
            raise ValueError(f"{kind!r} is not a type of column")
        if cells and not letters:
            letters = _LETTERS[re.split(r"\d", kind)[0]] * len(cells)
        values = [_READERS[letter](cell) for letter, cell in zip(letters, cells, strict=True)]
        # Before pandas 3, "str" would turn a missing cell into the text "nan".
        columns[name] = pd.Series(values, dtype=_TEXT_TYPE if kind == "str" else kind)
    return pd.DataFrame(columns)


def _guess(name: str, cells: list[str]) -> str:
    """The type of a column that the first release stored."""
    if name in _TEXT:
        return "str"
    for kind, pattern in _FORMS.items():
        if all(re.fullmatch(pattern, cell) for cell in cells):
            return kind
    if set(cells) <= {"True", "False", ""}:
        return "object " + "".join("b" if cell else "f" for cell in cells)
    return "str"
