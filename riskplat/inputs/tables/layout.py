"""Where the table lies among a file's rows: titles, header, body and footer."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import is_date
from riskplat.inputs.cells.headings import words
from riskplat.inputs.cells.numbers import is_error, is_missing, is_number
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.rows import CellGrid, FileRow
from riskplat.words import counted, first_few

DATE_WORDS = frozenset(
    {"date", "dates", "datetime", "timestamp", "time", "period", "day", "week", "month", "quarter"}
    | {"year", "yyyymm", "yyyymmdd", "caldt", "datum", "fecha", "mois", "monat", "jahr"}
)


class Layout(NamedTuple):
    header: list[FileRow]  # the row of names first, then any other rows that label the columns
    body: list[FileRow]
    ragged: tuple[int, ...] = ()  # lines of the body that are left to the caller to refuse


def find_layout(grid: CellGrid, notes: Notes) -> Layout:
    """Finds the body by its key column (the dates, or else numbers), and the header above it."""
    rows = grid.rows
    key, is_key = _key_column(grid)
    top = next(at for at, row in enumerate(rows) if any(row.cells))
    records = [
        at
        for at, row in enumerate(rows)
        if is_key(row.cell(key))
        or (at > top and _only_values(row))
        or _is_broken(row, key, at == top)
    ]
    first, last = _first_record(rows, records), records[-1]
    header = _header(rows[:first], rows[first : last + 1], key)
    body, is_record = [], set(records)
    one_column = all(len(rows[at].cells) == 1 for at in records)

    def could_be_data(row: FileRow) -> bool:
        return one_column or _has_number(row) or any(map(is_error, row.cells))

    for at in range(first, last + 1):
        row = rows[at]
        if at in is_record or (one_column and not any(row.cells)):  # there, a blank is a value
            body.append(row)
        elif _starts_another_table(rows, at):
            notes.add(f"Another table starts on line {row.line} and was not read.", odd=True)
            break
        elif is_remark(row) or any(row.cells == each.cells for each in header):
            notes.add("Comments and repeated headers among the data were skipped.")
        elif any(row.cells):
            body.append(row)  # to be refused, with its line, when its cells are read
    else:
        note_skipped(rows[last + 1 :], "below", notes, could_be_data)
    above = [row for row in rows[:first] if row not in header[:1]]
    note_skipped(above, "above", notes, lambda row: row is rows[first - 1] and could_be_data(row))
    _check_widths(grid, header, body, notes)
    return Layout(header, body)


def is_value(cell: str) -> bool:
    return is_date(cell) or is_number(cell)


def _has_number(row: FileRow) -> bool:
    return any(map(is_number, row.cells))


def _only_values(row: FileRow) -> bool:
    filled = [cell for cell in row.cells if not is_missing(cell)]
    return bool(filled) and all(map(is_number, filled))


def _is_broken(row: FileRow, key: int, at_top: bool) -> bool:
    """A row of data with an error for its key. The first row may be a header with one."""
    if not is_error(row.cell(key)):
        return False
    return not at_top or sum(map(is_error, row.cells)) > len(row.filled) / 2


def only_names(row: FileRow) -> bool:
    names = [cell for cell in row.cells if not is_missing(cell)]
    errors = sum(map(is_error, row.cells))
    return len(names) > max(1, 2 * errors) and not any(map(is_value, names))


def is_remark(row: FileRow) -> bool:
    return bool(re.match(r"#(?![A-Z#])|//", row.cell(0))) and not _has_number(row)


def _key_column(grid: CellGrid) -> tuple[int, Callable[[str], bool]]:
    filled = [row for row in grid.rows if any(row.cells)]
    sample = filled[:: len(filled) // 60 + 1]
    cells = [(column, cell) for row in sample for column, cell in enumerate(row.cells[:30])]
    numbers = Counter(column for column, cell in cells if is_number(cell))
    dates = Counter(column for column, cell in cells if is_date(cell))
    numbers = numbers or Counter(column for column, cell in cells if is_error(cell))
    if not numbers:
        fault = "holds no table of numbers" if filled else "is empty"
        raise InputError(f"{grid.name} {fault}; give a file with a header and rows of data.")
    most = max(numbers.values())
    if dates and max(dates.values()) >= most / 2:
        return max(sorted(dates), key=dates.__getitem__), is_value
    return min(column for column in numbers if numbers[column] >= most / 2), is_number


def _first_record(rows: list[FileRow], records: list[int]) -> int:
    """A lone date or number among the titles, above a row of names, starts no table."""
    full = (at for at in records if _has_number(rows[at]) and len(rows[at].filled) > 1)
    names = [at for at in range(next(full, 0)) if only_names(rows[at])]
    return next(at for at in records if not names or at > names[-1])


def _header(above: list[FileRow], body: list[FileRow], key: int) -> list[FileRow]:
    """The rows just above the body that label most of its columns."""
    sample = body[:: len(body) // 20 + 1]
    columns = {at for row in sample for at, cell in enumerate(row.cells[:30]) if is_number(cell)}
    columns = columns - {key} or {key}
    header: list[FileRow] = []
    for row in reversed(above):
        if header and not any(row.cells):
            break
        labels = [row.cell(column) for column in columns]
        if sum(bool(re.search(r"\w", x)) and not is_missing(x) for x in labels) >= len(columns) / 2:
            header.append(row)

    def merit(row: FileRow) -> tuple[bool, int]:
        heading = words(row.cell(key))
        names = {x for at, x in enumerate(row.cells) if x and at != key and not is_number(x)}
        return len(heading) <= 2 and not DATE_WORDS.isdisjoint(heading), len(names)

    return sorted(header, key=merit, reverse=True)


def _starts_another_table(rows: list[FileRow], at: int) -> bool:
    """A blank line, a title and a row of names."""
    if any(rows[at - 1].cells) or len(rows[at].filled) != 1:
        return False
    return any(map(only_names, rows[at + 1 : at + 3]))


def note_skipped(
    rows: list[FileRow], side: str, notes: Notes, odd: Callable[[FileRow], bool]
) -> None:
    rows = sorted((row for row in rows if any(row.cells)), key=odd, reverse=True)
    if rows:
        line, text = rows[0].line, " ".join(rows[0].filled)[:60]
        notes.add(
            f"Skipped {counted(len(rows), 'line')} {side} the data (line {line}: {text!r}).",
            odd=odd(rows[0]),
        )


def _check_widths(grid: CellGrid, header: list[FileRow], body: list[FileRow], notes: Notes) -> None:
    """A cell too many or too few moves numbers into their neighbour's column."""
    if grid.delimiter is None:
        return
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = len(header[0].cells) if header else usual
    for row in body:
        filled = len(row.cells) > width and any(row.cells[width:])
        if filled or (grid.delimiter == " " and len(row.cells) not in (0, width)):
            raise InputError(
                f"{grid.name}, line {row.line}: {counted(len(row.cells), 'cell')} where the table "
                f"has {counted(width, 'column')}; give every column one name, and put quotes "
                f"round any name or number that holds {grid.delimiter!r}."
            )
    short = [row.line for row in body if 1 < len(row.cells) < min(usual, width)]
    if short:
        notes.add(
            f"Some lines have too few cells ({first_few(short)}); their last columns were taken as "
            "blank. Check that nothing is shifted or cut off.",
            odd=True,
        )
