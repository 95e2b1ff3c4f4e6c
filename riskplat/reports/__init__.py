"""The report, the workbook and a batch's index; and a study's findings as plain sentences."""

from riskplat.reports._again import render_again
from riskplat.reports._batch import outcome, run_batch, run_into
from riskplat.reports._blocks import Block, Cell, Facts, Points, Row, Table, Text
from riskplat.reports._findings import findings
from riskplat.reports._numbers import exact, fixed, places
from riskplat.reports._render import REPORT, page, render, write_report
from riskplat.reports._view import MARK

__all__ = [
    "MARK",
    "REPORT",
    "Block",
    "Cell",
    "Facts",
    "Points",
    "Row",
    "Table",
    "Text",
    "exact",
    "findings",
    "fixed",
    "outcome",
    "page",
    "places",
    "render",
    "render_again",
    "run_batch",
    "run_into",
    "write_report",
]
