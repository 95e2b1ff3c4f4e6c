"""The built-in criteria, and a user's own."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs import fold, frame_criteria, read_criteria

Criteria: TypeAlias = str | PathLike[str] | pd.DataFrame

C3_PHASE_II = "C-3 Phase II"
# Gross wealth ratios of diversified US equity (American Academy of Actuaries 2005): by
# percentile, and then by years.
_C3_POINTS: dict[float, dict[int, float]] = {
    2.5: {1: 0.78, 5: 0.72, 10: 0.79},
    5.0: {1: 0.84, 5: 0.81, 10: 0.94, 20: 1.51},
    10.0: {1: 0.90, 5: 0.94, 10: 1.16, 20: 2.10},
    90.0: {1: 1.28, 5: 2.17, 10: 3.63, 20: 9.02},
    95.0: {1: 1.35, 5: 2.45, 10: 4.36, 20: 11.70},
    97.5: {1: 1.42, 5: 2.72, 10: 5.12},
}


def is_built_in(criteria: object) -> bool:
    """Whether it is the built-in criteria's name, whatever its case, spaces and hyphens."""
    return isinstance(criteria, str) and fold(criteria) in (fold(C3_PHASE_II), "c3phase2")


def criteria_of(criteria: Criteria, years: float | None = None) -> pd.DataFrame:
    """Checked criteria up to a horizon, with the columns years, percentile, rule and limit."""
    if isinstance(criteria, pd.DataFrame):
        points = frame_criteria(criteria)
    elif is_built_in(criteria):
        rows = [(at, p, limit) for p, own in _C3_POINTS.items() for at, limit in own.items()]
        points = frame_criteria(pd.DataFrame(rows, columns=["years", "percentile", "limit"]))
    elif isinstance(criteria, str | PathLike) and (
        Path(criteria).suffix or Path(criteria).exists()
    ):
        points = read_criteria(criteria)
    else:
        raise InputError(
            f'there are no criteria {str(criteria)[:200]!r}; give "{C3_PHASE_II}", or a CSV or '
            "Excel file of your own."
        )
    if years is None:
        return points
    if checks.positive("years", years) < (shortest := points["years"].min()):
        raise InputError(f"years is {years:g}, and the criteria start at {shortest:g}; give more.")
    return points[points["years"] <= years]
