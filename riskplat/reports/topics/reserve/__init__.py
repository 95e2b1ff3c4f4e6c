"""``[reserve]``: the reserves, the riders, and the workbook's sheets for an auditor."""

from __future__ import annotations

from riskplat.reports.part import ReportPart
from riskplat.reports.topics.reserve import answer, audit, reserves, riders
from riskplat.reports.topics.reserve.trace_legend import trace_column, trace_legend

PARTS = (
    ReportPart(
        title="Reserves",
        section=reserves.section,
        place=10,
        answer=answer.answer,
        cautions=answer.cautions,
        findings=reserves.findings,
        limitations=reserves.limitations,
        sheets=audit.sheets,
        sheets_after={"trace": trace_legend},
        columns={"trace": trace_column},
    ),
    ReportPart(title="Riders", section=riders.section, place=15, findings=riders.findings),
)
