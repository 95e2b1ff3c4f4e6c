"""Tables as the Society of Actuaries publishes them: XTbML, or its export to CSV."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold
from riskplat.inputs.cells.numbers import is_error, shown_mark, to_number
from riskplat.inputs.file import load
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.row_faults import RowFaults
from riskplat.inputs.tables.rows import CellGrid, read_grid
from riskplat.inputs.tables.table import FileTable, table_of

_MOST_XML_BYTES = 2**25


class RateCell(NamedTuple):
    line: int
    age: str
    duration: str  # or the calendar year; blank in a table by age alone
    rate: str


@dataclass
class SoaTable:
    """One of a file's tables. A select and ultimate table is two of them."""

    description: str = ""
    scaling: str = "0"
    axes: list[str] = field(default_factory=list)
    cells: list[RateCell] = field(default_factory=list)


class SoaFile(NamedTuple):
    source: str
    about: dict[str, str]  # by folded label: tablename, contenttype, tabledescription, ...
    tables: list[SoaTable]
    decimal: str = "."

    def rates(
        self, table: SoaTable, low: float, high: float, fault: str
    ) -> dict[tuple[int, int], float]:
        """By age and duration. A rate outside the limits has this fault."""
        if table.scaling and to_number(table.scaling, self.decimal) != 0:
            raise InputError(
                f"{self.source} has a scaling factor of {table.scaling}; give unscaled "
                "probabilities, with a factor of 0."
            )
        if not (cells := [cell for cell in table.cells if cell.rate]):
            raise InputError(f"{self.source} has a table without rates; download it again.")
        keys = [(self.whole(x.age, x.line), self.whole(x.duration or "0", x.line)) for x in cells]
        values = np.array([to_number(cell.rate, self.decimal) for cell in cells], dtype=float)
        values /= [100 if "%" in cell.rate else 1 for cell in cells]
        faults = RowFaults(self.source, np.array([cell.line for cell in cells]))
        faults.add(
            ~((values >= low) & (values <= high)), fault, lambda at: repr(cells[at].rate[:40])
        )
        repeated = pd.Series(keys).duplicated().to_numpy()
        faults.add(repeated, "is repeated; give it once", lambda at: f"age {keys[at][0]}")
        faults.stop()
        return dict(zip(keys, values.tolist(), strict=True))

    def note_identity(self, notes: Notes) -> None:
        if identity := self.about.get("tableidentity"):
            notes.add(f"This is table {identity} of the Society of Actuaries.")

    def whole(self, text: str, line: int) -> int:
        value = to_number(text, self.decimal)
        if value is None or value % 1 or not 0 <= value < 3000:
            raise InputError(
                f"{self.source}, line {line}: {text[:40]!r} is no age or duration; correct it."
            )
        return int(value)


def read_any(
    path: str | PathLike[str],
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
    is_heading: Callable[[str], bool],
    notes: Notes,
) -> SoaFile | FileTable:
    """A file of the Society's, or else a plain table."""
    file = load(path)
    if is_xml(content := file.content()):
        for option, value in {"sheet": sheet, "decimal": decimal, "encoding": encoding}.items():
            if value is not None:
                notes.add(f"The file is XML, so {option} has no effect; leave it out.", odd=True)
        return read_xtbml(file.name, content)
    if is_soa_grid(grid := read_grid(file, sheet, decimal, encoding, notes)):
        return read_soa_grid(grid, decimal)
    return table_of(grid, decimal, is_heading, notes)


def is_xml(content: bytes) -> bool:
    return content[:200].translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip().startswith(b"<")


def read_xtbml(source: str, content: bytes) -> SoaFile:
    if len(content) > _MOST_XML_BYTES:
        raise InputError(
            f"{source} holds {len(content) / 2**20:,.0f} MB of XML, and the limit is "
            f"{_MOST_XML_BYTES // 2**20} MB; give one mortality table."
        )
    root, lines = _parse_xml(source, content)
    if root.tag != "XTbML":
        raise InputError(f"{source} is XML but not XTbML; give a Society of Actuaries table.")
    about = {fold(each.tag): _text(each) for each in root.iterfind("ContentClassification/*")}
    tables = []
    for table in root.iterfind("Table"):
        found = SoaTable(
            _text(table.find("MetaData/TableDescription")),
            _text(table.find("MetaData/ScalingFactor")),
            [_text(x.find("AxisName")) or x.get("id", "") for x in table.iterfind("*/AxisDef")],
        )
        for axis in table.iterfind("Values/Axis"):
            for y in axis.iter("Y"):
                age, duration = y.get("t", ""), ""
                if "t" in axis.attrib:
                    age, duration = axis.get("t", ""), y.get("t", "")
                found.cells.append(RateCell(lines[y], age, duration, _text(y)))
        tables.append(found)
    return SoaFile(source, about, tables)


def _parse_xml(source: str, content: bytes) -> tuple[Element, dict[Element, int]]:
    """The tree, and each element's line. Entities need a DOCTYPE, so refusing it stops them."""
    parser, builder = expat.ParserCreate(namespace_separator="}"), TreeBuilder()
    lines = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag.rpartition("}")[2], attributes)] = parser.CurrentLineNumber

    def refuse(*_: object) -> None:
        raise InputError(
            f"{source}, line {parser.CurrentLineNumber}: XML with a DOCTYPE or entities is not "
            "read, and XTbML needs neither; remove the declaration."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition("}")[2])
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse
    try:
        # expat does not know the East Asian code pages.
        declared = re.match(rb"<\?xml[^>]*encoding=.(?!(?i:utf))([\w-]+)", content)
        parser.Parse(content.decode(declared[1].decode()) if declared else content, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{source} is not valid XML ({error}); download it again.") from None
    return builder.close(), lines


def _text(element: Element | None) -> str:
    return "" if element is None else " ".join((element.text or "").split())


def is_soa_grid(grid: CellGrid) -> bool:
    return any(row.cells and fold(row.cells[0]) == "rowcolumn" for row in grid.rows[:200])


def read_soa_grid(grid: CellGrid, decimal: str | None) -> SoaFile:
    """Labelled lines on the file, then for each table its own, and a grid headed Row\\Column."""
    about: dict[str, str] = {}
    tables: list[SoaTable] = []
    durations: list[str] | None = None
    for line, cells in grid.rows:
        if not any(cells):
            continue
        label, values = fold(cells[0].rpartition("->")[2]), [*cells[1:], ""]
        if label == "table" or (label == "rowcolumn" and (not tables or durations is not None)):
            tables.append(SoaTable())
            durations = None
        if label == "rowcolumn":
            durations = [value for value in values if value]
            tables[-1].axes = tables[-1].axes or ["Age", "Duration"][: len(durations)]
        elif durations is not None:
            in_words = re.match(r"\D{4}", cells[0]) and not is_error(cells[0])
            if in_words and not any(value[:1].isdigit() for value in values):
                continue  # a footer
            if any(values[len(durations) :]):
                raise InputError(f"{grid.name}, line {line}: more rates than columns; correct it.")
            pairs = zip(durations, values, strict=False)
            tables[-1].cells += [RateCell(line, cells[0], *pair) for pair in pairs]
        elif not tables:
            about[label] = values[0]
        elif label == "tabledescription":
            tables[-1].description = values[0]
        elif label == "scalingfactor":
            tables[-1].scaling = values[0]
        elif label == "axisname":
            tables[-1].axes = [value for value in values if value]
    mark = decimal or shown_mark([cell.rate for table in tables for cell in table.cells]) or "."
    return SoaFile(grid.name, about, tables, mark)
