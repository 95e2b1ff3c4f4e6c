"""Whether, when and how a copula changed (Guégan and Zhang, 2006)."""

from riskplat.copulas.changes.interface import change_analysis, change_points
from riskplat.copulas.changes.result import ChangeAnalysis
from riskplat.copulas.changes.scan import tail_probability
from riskplat.copulas.changes.settings import checked_replicates, checked_stretches

__all__ = [
    "ChangeAnalysis",
    "change_analysis",
    "change_points",
    "checked_replicates",
    "checked_stretches",
    "tail_probability",
]
