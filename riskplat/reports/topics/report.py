"""``[report]``, which every study has: the list of its basis, and how to read its findings."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.reports.elements.kinds import Element, Facts
from riskplat.reports.part import ReportPart, parts_of
from riskplat.reports.view import View
from riskplat.study import LAST


def _assumptions(view: View) -> Iterator[Element]:
    study = view.study
    facts = {name: value for part in parts_of(study) for name, value in part.basis(view)}
    if facts:
        title = "Scenarios" if study.scenarios else "Basis"
        yield Facts("Basis and scenarios" if study.valuation else title, facts)


def _how_to_read(view: View) -> Iterator[str]:
    simulated = any(map(view.rows, ("risk_measures", "wealth_ratios", "calibration")))
    if simulated or view.study.option:
        band = f"The band is the paths whose unhedged loss is {view.band_words}."
        block = f" ({reserve.paths:,} for the block)" if (reserve := view.study.reserve) else ""
        yield (
            f"Each ± is one standard error, from {view.paths:,} simulated paths a model{block}. It "
            "measures the simulation's noise alone, not the doubt about a model or its parameters."
            + (f" {band}" if view.rows("effectiveness") else "")
        )
        yield from view.tail_note(view.models if view.rows("risk_measures") else [])
    elif view.study.reserve:
        yield f"Each ± is one standard error, from {view.study.reserve.paths:,} scenarios a model."
    elif view.models and not (view.by_fit or view.study.joint):
        yield f"Nothing was fitted or simulated; the report describes {view.names(view.models)}."


PARTS = (ReportPart(place=215, assumptions=_assumptions, findings=_how_to_read, rank=LAST + 1),)
