"""The study file's schema, running it, and storing, verifying and comparing its results."""

from riskplat.disk import add_files
from riskplat.study.cautions import every_caution
from riskplat.study.columns import is_error, keys_of
from riskplat.study.planning import plan_study
from riskplat.study.reading import read_study
from riskplat.study.results import Results
from riskplat.study.running import run_plan, run_study
from riskplat.study.schema import Study
from riskplat.study.state import Plan
from riskplat.study.store.comparison import compare, settings
from riskplat.study.store.csv_tables import to_csv
from riskplat.study.store.folders import check_folder, retire, store_results
from riskplat.study.store.loading import load_results
from riskplat.study.store.manifest import MANIFEST, made_by, read_manifest, sha256
from riskplat.study.store.verification import verify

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
    "store_results",
    "to_csv",
    "verify",
]
