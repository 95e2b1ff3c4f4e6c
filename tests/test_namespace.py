"""The public names, and the privacy of each package's modules."""

import ast
import re
from pathlib import Path

import riskplat as rp

PACKAGE = Path(rp.__file__).parent


def test_type_checkers_see_the_names_that_load_and_from_the_same_homes():
    tree = ast.parse((PACKAGE / "__init__.py").read_text(encoding="utf-8"))
    (checking,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {name.asname: line.module for line in checking.body for name in line.names}
    assert declared == {name: f"riskplat.{home}" for name, home in rp._HOME.items()}


def test_no_package_imports_a_private_module_of_another():
    found = [
        f"{file.relative_to(PACKAGE)}: {module}"
        for file in PACKAGE.rglob("*.py")
        for module in re.findall(r"from riskplat\.([\w.]*\._[\w.]*) ", file.read_text("utf-8"))
        if module.partition(".")[0] != file.relative_to(PACKAGE).parts[0]
    ]
    assert found == []
