"""Errors, uncalculated formulas and percent formats in xlsb, by the records of [MS-XLSB]."""

from __future__ import annotations

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from riskplat.inputs.cells.numbers import UNCALCULATED
from riskplat.inputs.tables.workbook.archive import read_part, targets
from riskplat.inputs.tables.workbook.sheet import Area, Sheet, Styles, error_text, percent_styles

_ROW, _FORMAT, _STYLE, _SHEET, _CALCULATION, _MERGED, _CELL_STYLES = 0, 44, 47, 156, 157, 176, 617
_NUMERIC_FORMULA = 9
_NUMBERS, _ERRORS = (2, 5, _NUMERIC_FORMULA), (3, 11)


def complete(archive: ZipFile, sheets: dict[str, Sheet]) -> None:
    """Adds to the sheets what calamine leaves out."""
    book = list(_records(read_part(archive, "workbook.bin")))
    # The flag that asks for a full calculation on loading.
    stale = any(kind == _CALCULATION and len(data) > 24 and data[24] & 1 for kind, data in book)
    styles, paths = _percent_styles(archive), targets(archive, "workbook.bin")
    for kind, data in book:
        if kind == _SHEET:
            link, end = _text(data, 8)
            if sheet := sheets.get(_text(data, end)[0]):
                _complete_sheet(sheet, read_part(archive, paths[link]), styles, stale)


def _complete_sheet(sheet: Sheet, part: bytes, styles: Styles, stale: bool) -> None:
    row = 0
    for kind, data in _records(part):
        if kind in _NUMBERS:
            column, style = unpack_from("<II", data)
            if stale and kind == _NUMERIC_FORMULA and not any(data[8:16]):
                sheet.put(row, column, UNCALCULATED)
            elif shown := styles.get(style & 0xFFFFFF):
                sheet.show_as(shown, row, column)
        elif kind in _ERRORS:
            sheet.put(row, unpack_from("<I", data)[0], error_text(data[8]))
        elif kind == _ROW:
            row, flags = unpack_from("<I7xB", data)
            if flags & 0x10:
                sheet.hidden.add(row)
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", data)
            sheet.merged.append(Area(range(top, bottom + 1), range(left, right + 1)))


def _percent_styles(archive: ZipFile) -> Styles:
    codes, formats = {}, []
    for kind, data in _records(read_part(archive, "styles.bin")):
        if kind == _FORMAT:
            codes[unpack_from("<H", data)[0]] = _text(data, 2)[0]
        elif kind == _STYLE:
            formats.append(unpack_from("<H", data, 2)[0])
        elif kind == _CELL_STYLES:  # those before it were named styles
            formats = []
    return percent_styles(formats, codes)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and data."""
    at = 0
    while at < len(part):
        kind, at = _seven_bits(part, at)
        size, at = _seven_bits(part, at)
        yield kind, part[at : at + size]
        at += size


def _seven_bits(part: bytes, at: int) -> tuple[int, int]:
    """A number written seven bits to the byte, and where it ends."""
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (part[at] & 0x7F) << shift
        at += 1
        if part[at - 1] < 0x80:
            break
    return value, at


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A string, and where it ends."""
    end = at + 4 + 2 * max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le"), end
