"""The one table reader behind every input file. It knows cells and lines, not what they mean."""

from __future__ import annotations

import gc
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from os import PathLike
from typing import Any

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.cells.dates import is_date, is_date_number, parse_dates
from riskplat.inputs.cells.headings import fold, words
from riskplat.inputs.cells.numbers import (
    CURES,
    MARKS,
    MERGED,
    StoredPercent,
    StoredWithSign,
    bare_numbers,
    depends_on_mark,
    is_error,
    is_missing,
    is_number,
    shown_mark,
    to_number,
)
from riskplat.inputs.file import load
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.layout import DATE_WORDS, Layout, find_layout
from riskplat.inputs.tables.named_layout import find_named_layout
from riskplat.inputs.tables.rows import CellGrid, FileRow, read_grid
from riskplat.words import counted, first_few


class Cells(Sequence[str]):
    """One column of the rows. Copying millions of cells into columns would double the time."""

    def __init__(self, rows: list[list[str]], position: int) -> None:
        self.rows, self.position = rows, position

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[str]:
        return map(itemgetter(self.position), self.rows)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return tuple(map(itemgetter(self.position), self.rows[at]))
        return self.rows[at][self.position]


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # unique in its table
    labels: tuple[str, ...]  # its heading on each row of the header
    cells: Sequence[str]
    position: int  # in the file, from 0; blank columns count

    @property
    def heading(self) -> str:
        return " ".join(self.labels)

    def spread(self) -> Sequence[str]:
        """Some cells from all along the column."""
        return self.cells[:: len(self.cells) // 40 + 1]

    def answers_to(self, name: str) -> bool:
        joined = ("".join(self.labels), "".join(reversed(self.labels)))
        return fold(name) in map(fold, (self.name, *self.labels, *joined))

    def sample(self) -> list[str]:
        return [cell for cell in self.spread() if not is_missing(cell)]

    def holds_numbers(self) -> bool:
        sample = self.sample()
        numbers, errors = sum(map(is_number, sample)), sum(map(is_error, sample))
        return numbers >= max((len(sample) - errors) / 2, 1)

    def holds_errors(self) -> bool:
        """Whether errors fill most of the column, so that it does not show what it was to hold."""
        spread = self.spread()
        return sum(map(is_error, spread)) > len(spread) / 2

    def percent_formats(self) -> np.ndarray:
        """Which cells a workbook shows as percentages."""
        return np.array([type(cell) is StoredPercent for cell in self.cells])

    def shows_percent(self) -> bool:
        return "%" in "".join(self.cells) or bool(self.percent_formats().any())


def quoted(columns: Sequence[Column], most: int) -> str:
    """The names of the first few columns, for a message."""
    return first_few([repr(each.name) for each in columns], most)


@dataclass(frozen=True)
class FileTable:
    """Columns of text, with the line of each row and the notes on how they were read."""

    name: str
    columns: list[Column]
    lines: np.ndarray
    delimiter: str | None
    decimal: str | None
    notes: Notes
    noun: str = "line"  # what `lines` counts
    ragged: tuple[int, ...] = ()  # with `is_heading`, the lines whose cells do not fit the header
    titles: str = ""  # the lines above the header

    def where(self, row: int, column: Column | None = None) -> str:
        """The place of a row, for a message."""
        place = f"{self.name}, {self.noun} {self.lines[row]}"
        return f"{place}, column {column.name!r}" if column else place

    def column(self, name: str) -> Column:
        """The column with this name or heading, whatever the letter case and spacing."""
        found = [each for each in self.columns if each.name == name] or [
            each for each in self.columns if each.answers_to(name)
        ]
        if not found:
            hint = did_you_mean(name, [each.name for each in self.columns])
            raise InputError(f"{self.name} has no column {name!r}. {hint}{self.notes.spelling}")
        if len(found) > 1:
            names = quoted(found, 8)
            raise InputError(f"{self.name} has several columns {name!r}; choose from {names}.")
        return found[0]

    def numbers(self, column: Column) -> np.ndarray:
        """A column as floats, NaN where it is marked missing. Other text is refused."""
        mark = self.decimal_mark(column)
        if (bare := bare_numbers(column.cells, mark)) is not None:
            return bare
        values = [to_number(cell, mark) for cell in column.cells]
        for row, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
            if value is None and cell in CURES:
                raise InputError(f"{self.where(row, column)}: this {CURES[cell]}.")
            if value is None and not is_missing(cell):
                fault = f" with a decimal {MARKS[mark]}" if is_number(cell) else ""
                cure = "correct it, or check decimal" if fault else "correct the cell"
                raise InputError(
                    f"{self.where(row, column)}: {cell[:40]!r} is not a number{fault}; {cure}."
                )
        return np.array(values, dtype=float)

    def refuse_errors(self, column: Column) -> None:
        """For labels, and for numbers among which #N/A cannot stand for a missing one."""
        for row, cell in enumerate(column.cells):
            if is_error(cell):
                fault = CURES.get(cell, "is an error value; correct the cell")
                raise InputError(f"{self.where(row, column)}: {cell!r} {fault}.")

    def note_signs_as_text(self, columns: Sequence[Column], cure: str) -> None:
        """For columns that nothing says are in percent, though a workbook makes them look so."""
        if not self.delimiter and any(StoredWithSign in map(type, x.cells) for x in columns):
            self.notes.add(
                "Some cells show a percent sign that is only text in their format, and does not "
                f"set the unit. If they are in percent, {cure}.",
                odd=True,
            )

    def note_passed_over(self) -> None:
        """For a reader that chooses among the columns of numbers by itself."""
        for column in self.columns:
            if column.holds_errors() and not column.holds_numbers():
                self.notes.add(f"Column {column.name!r} holds errors, and was not read.", odd=True)

    def decimal_mark(self, column: Column) -> str:
        """The mark that was given, or else the one that the numbers show."""
        mark = self.decimal or shown_mark(column.cells) or self._mark_by_context(column)
        if mark == ",":
            self.notes.add("Numbers have a decimal comma.")
        return mark

    def _mark_by_context(self, column: Column) -> str:
        if "".join(column.cells).isdecimal():  # spares a look at each of many whole numbers
            return "."
        row = next((at for at, cell in enumerate(column.cells) if depends_on_mark(cell)), None)
        if row is None or (self.delimiter == "," and "." in column.cells[row]):
            return "."
        if mark := shown_mark([cell for other in self.columns for cell in other.sample()]):
            return mark
        cell = column.cells[row]
        raise InputError(
            f"{self.where(row, column)}: {cell} could be {to_number(cell, '.'):g} or "
            f"{to_number(cell, ','):g}, and no other number settles it; give the decimal mark as "
            'decimal="." or decimal=",".'
        )

    def date_columns(self) -> list[Column]:
        """The column of dates; or those of year, month and perhaps day; or none."""
        by_name = {fold(column.name): column for column in self.columns}
        written = [column for column in self.columns[:30] if _holds_written_dates(column)]
        if written:
            return [by_name["date"] if by_name.get("date") in written else written[0]]
        if "year" in by_name and "month" in by_name:
            return [by_name[part] for part in ("year", "month", "day") if part in by_name]
        if {"year", "quarter"} <= set(by_name) and is_date_number(by_name["year"].cells[0]):
            return [by_name["year"], by_name["quarter"]]
        for column in self.columns:
            if len(self.columns) > 1 and _holds_other_dates(
                column, first=column is self.columns[0]
            ):
                return [column]
        return []

    def dates(self, columns: list[Column], dayfirst: bool | None) -> np.ndarray:
        """The dates that `date_columns` hold, as datetime64[D]."""
        cells = ["-".join(parts) for parts in zip(*(each.cells for each in columns), strict=True)]
        if len(columns) == 2 and fold(columns[1].name) == "quarter":
            cells = [re.sub(r"-(?=\d$)", "-Q", cell) for cell in cells]
        return parse_dates(cells, self.where, dayfirst, self.notes)


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    is_heading: Callable[[str], bool] | None = None,
) -> FileTable:
    """The table in a text file, on a sheet of a workbook, or in a Parquet file.

    A caller that knows its headings gives ``is_heading``. Then the header says where the data
    start, so that a bad first or last row is not taken for a title or a footer.
    """
    notes = Notes()
    with _uncollected():
        grid = read_grid(load(path), sheet, decimal, encoding, notes)
        return table_of(grid, decimal, is_heading, notes)


