"""pyproject.toml declares what is imported, within bounds that hold the tested versions."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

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
