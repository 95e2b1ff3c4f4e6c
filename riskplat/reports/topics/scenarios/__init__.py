"""``[scenarios]``: the models, and what was simulated under each."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.reports.part import ReportPart
from riskplat.reports.topics.scenarios import (
    cautions,
    likelihood,
    losses,
    martingale,
    models,
    parameter_risk,
    wealth,
)
from riskplat.reports.view import View
from riskplat.study.topic import is_used
from riskplat.words import listed


def _basis(view: View) -> Iterator[tuple[str, str]]:
    study, scenarios = view.study, view.study.scenarios
    assert scenarios
    if study.joint:
        yield "Models", f"one joint model of {listed(view.arrays.indexes['asset'])}"
        yield "Start", scenarios.start
    else:
        counts = {"fitted": len(view.by_fit), "given": len(view.models) - len(view.by_fit)}
        yield "Models", ", ".join(f"{n} {origin}" for origin, n in counts.items() if n)
    if view.risk_neutral:
        but = ", but not the losses" if view.rows("risk_measures") else ""
        yield "Risk-neutral", f"wealth ratios and exports{but}"
    if view.parameter_risk:
        yield "Parameter risk", "in every fitted model"
    if study.contract or scenarios.years or is_used(study, "scenarios.paths"):
        yield "Paths", f"{view.paths:,} a model, {view.frequency} steps"
        yield "Seed", str(scenarios.seed)
    elif study.portfolio:
        yield "Steps", view.frequency
        yield "Seed", str(scenarios.seed)


PARTS = (
    ReportPart(
        place=2,
        basis=_basis,
        limitations=cautions.limitations,
        findings=cautions.cautioned_models,
        rank=10,
    ),
    ReportPart(
        title="Parameter risk",
        section=parameter_risk.section,
        place=50,
        findings=parameter_risk.findings,
        rank=80,
    ),
    ReportPart(
        title="Return models", section=models.section, place=70, findings=models.findings, rank=130
    ),
    ReportPart(findings=likelihood.findings, rank=140),
    ReportPart(
        title="Risk measures",
        section=losses.section,
        place=140,
        findings=losses.findings,
        rank=50,
        summary=losses.summary,
    ),
    ReportPart(title="Loss distributions", section=losses.distributions, place=170),
    ReportPart(
        title="Wealth ratios", section=wealth.section, place=190, findings=wealth.findings, rank=200
    ),
    ReportPart(findings=wealth.exported, rank=210),
    ReportPart(
        title="Martingale test",
        section=martingale.section,
        place=200,
        findings=martingale.findings,
        rank=220,
        limitations=martingale.limitations,
    ),
    ReportPart(place=210, limitations=losses.limitations),
    ReportPart(findings=cautions.failed_models, rank=20, summary=cautions.failure_table),
)
