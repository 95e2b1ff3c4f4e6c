"""The sheets of a study, in order."""

from __future__ import annotations

import json
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Block, Facts, Points, Table
from riskplat.reports.frame.assumptions import assumptions
from riskplat.reports.frame.limitations import limitations
from riskplat.reports.frame.summary import summary
from riskplat.reports.topics.reserve.audit import audit, trace_legend
from riskplat.reports.view import View
from riskplat.reports.workbook.book import Book, Column
from riskplat.reports.workbook.headings import heading, number_format, sheet_of
from riskplat.study import every_caution, keys_of, made_by, settings

_UNITS = (
    "Cells hold the figures unrounded, to Excel's fifteen digits; only their display is rounded. "
    "A loss is positive. Rates and volatilities are annual, and terms are years. A standard error "
    "(s.e.) of a simulated figure measures the simulation's noise alone. A blank has no value."
)


def workbook(view: View) -> bytes:
    """The content of results.xlsx. The same results always give the same bytes."""
    book, results, study = Book(), view.results, view.study
    contents = book.sheet("Contents", study.title or "Study", listed=False)
    notes = {
        "Findings": _lines(next(summary(view))),
        "Cautions": every_caution(results) or [("", "None.")],
        "Limitations": (line for block in limitations(view) for line in _lines(block)),
    }
    book.prose("Findings", "Findings, cautions and limitations", notes)
    keys = settings(study.model_dump(mode="json", exclude={"title", "description"}))
    basis = {getattr(block, "title", ""): _lines(block) for block in assumptions(view)}
    basis["Input files, with their SHA-256"] = iter(results.inputs.items())
    basis["Every key of the study"] = ((k, json.dumps(v, ensure_ascii=False)) for k, v in keys)
    book.prose("Assumptions", "Assumptions, and notes on how the inputs were read", {**basis})
    if "reserves" in results.tables:
        audit(book, results)
    for name, table in results.tables.items():
        sheet, title, note = sheet_of(name)
        columns = [
            Column(heading(name, key), values.tolist(), number_format(name, key))
            for key, values in table.items()
            if key != "cautions" or values.any()
        ]
        own = keys_of(name, table.columns)
        leading = next((k for k, key in enumerate(table) if key not in own), 1)
        book.table(sheet, title, f"{note} Also in tables/{name}.csv.".strip(), columns, leading)
        if name == "trace":
            book.prose("Trace legend", "The trace's columns and formulas", trace_legend(results))

    about = [("Description", study.description.strip()), ("Reading the sheets", _UNITS)]
    about.append(("Made by", f"riskplat {made_by(results)['versions']['riskplat']}"))
    about = [line for line in about if line[1]]
    end = book.lists(contents, {"About": about, "Sheets": book.sheets.items()})
    link = book.style(font_color="#0B5CAD", underline=1)
    for row, name in enumerate(book.sheets, end - len(book.sheets)):
        contents.write_url(row, 0, f"internal:'{name}'!A1", link, name)
    return book.close()


def _lines(block: Block) -> Iterator[tuple[str, str]]:
    """A block of the report as labels with their text."""
    if isinstance(block, Facts):
        yield from block.items.items()
    elif isinstance(block, Points):
        yield from ((f"{number}.", line) for number, line in enumerate(block.items, 1))
    elif isinstance(block, Table):
        for row in block.rows:
            cells = zip(block.columns[1:], row.cells, strict=True)
            yield row.label, ". ".join(f"{k}: {getattr(cell, 'text', cell)}" for k, cell in cells)
        yield from (("", note) for note in block.notes)
