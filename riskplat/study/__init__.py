"""The study file's schema, running it, and storing its results."""

from riskplat.study._plan import Plan, plan_study
from riskplat.study._read import read_study
from riskplat.study._results import Results
from riskplat.study._run import run_plan, run_study
from riskplat.study._schema import Study
from riskplat.study._store import check_folder, store

__all__ = [
    "Plan",
    "Results",
    "Study",
    "check_folder",
    "plan_study",
    "read_study",
    "run_plan",
    "run_study",
    "store",
]
