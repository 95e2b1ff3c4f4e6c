"""The study file's schema, running it, and storing its results."""

from riskplat.study._read import read_study
from riskplat.study._results import Results
from riskplat.study._schema import Study
from riskplat.study._store import check_folder, store

__all__ = ["Results", "Study", "check_folder", "read_study", "store"]
