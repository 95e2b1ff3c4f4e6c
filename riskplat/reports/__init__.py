"""The report, the workbook and a batch's index; and a study's findings as plain sentences."""

from riskplat.reports._again import render_again
from riskplat.reports._batch import run_batch, run_into
from riskplat.reports._findings import findings
from riskplat.reports._render import REPORT, render, write_report

__all__ = ["REPORT", "findings", "render", "render_again", "run_batch", "run_into", "write_report"]
