"""Every name, argument, flag and study key of release 0.1.0 is still accepted."""

import json
from importlib import import_module

import pytest

import riskplat as rp
from tests.released import names

RELEASED = json.loads((names.FIXTURES / "0.1.0" / "names.json").read_bytes())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(before, now):
    """What would stop, or change, a call that was written for the signature ``before``."""
    if before is None:
        return
    if now is None:
        yield "can no longer be called"
        return
    places = {name: place for place, (name, *_) in enumerate(now)}
    for place, (name, kind, *default) in enumerate(before):
        if name not in places:
            yield f"{name} is lost"
            continue
        _, own_kind, *own_default = now[places[name]]
        if kind in POSITIONAL and places[name] != place:
            yield f"{name} has moved"
        elif own_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {own_kind}"
        if default and own_default != default:
            yield f"{name} has lost its default, {default[0]}"
    known = [name for name, *_ in before]
    for name, kind, *default in now:
        if name not in known and not default and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        (lambda a, b=1, c=2, d=3, *, e=4: 0, []),
        (lambda a=0, b=1, *, c=2: 0, []),
        (lambda a, b=1: 0, ["c is lost"]),
        (lambda a, d=3, b=1, *, c=2: 0, ["b has moved"]),
        (lambda a, *, b=1, c=2: 0, ["b is now KEYWORD_ONLY"]),
        (lambda a, b=1, *, c=5: 0, ["c has lost its default, 2"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is new and required"]),
    ],
)
def test_what_breaks_a_call(now, faults):
    before = names.signature(lambda a, b=1, *, c=2: 0)
    assert list(broken_calls(before, names.signature(now))) == faults


def test_functions_and_classes():
    assert set(RELEASED["signatures"]) <= set(rp.__all__)
    faults = [
        f"{name}: {fault}"
        for name, before in RELEASED["signatures"].items()
        for fault in broken_calls(before, names.signature(getattr(rp, name)))
    ]
    assert faults == []


def test_methods_and_attributes():
    now, faults = names.attributes(), []
    for owner, members in RELEASED["attributes"].items():
        for name, before in members.items():
            own = broken_calls(before, now[owner][name]) if name in now[owner] else ["lost"]
            faults += [f"{owner}.{name}: {fault}" for fault in own]
    assert faults == []


@pytest.mark.parametrize("module", RELEASED["imports"])
def test_imports(module):
    found = import_module(module)
    assert [name for name in RELEASED["imports"][module] if not hasattr(found, name)] == []


def test_model_names():
    assert set(RELEASED["models"]) <= set(rp.catalogue())


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(command):
    before, now = RELEASED["commands"][command], names.commands()[command]
    assert {flag: now.get(flag) for flag in before} == before
    assert [flag for flag in now if flag not in before and now[flag]["required"]] == []


def test_study_keys():
    before, now = RELEASED["study keys"], names.study_keys()
    assert [key for key in before if key not in now] == []
    for key, old in before.items():
        assert set(old["takes"]) <= set(now[key]["takes"]), key
        assert "default" not in old or now[key].get("default") == old["default"], key
    required = [key for key in now if now[key]["required"] and key.rpartition(".")[0] in before]
    assert [key for key in required if not before.get(key, {}).get("required")] == []