def table_of(
    grid: CellGrid, decimal: str | None, is_heading: Callable[[str], bool] | None, notes: Notes
) -> FileTable:
    """The table among a file's rows."""
    if grid.parquet:
        layout = Layout(grid.rows[:1], grid.rows[1:])
    else:
        named = find_named_layout(grid, is_heading, notes) if is_heading else None
        layout = named or find_layout(grid, notes)
    header, body, ragged = layout
    columns = _columns([row.cells for row in header], [row.cells for row in body])
    lines = np.array([row.line for row in body])
    if grid.parquet:
        notes.add("The file is Parquet; its rows are numbered from 1.")
        return FileTable(grid.name, columns, lines, None, decimal, notes, "row")
    _mark_merged(grid, body, columns)
    if grid.hidden and (hidden := [row.line for row in body if row.line in grid.hidden]):
        notes.add(
            f"The data have {counted(len(hidden), 'hidden row')} (line {first_few(hidden)}). "
            "Hidden rows are read like the rest; delete any that should not count.",
            odd=True,
        )
    for column in columns:
        if column.labels and is_error(column.labels[0]):
            notes.add(f"Column {column.position + 1} is headed {column.labels[0]!r}.", odd=True)
    heading = f"the header is on line {header[0].line}" if header else "there is no header"
    notes.add(f"The data are on lines {lines[0]} to {lines[-1]}; {heading}.")
    top = min(row.line for row in [*header, body[0]])
    gap = " " if grid.delimiter == " " else ", "
    above = [row.filled for row in grid.rows[:top] if row.line < top]
    titles = "\n".join(gap.join(cells) for cells in above if cells)
    return FileTable(
        grid.name, columns, lines, grid.delimiter, decimal, notes, ragged=ragged, titles=titles
    )


