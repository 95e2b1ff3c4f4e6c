"""The public names, and the privacy of each package's modules."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import riskplat as rp

PACKAGE = Path(rp.__file__).parent


def test_type_checkers_see_the_names_that_load_and_from_the_same_homes():
    tree = ast.parse((PACKAGE / "__init__.py").read_text(encoding="utf-8"))
    (checking,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {name.asname: line.module for line in checking.body for name in line.names}
    assert declared == {name: f"riskplat.{home}" for name, home in rp._HOME.items()}


def modules():
    for file in PACKAGE.rglob("*.py"):
        name = ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts)
        yield name.removesuffix(".__init__"), ast.parse(file.read_text("utf-8"))


def test_no_module_imports_itself_by_any_route():
    """import-linter checks siblings; this also finds a cycle through a package's __init__."""
    trees = dict(modules())
    imports = {name: set() for name in trees}
    for name in trees.keys() - {"riskplat"}:
        for node in ast.walk(trees[name]):
            if isinstance(node, ast.ImportFrom) and node.module in trees:
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[name] |= {each if each in trees else node.module for each in inner}
        imports[name].discard(name)
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(trees)


def test_no_module_is_named_as_private_and_no_class_name_has_two_meanings():
    trees = dict(modules())
    assert [name for name in trees if "._" in name] == ["riskplat.__main__"]
    nodes = (node for tree in trees.values() for node in tree.body)
    classes = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in classes.items() if count > 1] == []
