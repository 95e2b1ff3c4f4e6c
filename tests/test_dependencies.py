"""pyproject.toml declares what is imported, within bounds that hold the tested versions."""

import ast
import sys
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from scipy.stats import qmc

from riskplat.scenarios import sampling
from tests.conftest import ROOT
from tools.lowest_versions import pin

WRITTEN = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
DECLARED = {canonicalize_name(each.name): each for each in map(Requirement, WRITTEN)}


def test_every_import_is_declared():
    imported = set()
    for file in (ROOT / "riskplat").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    # pydantic_core is imported only for a type annotation.
    imported -= {"riskplat", "pydantic_core", *sys.stdlib_module_names}
    homes = packages_distributions()
    assert {canonicalize_name(homes[name][0]) for name in imported} <= DECLARED.keys()


def test_the_bounds_hold_both_the_lowest_and_the_newest_versions_tested():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    for pins in ([line for line in lines if "==" in line], map(pin, WRITTEN)):
        versions = {canonicalize_name(n): v for n, v in (each.split("==") for each in pins)}
        for name, requirement in DECLARED.items():
            assert versions[name] in requirement.specifier, name
    assert pin("dask[array,distributed]>=2025.1") == "dask==2025.1"
    assert pin("numba>=0.61,<0.69") == "numba==0.61"


def test_threads_take_turns_at_scipys_sobol_tables(monkeypatch):
    sobol, inside = qmc.Sobol, threading.Lock()

    def slow_to_load(*arguments, **options):
        assert inside.acquire(blocking=False)
        time.sleep(0.05)
        inside.release()
        return sobol(*arguments, **options)

    monkeypatch.setattr(qmc, "Sobol", slow_to_load)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: sampling._net.__wrapped__(), range(2))
    assert (first == second).all()