def _mark_merged(grid: CellGrid, body: list[FileRow], columns: list[Column]) -> None:
    """A merged cell's value is in its first corner, and the rest would pass for blanks."""
    if not grid.merged or not columns:
        return
    assert isinstance(columns[0].cells, Cells)
    rows = {row.line - 1: cells for row, cells in zip(body, columns[0].cells.rows, strict=True)}
    for area in grid.merged:
        if area.rows.start >= len(grid.rows):
            continue
        corner = grid.rows[area.rows.start].cells[area.columns.start :][:1]
        places = [each.position for each in columns if each.position in area.columns]
        for row in rows.keys() & area.rows[: len(grid.rows)]:
            for at in places:
                if rows[row][at] != "".join(corner):
                    rows[row][at] = MERGED


@contextmanager
def _uncollected() -> Iterator[None]:
    """Rows hold no cycles, yet the garbage collector would search them again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _columns(header: list[list[str]], body: list[list[str]]) -> list[Column]:
    """Those with a name or a value. Short rows are filled out with blanks."""
    width = max(map(len, header + body))
    header, body = _filled_out(header, width), _filled_out(body, width)
    kept = [at for at in range(width) if (header and header[0][at]) or any(Cells(body, at))]
    labels = [tuple(" ".join(text.split()) for text in Cells(header, at) if text) for at in kept]
    return [
        Column(name, own, Cells(body, at), at)
        for name, own, at in zip(_names(labels), labels, kept, strict=True)
    ]


def _filled_out(rows: list[list[str]], width: int) -> list[list[str]]:
    return [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]


def _names(labels: list[tuple[str, ...]]) -> list[str]:
    """The first heading; all of them where that is not unique; then the column's number too."""
    firsts = Counter(each[:1] for each in labels)
    names = [" ".join(each[:1] if firsts[each[:1]] == 1 else each) for each in labels]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name or 'column'} {number}"
        for number, name in enumerate(names, 1)
    ]


def _holds_written_dates(column: Column) -> bool:
    sample = column.spread()
    return sum(map(is_date, sample)) >= len(sample) / 2


def _holds_other_dates(column: Column, first: bool) -> bool:
    """Numbers are dates only where the heading or the position says so as well."""
    sample = column.sample()
    heading = set(words(column.heading))
    if "date" in heading and sample and not column.holds_numbers():
        return True  # in a form unknown here: to be refused, not taken for an undated file
    named = not DATE_WORDS.isdisjoint(heading)
    if not sample or not (named or first):
        return False
    # Prices are not whole numbers that only rise or only fall; dates without a name must be.
    ordered = all(map(str.isdigit, sample)) and sample in (sorted(sample), sorted(sample)[::-1])
    dates = sum(map(is_date_number, sample))
    return (named or ordered) and is_date_number(sample[0]) and dates > 0.9 * len(sample)
