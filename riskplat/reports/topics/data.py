"""``[data]``: its origin, among the assumptions."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.reports.part import ReportPart
from riskplat.reports.view import View
from riskplat.words import listed


def _basis(view: View) -> Iterator[tuple[str, str]]:
    data = view.study.data
    assert data
    names = listed(f"“{name}”" for name in data.datasets or [data.dataset])
    yield "Data", data.file or f"bundled series {names}"


PARTS = (ReportPart(basis=_basis),)
