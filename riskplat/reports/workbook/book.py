"""Sheets with one look. Every cell is written by its type, so that text is never a formula."""

from __future__ import annotations

import datetime
import functools
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter

MOST_ROWS, MOST_COLUMNS, MOST_LETTERS = 1_048_576, 16_384, 32_767
#: A table's headings are on this row, from 0, below the sheet's title and its note.
HEADER = 3
_NAVY, _GREY = "#17395C", "#59646F"
_LINE, _WIDEST, _PROSE = 13.5, 48, 125
_LANDSCAPE = 140  # Characters across a page, at full size.
_CUT = " … (cut at Excel's limit; the CSV files and the manifest have all of it)"


class Formula(NamedTuple):
    """With the value that it gives, for programs that read a workbook without calculating it."""

    text: str
    value: float | str


class SheetColumn(NamedTuple):
    """``number_format`` is by default chosen to suit the values."""

    heading: str
    values: Sequence[Any]
    number_format: str = ""


def fits_one_sheet(rows: int, columns: int) -> bool:
    """Whether a table of this size is within Excel's limits."""
    return rows <= MOST_ROWS - HEADER - 1 and columns <= MOST_COLUMNS


class Book:
    """A workbook in memory. ``sheets`` has the name and the title of each sheet after the first."""

    def __init__(self) -> None:
        self._content = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._content, {"in_memory": True})
        # Else the time of writing would make each copy differ.
        self._book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        self.style = functools.cache(
            lambda **given: self._book.add_format({"font_size": 10, "valign": "top"} | given)
        )
        self.sheets: dict[str, str] = {}

    def close(self) -> bytes:
        self._book.close()
        return self._content.getvalue()

    def sheet(self, name: str, title: str, listed: bool = True) -> Any:
        """``name`` is never a user's: Excel restricts it, and it goes into formulas."""
        sheet = self._book.add_worksheet(name)
        if listed:
            self.sheets[name] = title
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&8&A&R&8Page &P of &N")
        sheet.fit_to_pages(1, 0)
        sheet.set_row(0, 24)
        self.text(sheet, 0, 0, title, self.style(bold=True, font_size=14, font_color=_NAVY))
        return sheet

    def text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        if len(text) > MOST_LETTERS:
            text = text[: MOST_LETTERS - len(_CUT)] + _CUT
        if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter takes that for XML.
            sheet.write_rich_string(row, column, text[0], self.style(), text[1:], style)
        elif text:
            sheet.write_string(row, column, text, style)

    def prose(self, name: str, title: str, parts: dict[str, Iterable[tuple[str, str]]]) -> None:
        """A sheet of headed lists, each line a label and its text."""
        self.lists(self.sheet(name, title), parts)

    def lists(self, sheet: Any, parts: dict[str, Iterable[tuple[str, str]]]) -> int:
        """Returns the row after the last."""
        lines = {heading: own for heading, each in parts.items() if (own := list(each))}
        longest = max((len(label) for own in lines.values() for label, _ in own), default=0)
        left = min(max(longest + 2, 14), 36)
        sheet.set_column(0, 0, left)
        sheet.set_column(1, 1, _PROSE - left)
        row = 1
        wrapped = self.style(text_wrap=True)
        for heading, own in lines.items():
            row += 1
            sheet.merge_range(row, 0, row, 1, "", self._heading())
            self.text(sheet, row, 0, heading, self._heading())
            for label, text in own:
                row += 1
                self.text(sheet, row, 0, label, self.style(text_wrap=True, font_color=_GREY))
                self.text(sheet, row, 1, text, wrapped)
                sheet.set_row(row, _height(max(_lines(label, left), _lines(text, _PROSE - left))))
            row += 1
        return row

    def table(
        self, name: str, title: str, note: str, columns: list[SheetColumn], keys: int = 1
    ) -> None:
        """A table whose first ``keys`` columns stay in view, on as many sheets as it needs."""
        rows = len(columns[0].values)
        room = MOST_ROWS - HEADER - 1
        across = MOST_COLUMNS - keys
        parts = [
            (top, [*columns[:keys], *columns[left : left + across]])
            for top in range(0, max(rows, 1), room)
            for left in range(keys, max(len(columns), keys + 1), across)
        ]
        for number, (top, own) in enumerate(parts, 1):
            part = f", part {number} of {len(parts)}" if len(parts) > 1 else ""
            sheet = self.sheet(f"{name} ({number})" if number > 1 else name, title + part)
            cut = [column._replace(values=column.values[top : top + room]) for column in own]
            self._fill(sheet, note, cut, keys)

    def _fill(self, sheet: Any, note: str, columns: list[SheetColumn], keys: int) -> None:
        widths = [self._column(sheet, place, column) for place, column in enumerate(columns)]
        lines = (_lines(own.heading, w - 3) for own, w in zip(columns, widths, strict=True))
        sheet.set_row(HEADER, _height(max(lines)))
        # The note wraps within the first page's width.
        edges = np.cumsum([*widths, *[9] * 12])
        last = max(int(np.searchsorted(edges, 100)), 1)
        style = self.style(text_wrap=True, font_color=_GREY)
        sheet.merge_range(1, 0, 1, last, "", style)
        self.text(sheet, 1, 0, note, style)
        sheet.set_row(1, _height(_lines(note, edges[last])))
        sheet.set_row(2, 6)
        # Frozen columns must leave room on a screen for the others.
        frozen = min(keys, int(np.searchsorted(edges, _LANDSCAPE / 2)))
        sheet.freeze_panes(HEADER + 1, frozen)
        sheet.repeat_rows(HEADER)
        if (pages := math.ceil(sum(widths) / (1.4 * _LANDSCAPE))) > 1:
            sheet.fit_to_pages(pages, 0)
            if frozen:
                sheet.repeat_columns(0, frozen - 1)
        elif sum(widths) < 125:
            sheet.set_portrait()

    def _heading(self, align: str = "left", indent: int = 0) -> Any:
        look = {"bold": True, "font_color": "white", "bg_color": _NAVY, "valign": "bottom"}
        return self.style(text_wrap=True, align=align, indent=indent, **look)

    def _column(self, sheet: Any, place: int, column: SheetColumn) -> int:
        """Returns its width."""
        shown: list[Any] = [cell.value if type(cell) is Formula else cell for cell in column.values]
        numbers = [cell for cell in shown if type(cell) in (int, float) and math.isfinite(cell)]
        number_format, digits = _number_format(numbers)
        texts = {cell for cell in shown if isinstance(cell, str)}
        words = (len(word) + 2 for word in column.heading.split())
        width = max(digits + 2, 11, *words, len(column.heading) // 3 + 4, *map(len, texts))
        width = min(width + 1, _WIDEST)
        sheet.set_column(place, place, width)

        align = "right" if numbers else "left"
        indent = 1 if place > 0 and not numbers else 0
        self.text(sheet, HEADER, place, column.heading, self._heading(align, indent))
        figure = self.style(num_format=column.number_format or number_format)
        word = self.style(align=align, indent=indent)
        for row, cell in enumerate(column.values, HEADER + 1):
            if type(cell) in (int, float) and math.isfinite(cell):
                sheet.write_number(row, place, cell, figure)
            elif type(cell) is Formula:
                style = word if isinstance(cell.value, str) else figure
                sheet.write_formula(row, place, cell.text, style, cell.value)
            elif cell is None or cell != cell:
                continue
            elif isinstance(cell, datetime.datetime) and cell.year > 1900:
                form = "yyyy-mm-dd" if cell.time() == datetime.time() else "yyyy-mm-dd hh:mm"
                style = self.style(num_format=form, align="left", indent=1)
                sheet.write_datetime(row, place, cell.replace(tzinfo=None), style)
            else:
                self.text(sheet, row, place, _in_words(cell), word)
        return width


def _in_words(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return str(cell).replace("inf", "infinite") if isinstance(cell, float) else str(cell)


def _number_format(numbers: list[float]) -> tuple[str, int]:
    """A format that shows about five digits of a typical value, and the width that it needs."""
    sizes = np.abs(np.array(numbers, dtype=float))
    if not (sizes := sizes[sizes > 0]).size:
        return "0", 1
    typical, largest = float(np.median(sizes)), sizes.max()
    if typical < 1e-5 or largest >= 1e15:
        return "0.000E+00", 10
    decimals = 0
    if (sizes != sizes.round()).any():
        decimals = min(max(4 - math.floor(math.log10(typical)), 2), 8)
        decimals = next(d for d in range(2, 9) if d == decimals or (sizes == sizes.round(d)).all())
    fraction = "." + "0" * decimals if decimals else ""
    return f"#,##0{fraction}", len(f"-{largest:,.{decimals}f}")


def _lines(text: str, width: float) -> int:
    return sum(max(math.ceil(len(line) / max(width, 1)), 1) for line in text.split("\n"))


def _height(lines: int) -> float:
    return min(_LINE * lines + 2, 409)  # Excel's tallest row.
