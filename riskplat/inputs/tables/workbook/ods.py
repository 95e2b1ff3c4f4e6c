"""Errors, uncalculated formulas and percent formats in an OpenDocument spreadsheet."""

from __future__ import annotations

import re
from xml.parsers import expat
from zipfile import ZipFile

from riskplat.inputs.cells.numbers import (
    UNCALCULATED,
    StoredNumber,
    StoredPercent,
    StoredWithSign,
    is_error,
)
from riskplat.inputs.tables.workbook.archive import read_part
from riskplat.inputs.tables.workbook.sheet import Area, Sheet

_CELLS = ("table:table-cell", "table:covered-table-cell")
_FORMAT = re.compile(
    rb"""<number:(percentage|number|text)-style\s[^>]*?style:name=["']([^"']*)[^>]*>"""
    rb"(.*?)</number:\1-style>",
    re.DOTALL,
)
_SECTION = re.compile(rb"""style:apply-style-name=["']([^"']*)""")


def complete(archive: ZipFile, sheets: dict[str, Sheet]) -> None:
    """Adds to the sheets what calamine leaves out."""
    walk = _Walk(sheets)
    for part in (read_part(archive, "styles.xml"), read_part(archive, "content.xml")):
        formats = _FORMAT.findall(part)
        for family, name, inside in formats:
            if family == b"percentage" or b"%" in inside:
                shown = StoredPercent if family == b"percentage" else StoredWithSign
                walk.formats[name.decode()] = shown
        # A format of several sections, such as 0%;(0%);"-", is its last and points to the others.
        for _, name, inside in formats:
            sections = [walk.formats.get(each.decode()) for each in _SECTION.findall(inside)]
            if first := next(filter(None, sections), None):
                walk.formats[name.decode()] = first
        walk.parser = expat.ParserCreate()
        walk.parser.StartElementHandler = walk.start
        walk.parser.Parse(part or b"<none/>", True)


class _Walk:
    """Follows the XML cell by cell. A row or a cell may stand for many that are alike."""

    parser: expat.XMLParserType

    def __init__(self, sheets: dict[str, Sheet]) -> None:
        self.sheets = sheets
        self.sheet: Sheet | None = None
        self.rows = self.columns = range(0)
        self.formats: dict[str | None, type[StoredNumber]] = {}  # those with a percent sign
        self.format_of_style: dict[str | None, str] = {}
        self.formula: dict[str, str] = {}  # the attributes of the cell whose text is being read
        self.shown: list[str] = []
        self.has_text = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            if self.sheet:
                self._start_cell(self.sheet, attributes)
        elif tag == "text:p":
            self.has_text = True
        elif tag == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + repeats), range(0)
            if self.sheet and attributes.get("table:visibility", "visible") != "visible":
                self.sheet.hidden.update(self.rows[: len(self.sheet.rows)])
        elif tag == "table:table":
            self.sheet, self.rows = self.sheets.get(attributes.get("table:name", "")), range(0)
        elif tag == "style:style":
            name = attributes.get("style:name", "")
            self.format_of_style[name] = attributes.get("style:data-style-name", "")

    def _start_cell(self, sheet: Sheet, cell: dict[str, str]) -> None:
        kind = cell.get("office:value-type")
        styled = self.formats.get(self.format_of_style.get(cell.get("table:style-name")))
        shown = StoredPercent if kind == "percentage" else styled
        if shown and "office:value" in cell:
            for row in self.rows:
                for column in self.columns:
                    sheet.show_as(shown, row, column)
        if "table:number-rows-spanned" in cell or "table:number-columns-spanned" in cell:
            top, left = self.rows.start, self.columns.start
            bottom = top + int(cell.get("table:number-rows-spanned", 1))
            right = left + int(cell.get("table:number-columns-spanned", 1))
            sheet.merged.append(Area(range(top, bottom), range(left, right)))
        if "table:formula" in cell or "error" in (kind, cell.get("calcext:value-type")):
            self.formula, self.shown, self.has_text = cell, [], False
            self.parser.CharacterDataHandler = self.shown.append
            self.parser.EndElementHandler = self._end

    def _end(self, tag: str) -> None:
        """An error may show only in the cell's text, beside a value of 0."""
        if tag == "office:annotation":
            self.shown.clear()
            self.has_text = False
        if tag not in _CELLS or not self.sheet:
            return
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
        cell, area = self.formula, Area(self.rows, self.columns)
        has_value = any(key.startswith("office:") and key.endswith("value") for key in cell)
        if is_error(text := "".join(self.shown).strip()):
            self.sheet.fill(area, text)
        elif "error" in (cell.get("office:value-type"), cell.get("calcext:value-type")):
            self.sheet.fill(area, "#VALUE!")
        elif not (has_value or self.has_text):
            self.sheet.fill(area, UNCALCULATED)
