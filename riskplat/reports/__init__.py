"""The report: one self-contained HTML file, and its findings as plain sentences."""

from riskplat.reports._findings import findings
from riskplat.reports._render import render, write_report

__all__ = ["findings", "render", "write_report"]
