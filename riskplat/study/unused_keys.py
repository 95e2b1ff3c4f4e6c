"""Keys that a study accepts although nothing in it uses them. Each gets a warning and a note."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from riskplat.errors import DataWarning
from riskplat.study.reading import heading
from riskplat.study.state import Plan
from riskplat.study.topic import NoEffect, is_used, topics_of


def warn_of_unused_keys(plan: Plan) -> None:
    """Of the keys in the study's file, and not of those that planning has filled in."""
    found: dict[str, str] = {}
    for topic in topics_of(plan.study):
        for rule in topic.no_effect:
            for name in _unused(plan, topic.section, rule):
                found.setdefault(name, no_effect(name, rule.reason, rule.cure))
    for sentence in found.values():
        plan.notes.append(sentence)
        warnings.warn(f"{plan.study._file}: {sentence}", DataWarning, stacklevel=3)


def _unused(plan: Plan, section: str, rule: NoEffect) -> Iterator[str]:
    """The keys that a rule finds, in words. One that another topic uses is in effect."""
    study = plan.study
    steps = [section, *rule.within.split(".")] if rule.within else [section]
    for place, written, resolved in _tables(steps, (), study._document, study):
        if rule.keys:
            given = {
                f"{section}.{key}": f"{key} in {heading(place)}"
                for key in rule.keys
                if _has(written, key)
            }
        else:
            given = {section: heading(place)}
        names = [name for key, name in given.items() if not is_used(study, key)]
        if names and rule.when(plan, resolved):
            yield from names


def no_effect(name: str, reason: str, cure: str = "") -> str:
    remedy = f"Remove it, or {cure}." if cure else "Remove it."
    return f"{name} has no effect: {reason}. {remedy}"


def _tables(
    steps: list[str], place: tuple[str, ...], written: Any, resolved: Any
) -> Iterator[tuple[tuple[str, ...], Mapping[str, Any], Any]]:
    """Each table that the steps lead to: its place, and its keys as written and as resolved."""
    if written in (None, "none") or resolved is None:
        return
    if not steps:
        yield place, written, resolved
    elif isinstance(written, list):
        for pair in zip(written, resolved, strict=False):
            yield from _tables(steps[1:], place, *pair)
    else:
        keys = list(written) if steps[0] == "*" else [steps[0]]
        for key in keys:
            yield from _tables(steps[1:], (*place, key), written.get(key), dict(resolved).get(key))


def _has(table: Any, key: str) -> bool:
    first, _, rest = key.partition(".")
    return isinstance(table, dict) and first in table and (not rest or _has(table[first], rest))
