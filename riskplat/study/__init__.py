"""The study file's schema, running it, and storing, verifying and comparing its results."""

from riskplat.disk import add_files
from riskplat.study.columns import is_error
from riskplat.study.planning import plan_study
from riskplat.study.reading import read_study
from riskplat.study.results import Results, every_caution
from riskplat.study.running import run_plan, run_study
from riskplat.study.schema import Study, sections_of
from riskplat.study.state import Plan
from riskplat.study.store.comparison import compare, settings
from riskplat.study.store.csv_tables import to_csv
from riskplat.study.store.folders import check_folder, retire, store_results
from riskplat.study.store.loading import load_results
from riskplat.study.store.manifest import MANIFEST, made_by, read_manifest, sha256, table_file
from riskplat.study.store.verification import verify
from riskplat.study.topic import LAST, spec_of, table_specs

__all__ = [
    "LAST",
    "MANIFEST",
    "Plan",
    "Results",
    "Study",
    "add_files",
    "check_folder",
    "compare",
    "every_caution",
    "is_error",
    "load_results",
    "made_by",
    "plan_study",
    "read_manifest",
    "read_study",
    "retire",
    "run_plan",
    "run_study",
    "sections_of",
    "settings",
    "sha256",
    "spec_of",
    "store_results",
    "table_file",
    "table_specs",
    "to_csv",
    "verify",
]
