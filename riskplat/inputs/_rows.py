"""From a text file or a workbook to rows of trimmed cells that know their line."""

from __future__ import annotations

import codecs
import csv
import datetime
import gzip
import io
import re
import zlib
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs import _parquet
from riskplat.inputs._dates import is_date
from riskplat.inputs._notes import Notes
from riskplat.inputs._numbers import StoredNumber, is_number

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_MOST_BYTES = 2**30
_NUMBERS = (float, int, Decimal, np.number)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Characters that do not show: byte-order marks, zero-width spaces, the end-of-file mark of DOS.
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\x1a]")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    name: str  # the file, and the sheet of a workbook
    rows: list[Row]
    delimiter: str | None  # None for a workbook or Parquet
    parquet: bool = False  # then the names are row 0, and nothing surrounds the data


def read_grid(path: Path, sheet: str | None, decimal: str | None, notes: Notes) -> Grid:
    """Every row of a file. Its content says what it is, since extensions often lie."""
    content = read_bytes(path)
    if content.startswith(_WORKBOOK_MARKS):
        return _read_workbook(path.name, content, sheet)
    if sheet is not None:
        kind = "Parquet" if content.startswith(_parquet.MARK) else "text"
        raise InputError(f"{path.name} is a {kind} file, which has no sheets; leave out sheet.")
    if content.startswith(_parquet.MARK):
        cells = zip(*_parquet.read_columns(path.name, content, cell_text), strict=True)
        return Grid(path.name, [Row(at, list(row)) for at, row in enumerate(cells)], None, True)
    lines = _decode(path.name, content, notes).split("\n")
    if re.fullmatch(r'"?sep=."?\W*', lines[0], re.IGNORECASE):  # a hint meant for Excel
        lines[0] = ""
    delimiter = _find_delimiter(lines, decimal)
    rows = _split(path.name, lines, delimiter)
    if any(len(row.cells) > 1 for row in rows):
        notes.add(f"Cells are separated by {DELIMITERS[delimiter]}.")
    return Grid(path.name, rows, delimiter)


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        size = path.stat().st_size
        content = path.read_bytes() if size <= _MOST_BYTES else b""
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MOST_BYTES + 1)
    except FileNotFoundError:
        hint = did_you_mean(path.name, (other.name for other in path.parent.glob("*.*")))
        cure = hint if hint.endswith("?") else "Check the name and the folder."
        raise InputError(f"There is no file {path}. {cure}") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        reason = "it is a folder" if path.is_dir() else getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read ({reason}); give a CSV or Excel file.") from None
    if (size := max(size, len(content))) > _MOST_BYTES:
        raise InputError(
            f"{path.name} holds {size / 2**30:.1f} GB or more, and the limit is "
            f"{_MOST_BYTES / 2**30:g} GB; leave out the columns that are not needed, or split it."
        )
    return content


def _decode(name: str, content: bytes, notes: Notes) -> str:
    marked = (code for mark, code in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong one can only misspell a name.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        notes.add("The text is not Unicode and was read as Windows-1252.")
    text = _INVISIBLE.sub("", text).rstrip("\0")
    if "\0" in text or re.match(r"\s*(<[!?a-z][^>]*>\s*<|[{\[]\s*[\"{]|%PDF)", text):
        raise InputError(f"{name} is not a table of text or a workbook; save it as CSV or Excel.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that yields the most cells that are whole numbers or dates."""
    filled = [line.strip() for line in lines if line.strip()]
    sample = filled[:: len(filled) // 50 + 1]
    pairs = sum(bool(re.fullmatch(r"[-+−]?[\d.]+,\d+ ?%?", line)) for line in sample)
    if pairs > len(sample) / 2 and (decimal == "," or "," not in filled[0]):
        return ";"  # one column with decimal commas

    def values(delimiter: str) -> int:
        rows = (next(csv.reader([line[:5000]], delimiter=delimiter)) for line in sample)
        return sum(is_number(c.strip()) or is_date(c.strip()) for row in rows for c in row)

    best = max(",;\t|", key=values)
    # Spaces also occur inside dates and numbers, so they are the last resort.
    return " " if values(" ") > 1.5 * values(best) and values(best) <= len(sample) else best


def _split(name: str, lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            # A quoted remark may span lines, but a stray quote would swallow rows of data.
            spanned = lines[line : reader.line_num]
            if spanned and any(_starts_a_record(text, delimiter) for text in spanned):
                raise csv.Error
            rows.append(Row(line, list(map(str.strip, cells))))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a quotation mark is not closed; close or remove it."
        ) from None
    return rows


def _starts_a_record(line: str, delimiter: str) -> bool:
    first = line.partition(delimiter)[0].strip('" ')
    return is_date(first) or is_number(first)


def _read_workbook(name: str, content: bytes, sheet: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None:
            names = [each for each in names if _same(each, str(sheet))]
            if not names:
                hint = did_you_mean(str(sheet), book.sheet_names)
                raise InputError(f"{name} has no sheet {sheet!r}. {hint}")
        sheets = {
            each: _sheet_rows(book.get_sheet_by_name(each).to_python(False)) for each in names
        }
    except CalamineError as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Unpack it if it is an archive; "
            "otherwise save it again, without a password."
        ) from None
    tables = [each for each, rows in sheets.items() if _holds_numbers(rows)] or names[:1]
    if len(tables) != 1:
        raise InputError(f"{name} has numbers on the sheets {tables}; choose one with sheet.")
    return Grid(f"{name}, sheet {tables[0]!r}", sheets[tables[0]], None)


def _same(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def _holds_numbers(rows: list[Row]) -> bool:
    return sum(any(map(is_number, row.cells)) for row in rows[:200]) > 1


def _sheet_rows(values: list[list]) -> list[Row]:
    return [Row(line, [cell_text(value) for value in row]) for line, row in enumerate(values, 1)]


def cell_text(value: object) -> str:
    """A stored value as the cell that a text file would have."""
    if not isinstance(value, str):
        if value is None or value != value:  # a null, or NaN
            return ""
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, _NUMBERS) and not isinstance(value, bool):
            return StoredNumber(str(value).removesuffix(".0"))
    return _INVISIBLE.sub("", str(value)).strip()
