"""``[hedges]``: what each assumes, and how well it works."""

from __future__ import annotations

from riskplat.reports.part import ReportPart
from riskplat.reports.topics.hedges import analysis, effectiveness, robustness, verdicts
from riskplat.reports.topics.scenarios.hedge_results import failed_hedges

PARTS = (
    analysis.PART,
    ReportPart(
        title="Hedge effectiveness",
        section=effectiveness.section,
        place=70,
        cautions=failed_hedges,
        findings=verdicts.findings,
    ),
    robustness.PART,
    ReportPart(place=230, assumptions=verdicts.assumptions, limitations=verdicts.limitations),
)
