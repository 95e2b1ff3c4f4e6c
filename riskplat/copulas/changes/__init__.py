"""Whether, when and how a copula changed (Guégan and Zhang, 2006)."""

from riskplat.copulas.changes._interface import change_analysis, change_points
from riskplat.copulas.changes._result import ChangeAnalysis

__all__ = ["ChangeAnalysis", "change_analysis", "change_points"]
