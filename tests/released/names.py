"""The names that a user's program can rely on, found without importing a private module.

With release 0.1.0 first on the path, ``python tests/released/names.py FILE`` stores that release's.
"""

import inspect
import json
import pkgutil
import re
import sys
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import typer.main

import riskplat as rp
from riskplat.cli import app

FIXTURES = Path(__file__).parents[1] / "fixtures"


def signature(function):
    """Each parameter as its name, its kind and any default; None if it cannot be called."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [own.name, own.kind.name, *([] if own.default is own.empty else [repr(own.default)])]
        for own in parameters
    ]


def members(owner):
    """The public attributes that riskplat gives a class or an object, with methods' signatures."""
    kind = owner if isinstance(owner, type) else type(owner)
    foreign = [base for base in kind.__mro__ if not base.__module__.startswith("riskplat")]
    found = {}
    for name in dir(owner):
        if name.startswith("_") or any(name in dir(base) for base in foreign):
            continue
        is_method = inspect.isroutine(inspect.getattr_static(owner, name, None))
        found[name] = signature(getattr(kind, name, None)) if is_method else None
    return found


def results():
    """An object of each kind that a public name gives, by the way to it."""
    returns = rp.dataset("us-market", start="2000-01", end="2012-12")
    fixed = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, 12)
    fit = rp.model("NORM").fit(returns)
    copula = rp.copula("gaussian").fix(tau=0.4)
    pair = pd.DataFrame(copula.sample(120, seed=1), columns=["a", "b"])
    tree = rp.hac("gumbel").fix(["((a, b): 2, c): 1.2"])
    three = pd.DataFrame(tree.sample(120, seed=1), columns=tree.columns)
    joint = rp.JointModel({"a": fixed, "b": fixed}, copula)
    stored, gmmb = FIXTURES / "0.1.0" / "block", rp.GMMB(term=1)
    sample = {"paths": 2000, "seed": 1}
    changes = {"min_length": 40, "replicates": 39}
    return {
        "model()": rp.model("NORM"),
        "model().fix()": fixed,
        "model().fit()": fit,
        "model().fit().test()": fit.test(replicates=100, seed=1),
        "model().fit().with_parameter_risk()": fit.with_parameter_risk(),
        "fit_models()": rp.fit_models(["NORM"], returns),
        "select_model()": rp.select_model(returns, max_regimes=1, by="bic"),
        "shock_law()": rp.shock_law("SSTD", skew=0.8, shape=5),
        "shock_parameter()": rp.shock_parameter(fit, "mu", to=0.0),
        "copula()": rp.copula("gaussian"),
        "copula().fix()": copula,
        "copula().fit()": rp.copula("gaussian").fit(pair),
        "select_copula()": rp.select_copula(pair, ["gaussian"], max_regimes=1, by="bic"),
        "hac()": rp.hac("gumbel"),
        "hac().fix()": tree,
        "hac().fit()": rp.hac("gumbel").fit(three),
        "change_points()": rp.change_points(pair, **changes),
        "change_analysis()": rp.change_analysis(pair, ["gaussian"], **changes),
        "zero_mass()": rp.zero_mass(),
        "zero_mass().fit()": rp.zero_mass().fit((pair - 0.3).clip(lower=0)),
        "JointModel()": joint,
        "risk_neutral()": rp.risk_neutral(fixed, 0.03),
        "risk_neutral(JointModel())": rp.risk_neutral(joint, 0.03),
        "sobol()": rp.sobol(fixed),
        "adjust()": rp.adjust(fixed, drift=0.01),
        "Bootstrap()": rp.Bootstrap(returns, 3),
        "History()": rp.History(returns),
        "Paths()": rp.Paths(np.ones((2, 13)), 12),
        "AcademyModel()": rp.AcademyModel(),
        "read_scenarios()": rp.read_scenarios(
            Path(__file__).with_name("scenarios.csv"), kind="factors"
        ),
        "calibrate()": rp.calibrate(fixed, years=1, **sample),
        "GMMB()": gmmb,
        "BarrierLapse()": rp.BarrierLapse(150),
        "DeltaHedge()": rp.DeltaHedge(0.2),
        "PutOnMax()": rp.PutOnMax(1, 1),
        "BasketPut()": rp.BasketPut(1, 1),
        "price()": rp.price(rp.PutOnMax(1, 1), joint, rate=0.03, **sample),
        "read_inforce()": rp.read_inforce(stored / "synthetic.csv"),
        "read_curve()": rp.read_curve(stored / "curve.csv", compounding="annual"),
        "Mortality()": rp.Mortality({60: 0.004, 61: 0.005}),
        "Makeham()": rp.Makeham(),
        "BaseLapse()": rp.BaseLapse(0.05, dynamic=True),
        "Expenses()": rp.Expenses(1),
        "compare_models()": rp.compare_models(gmmb, {"fit": fit}, rate=0.03, **sample),
        "var_backtest()": rp.var_backtest(
            (pair - 0.5) / 10, margins="NORM", window=100, paths=2000, periods_per_year=252
        ),
        "read_study()": rp.read_study(stored / "study.toml"),
        "run_study()": rp.run_study(stored / "study.toml"),
        "load_results()": rp.load_results(stored / "results"),
        "verify()": rp.verify(stored / "results"),
    }


