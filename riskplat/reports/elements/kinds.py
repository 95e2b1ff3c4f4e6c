"""What a section is made of. All text here is plain: the template escapes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from markupsafe import Markup


@dataclass(frozen=True)
class Cell:
    """A figure with its standard error, or a verdict."""

    text: str
    error: str = ""
    tone: Literal["", "pass", "fail"] = ""


@dataclass(frozen=True)
class Row:
    """A labelled row. Rows that follow each other in one ``group`` share its heading."""

    label: str
    cells: Sequence[Cell | str]
    group: str = ""


@dataclass(frozen=True)
class Table:
    """The first of ``columns`` heads the labels. A table too wide for a page is split."""

    kind: ClassVar = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    columns_across: int = 7
    prose: bool = False


@dataclass(frozen=True)
class Panel:
    """One drawing. Names stay outside it, where they can wrap and cannot be taken for TeX."""

    svg: Markup
    title: str = ""
    subtitle: str = ""


@dataclass(frozen=True)
class Key:
    """An entry of a chart's legend. Dashes and gaps are in line widths."""

    label: str
    colour: str
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Chart:
    """Panels in a grid, with one legend and one caption."""

    kind: ClassVar = "chart"
    title: str
    panels: Sequence[Panel]
    across: int = 1
    legend: Sequence[Key] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    kind: ClassVar = "text"
    text: str


@dataclass(frozen=True)
class Points:
    """A list of sentences."""

    kind: ClassVar = "points"
    items: Sequence[str]
    title: str = ""
    numbered: bool = False


@dataclass(frozen=True)
class Facts:
    """Named values, side by side."""

    kind: ClassVar = "facts"
    title: str
    items: dict[str, str]


Element = Table | Chart | Text | Points | Facts
