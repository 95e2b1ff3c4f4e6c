"""``[joint]``: the margins and the copula."""

from __future__ import annotations

from riskplat.reports.part import ReportPart
from riskplat.reports.topics.joint import copula, margins

PARTS = (
    ReportPart(
        title="Margins",
        section=margins.section,
        place=80,
        findings=margins.findings,
        rank=150,
    ),
    ReportPart(
        title="Copula",
        section=copula.section,
        place=90,
        findings=copula.findings,
        rank=160,
        limitations=copula.limitations,
    ),
)
