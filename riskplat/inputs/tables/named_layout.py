"""Where a table lies when its headings are known: every row below them is data, bad or not."""

from __future__ import annotations

import re
from collections.abc import Callable

from riskplat.errors import InputError
from riskplat.inputs.cells.numbers import is_error
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.layout import Layout, is_remark, is_value, note_skipped, only_names
from riskplat.inputs.tables.rows import CellGrid, FileRow

_MOST_TITLE_LINES = 100


def find_named_layout(
    grid: CellGrid, is_heading: Callable[[str], bool], notes: Notes
) -> Layout | None:
    """The layout round the row with the most known headings; None if no row has any."""
    rows = grid.rows
    tops = (row.filled for row in rows[:_MOST_TITLE_LINES])
    merits = [(sum(map(is_heading, x)), len(x)) if len(x) > 1 else (0, 0) for x in tops]
    if not merits or not max(merits)[0]:
        return None
    names = top = merits.index(max(merits))
    first = names + 1
    while first < len(rows) and _labels_columns(rows[first]):
        first += 1
    if names and _labels_columns(rows[names - 1]) and not is_remark(rows[names - 1]):
        top -= 1
    header = rows[names:first] + rows[top:names]
    if len(header) > 1:
        notes.add(f"The headings take up lines {rows[top].line} to {rows[first - 1].line}.")
    note_skipped(rows[:top], "above", notes, lambda row: False)

    width = max(at + 1 for row in header for at, cell in enumerate(row.cells) if cell)
    known = [at for at, cell in enumerate(header[0].cells) if cell and is_heading(cell)]
    rows = rows[:first] + [row for row in rows[first:] if not _is_stray_error(row, known, notes)]
    end = len(rows)
    while end > first and _is_footer(rows[end - 1], width):
        end -= 1
    note_skipped(rows[end:], "below", notes, lambda row: len(row.filled) > 1)
    body = []
    for row in rows[first:end]:
        if not any(row.cells):
            continue
        if row.cells == header[0].cells or (row.cells[0][:1] in ("#", "/") and is_remark(row)):
            notes.add("Comments and repeated headers among the data were skipped.")
        else:
            body.append(row)
    if not body:
        raise InputError(f"{grid.name} has a header and no data; add the rows.")
    if grid.delimiter is None:
        return Layout(header, body)
    return Layout(header, body, tuple(r.line for r in body if _is_ragged(r, width, grid.delimiter)))


def _is_stray_error(row: FileRow, known: list[int], notes: Notes) -> bool:
    """Errors beside the table and nothing in it, as where a check was filled down too far."""
    for at in known:
        if at < len(row.cells) and row.cells[at]:
            return False
    if stray := any(row.cells) and all(map(is_error, row.filled)):
        notes.add("Lines with nothing but errors in other columns were skipped.")
    return stray


def _labels_columns(row: FileRow) -> bool:
    """Units, or the rest of long headings. A lone letter is more likely a policyholder's sex."""
    if (signs := set(row.filled)) and signs <= set("-$€£%"):  # units that are not words
        return True
    if any(map(is_error, row.cells)):
        return False
    return only_names(row) and not any(re.fullmatch("[A-Za-z]", cell) for cell in row.cells)


def _is_footer(row: FileRow, width: int) -> bool:
    """Words, or a labelled value such as "Run on:, 2026-01-05"; not a last row cut short."""
    filled = row.filled
    if not filled or is_remark(row):
        return True
    if is_error(filled[0]) or (re.match("total", filled[0], re.IGNORECASE) and len(filled) > 1):
        return False
    if len(filled) == 2 and filled[0].endswith(":"):
        return True
    has_values = any(is_value(cell) or is_error(cell) for cell in filled)
    in_words = " " in filled[0] or not re.search(r"\d", filled[0])
    return in_words and len(filled) <= max(width / 2, 1) and not has_values


def _is_ragged(row: FileRow, width: int, delimiter: str) -> bool:
    """A cell too many or too few shifts the rest, and an open quote swallows the rows after it."""
    if len(row.cells) < width or any(row.cells[width:]):
        return True
    return "\n" in (last := row.cells[width - 1]) and last.count(delimiter) >= width - 1
