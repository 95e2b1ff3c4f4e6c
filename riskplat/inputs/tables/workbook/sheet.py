"""A sheet's values, and what every format has to say about them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs import limits
from riskplat.inputs.cells.numbers import StoredNumber, StoredPercent, StoredWithSign

_BINARY_ERRORS = {
    0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A",
}  # fmt: skip
# In a number format: quoted text, an escaped character, padding, and a colour or currency.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')

#: The styles that show a percent sign, each with the kind of number that its cells hold.
Styles = dict[int, type[StoredNumber]]


class Area(NamedTuple):
    """Rows and columns, counted from 0."""

    rows: range
    columns: range


@dataclass
class Sheet:
    name: str  # with its file's, for a message
    rows: list[list]
    merged: list[Area] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)  # rows, counted from 0
    _width: int = 0

    def put(self, row: int, column: int, text: str) -> None:
        """Writes a cell, which may lie beyond the last one that has a value."""
        if row >= len(self.rows) or column >= len(self.rows[row]):
            self._width = max(self._width, column + 1)
            limits.check_shape(self.name, max(row + 1, len(self.rows)), self._width)
            self.rows += [[] for _ in range(row + 1 - len(self.rows))]
            self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = text

    def fill(self, area: Area, text: str) -> None:
        limits.check_shape(self.name, area.rows.stop, area.columns.stop)
        for row in area.rows:
            for column in area.columns:
                self.put(row, column, text)

    def show_as(self, kind: type[StoredNumber], row: int, column: int) -> None:
        if row < len(self.rows) and column < len(cells := self.rows[row]):
            value = cells[column]
            if type(value) in (float, int):
                cells[column] = kind(str(value).removesuffix(".0"))


def chosen_names(file: str, names: list[str], sheet: str | None) -> list[str]:
    """The named sheet, or every sheet."""
    if sheet is None:
        return names
    if found := [x for x in names if x.strip().casefold() == str(sheet).strip().casefold()]:
        return found
    raise InputError(f"{file} has no sheet {sheet!r}. {did_you_mean(str(sheet), names)}")


def percent_styles(format_of_style: Iterable[int], codes: dict[int, str]) -> Styles:
    """``codes`` are the workbook's own number formats."""
    codes = {9: "0%", 10: "0.00%", 67: "t0%", 68: "t0.00%"} | codes  # those built into Excel
    kinds = {
        number: StoredPercent if "%" in _LITERAL.sub("", code) else StoredWithSign
        for number, code in codes.items()
        if "%" in code.replace("_%", "")  # which leaves a gap, and shows nothing
    }
    return {style: kinds[number] for style, number in enumerate(format_of_style) if number in kinds}


def error_text(code: int) -> str:
    """An error value of the binary formats, as a spreadsheet shows it."""
    return _BINARY_ERRORS.get(code, "#VALUE!")
