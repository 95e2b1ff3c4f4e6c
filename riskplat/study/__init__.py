"""The study file's schema, running it, and storing its results."""

from riskplat.study._results import Results
from riskplat.study._schema import Study

__all__ = ["Results", "Study"]