def attributes():
    classes = {name: own for name in rp.__all__ if isinstance(own := getattr(rp, name), type)}
    with warnings.catch_warnings(action="ignore", category=rp.FitWarning):  # The data are few.
        return {name: members(owner) for name, owner in (classes | results()).items()}


def commands():
    """Each command's arguments by position, and its flags: whether required, and the default."""
    program = typer.main.get_command(app)
    found = {}
    for name, command in {"": program, **program.commands}.items():
        found[name] = {}
        for place, own in enumerate(command.params):
            is_flag = own.param_type_name == "option"
            default = None if own.required or own.default is None else str(own.default)
            many = own.multiple or own.nargs == -1
            for flag in [*own.opts, *own.secondary_opts] if is_flag else [f"argument {place + 1}"]:
                found[name][flag] = {"required": own.required, "default": default, "many": many}
    return found


def study_keys():
    """Each key by its dotted name: the types and words that it takes, and its default."""
    schema = rp.read_study(FIXTURES / "portfolio" / "study.toml").model_json_schema()
    found = {}

    def visit(key, node):
        entry = found.setdefault(key, {"takes": [], "required": False})
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        for choice in node.get("anyOf", ()):
            visit(key, choice)
        words = node.get("enum", [node["const"]] if "const" in node else [])
        entry["takes"] += [f'"{word}"' for word in words] or [node.get("type", "null")]
        entry["takes"] = sorted(set(entry["takes"]) - {"null"})
        for part, label in (("additionalProperties", "NAME"), ("items", "ITEM")):
            if isinstance(node.get(part), dict):
                visit(f"{key}.{label}", node[part])
        for name, own in node.get("properties", {}).items():
            visit(inner := f"{key}.{name}".lstrip("."), own)
            found[inner]["required"] = name in node.get("required", ())
            if own.get("default") is not None and not isinstance(own["default"], dict):
                found[inner]["default"] = own["default"]

    visit("", schema)
    return found


def documented_imports():
    """By module: what the manual imports from it, or names in its code and the module exports."""
    root = Path(rp.__file__).parents[1]
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("*/*.toml")]
    text = "\n".join(page.read_text("utf-8") for page in pages)
    used = set(re.findall(r"(?:\brp\.|\briskplat\.|`)(\w+)", text))
    found = {
        module: names.split(", ")
        for module, names in re.findall(r"from (riskplat[\w.]*) import (.*)", text)
    }
    for module in pkgutil.walk_packages(rp.__path__, "riskplat."):
        if module.ispkg:
            package = import_module(module.name)
            exported = sorted(used.intersection(getattr(package, "__all__", ())))
            if names := [name for name in exported if not is_namesake(package, name)]:
                found[module.name] = names
    return found


def is_namesake(package, name):
    """Whether the manual means something else by a plain word, such as a table or a command."""
    is_word = name.isalpha() and name.islower()
    return is_word and getattr(package, name) is not getattr(rp, name, None)


def store_results(file):
    found = {
        "signatures": {name: signature(getattr(rp, name)) for name in rp.__all__},
        "attributes": attributes(),
        "imports": documented_imports(),
        "models": list(rp.catalogue()),
        "commands": commands(),
        "study keys": study_keys(),
    }
    # A line for each name, so that the file can be searched.
    parts = []
    for part, entries in found.items():
        if isinstance(entries, dict):
            lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in entries.items())
            parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
        else:
            parts.append(f'"{part}": {json.dumps(entries)}')
    Path(file).write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    store_results(sys.argv[1])
