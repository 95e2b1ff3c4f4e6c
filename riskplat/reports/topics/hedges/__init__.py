"""``[hedges]``: what each assumes, and how well it works."""

from __future__ import annotations

from riskplat.reports.part import ReportPart
from riskplat.reports.topics.hedges import effectiveness, verdicts

PARTS = (
    ReportPart(
        title="Hedge effectiveness",
        section=effectiveness.section,
        place=160,
        findings=verdicts.findings,
        rank=70,
    ),
    ReportPart(place=230, assumptions=verdicts.assumptions, limitations=verdicts.limitations),
)
