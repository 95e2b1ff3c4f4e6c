"""The study file's schema, running it, and storing, verifying and comparing its results."""

from riskplat.disk import add_files
from riskplat.study._cautions import every_caution
from riskplat.study._columns import is_error, keys_of
from riskplat.study._compare import compare, settings
from riskplat.study._csv import to_csv
from riskplat.study._load import load_results
from riskplat.study._manifest import MANIFEST, made_by, read_manifest, sha256
from riskplat.study._plan import plan_study
from riskplat.study._read import read_study
from riskplat.study._results import Results
from riskplat.study._run import run_plan, run_study
from riskplat.study._schema import Study
from riskplat.study._state import Plan
from riskplat.study._store import check_folder, retire, store
from riskplat.study._verify import verify

__all__ = [
    "MANIFEST",
    "Plan",
    "Results",
    "Study",
    "add_files",
    "check_folder",
    "compare",
    "every_caution",
    "is_error",
    "keys_of",
    "load_results",
    "made_by",
    "plan_study",
    "read_manifest",
    "read_study",
    "retire",
    "run_plan",
    "run_study",
    "settings",
    "sha256",
    "store",
    "to_csv",
    "verify",
]
