"""The sheets of an xls workbook. xlrd opens files that calamine does not, and knows formats."""

from __future__ import annotations

import io
from collections.abc import Iterator
from struct import unpack_from
from typing import Any

from riskplat.errors import InputError
from riskplat.inputs.cells.numbers import UNCALCULATED
from riskplat.inputs.tables.workbook.sheet import (
    Area,
    Sheet,
    chosen_names,
    error_text,
    percent_styles,
)

_DATE, _BOOLEAN, _ERROR = 3, 4, 5  # xlrd's kinds of cell
_FORMULA, _START, _END = 0x006, 0x809, 0x00A  # records of [MS-XLS]
_EMPTY_STRING = b"\x17\x00"  # "" among a formula's tokens


def read(name: str, content: bytes, sheet: str | None) -> dict[str, Sheet]:
    """The named sheet, or every sheet."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # some writers put a sector in two streams
        )
        names = chosen_names(name, book.sheet_names(), sheet)
        return {each: _sheet(f"{name}, sheet {each!r}", book, each) for each in names}
    except InputError:
        raise
    except Exception as error:  # xlrd meets damage with errors of every class
        raise ValueError(str(error) or "it is damaged") from None


def _sheet(place: str, book: Any, name: str) -> Sheet:
    found = book.sheet_by_name(name)
    codes = {number: each.format_str or "" for number, each in book.format_map.items()}
    styles = percent_styles((each.format_key for each in book.xf_list), codes)
    sheet = Sheet(place, [])
    for row in range(found.nrows):
        cells = found.row(row)
        sheet.rows.append([_value(cell, book.datemode) for cell in cells])
        for column, cell in enumerate(cells):
            if cell.xf_index in styles:
                sheet.show_as(styles[cell.xf_index], row, column)
    for row, column in _uncalculated(book.mem, book._sh_abs_posn[found.number]):
        sheet.put(row, column, UNCALCULATED)
    sheet.merged = [Area(range(*each[:2]), range(*each[2:])) for each in found.merged_cells]
    sheet.hidden = {row for row, about in found.rowinfo_map.items() if about.hidden}
    return sheet


def _value(cell: Any, datemode: int) -> object:
    if cell.ctype == _DATE and 0 <= cell.value < 2_950_000:  # up to the year 9999
        from xlrd import xldate_as_datetime

        moment = xldate_as_datetime(cell.value, datemode)
        if cell.value < 1:
            return moment.time()
        return moment if cell.value % 1 else moment.date()
    if cell.ctype == _ERROR:
        return error_text(cell.value)
    return bool(cell.value) if cell.ctype == _BOOLEAN else cell.value


def _uncalculated(stream: bytes, start: int) -> list[tuple[int, int]]:
    """Programs that cannot calculate give every formula empty text, or 0 and a flag to calculate.

    A spreadsheet may write either too, so one real result on the sheet vouches for all.
    """
    cells = []
    for data in _formulas(stream, start):
        row, column, result, flags = unpack_from("<HH2x8sH", data)
        empty = result[0] == 3 and result.endswith(b"\xff\xff")
        if not (empty or (not any(result) and flags & 3)):
            return []
        if not (empty and _EMPTY_STRING in data[22:]):
            cells.append((row, column))
    return cells


def _formulas(stream: bytes, at: int) -> Iterator[bytes]:
    depth = 0  # a chart on the sheet has its own start and end
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        if kind == _FORMULA:
            yield stream[at + 4 : at + 4 + size]
        depth += (kind == _START) - (kind == _END)
        if depth <= 0:
            return
        at += 4 + size
