"""Errors, uncalculated formulas and percent formats in xlsx and xlsm.

A sheet's XML is searched for the cells that matter: parsing every cell would double the time.
"""

from __future__ import annotations

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from riskplat.inputs.cells.numbers import UNCALCULATED, is_error
from riskplat.inputs.tables.workbook.archive import column_number, read_part, targets
from riskplat.inputs.tables.workbook.sheet import Area, Sheet, Styles, percent_styles

_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_ADDRESS = re.compile(rb"\$?([A-Za-z]+)\$?(\d+)")
# A cell's tag, with the letters and the number of its address.
_AT = rb"""(?=[^>]*?\br=["']([A-Za-z]+)(\d+))"""
_ERROR = re.compile(
    rb"""<c\s(?=[^>]*?\bt=["']e["'])%s[^>]*(?<!/)>(?:\s*<f\b[^>]*>(?:[^<]*</f>)?)?\s*"""
    rb"(?:<v>([^<]*))?" % _AT
)
_FORMULA_WITHOUT_RESULT = re.compile(
    rb"<c\s(?=[^>]*>\s*<f\b)%s([^>]*)>\s*<f\b([^>]*)(?:/>|>[^<]*</f>)\s*"
    rb"(?:</c>|(<v\b[^>]*/>|<v\b[^>]*>(0|0\.0|)</v>))" % _AT
)
_TEXT_RESULT = re.compile(rb"""\bt=["']str["']""")
_ARRAY = re.compile(rb"""(?=.*\bt=["'](?:array|dataTable)).*\bref=["']([^"']+)""", re.DOTALL)
_MERGED = re.compile(rb"""<mergeCell\s[^>]*?\bref=["']([^"']+)""")
_HIDDEN = re.compile(rb"""<row\s(?=[^>]*?\bhidden=["'][1t])[^>]*?\br=["'](\d+)""")
_UNNUMBERED = re.compile(rb"<(?:c|row)(?![\w:]| r=|\s[^>]*?\br=)")
_ROW_OR_CELL = re.compile(rb"""<(row|c)(?![\w:])(?=[^>]*?\br=["']([A-Za-z]*)(\d+)|)""")


def complete(archive: ZipFile, sheets: dict[str, Sheet]) -> None:
    """Adds to the sheets what calamine leaves out."""
    book = ElementTree.fromstring(read_part(archive, "workbook.xml"))
    # Programs that cannot calculate write 0 for a formula, and ask the spreadsheet to do it.
    stale = any(x.get("fullCalcOnLoad") in ("1", "true") for x in book.iterfind("{*}calcPr"))
    styles, paths = _percent_styles(archive), targets(archive, "workbook.xml")
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        if (sheet := sheets.get(entry.get("name", ""))) is None:
            continue
        links = {key.rpartition("}")[2]: value for key, value in entry.items()}
        xml = _plain(read_part(archive, paths[links["id"]]))
        _mark_percentages(sheet, xml, styles)
        _mark_errors(sheet, xml)
        _mark_uncalculated(sheet, xml, stale)
        sheet.merged = [_area(reference) for reference in _MERGED.findall(xml)]
        if b"hidden=" in xml:
            sheet.hidden = {int(number) - 1 for number in _HIDDEN.findall(xml)}


def _percent_styles(archive: ZipFile) -> Styles:
    root = ElementTree.fromstring(read_part(archive, "styles.xml") or b"<none/>")
    codes = {
        int(each.get("numFmtId", 0)): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = [int(each.get("numFmtId", 0)) for each in root.iterfind("{*}cellXfs/{*}xf")]
    return percent_styles(formats, codes)


def _mark_percentages(sheet: Sheet, xml: bytes, styles: Styles) -> None:
    for kind in set(styles.values()):
        numbers = b"|".join(b"%d" % each for each in styles if styles[each] is kind)
        styled = rb"""(?=[^>]*?\bs=["'](?:%s)["'])""" % numbers
        if styles.get(0) is kind:  # that of a cell which names none
            styled = rb"(?:%s|(?![^>]*?\bs=))" % styled
        for letters, number in re.findall(rb"<c\s" + styled + _AT, xml):
            sheet.show_as(kind, *_position(letters, number))


def _mark_errors(sheet: Sheet, xml: bytes) -> None:
    if b'"e"' not in xml and b"'e'" not in xml:
        return
    for letters, number, shown in _ERROR.findall(xml):
        text = shown.decode()
        sheet.put(*_position(letters, number), text if is_error(text) else "#VALUE!")


def _mark_uncalculated(sheet: Sheet, xml: bytes, stale: bool) -> None:
    if b"<f>" not in xml and b"<f " not in xml:
        return
    for letters, number, cell, formula, result, zero in _FORMULA_WITHOUT_RESULT.findall(xml):
        empty_text = result and not zero and _TEXT_RESULT.search(cell)  # as from =IF(…, "")
        if empty_text or (zero and not stale):
            continue
        array = _ARRAY.match(formula)
        sheet.fill(_area(array[1] if array else letters + number), UNCALCULATED)


def _plain(xml: bytes) -> bytes:
    """As Excel writes it: tags without a prefix, and an address on every row and cell."""
    if prefix := _PREFIX.search(xml, 0, 1000):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if not _UNNUMBERED.search(xml):
        return xml
    row = column = 0

    def numbered(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        kind, letters, number = tag.groups()
        if kind == b"row":
            row, column = int(number) if number else row + 1, 0
        else:
            column = column_number(letters) if letters else column + 1
        return tag[0] if number else b'<%s r="%s%d"' % (kind, _letters(column), row)

    return _ROW_OR_CELL.sub(numbered, xml)


def _letters(column: int) -> bytes:
    return _letters((column - 1) // 26) + bytes([65 + (column - 1) % 26]) if column else b""


def _position(letters: bytes, number: bytes) -> tuple[int, int]:
    return int(number) - 1, column_number(letters) - 1


def _area(reference: bytes) -> Area:
    """From B2:C5, or B2."""
    corners = [_position(*address) for address in _ADDRESS.findall(reference)]
    (top, left), (bottom, right) = corners[0], corners[-1]
    return Area(range(top, bottom + 1), range(left, right + 1))
