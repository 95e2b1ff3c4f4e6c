"""Sections of a study that have a module of their own, which is imported only when asked for.

The module of ``[name]`` is ``riskplat.study._name``, and has two functions:

    prepare(plan) -> prepared
    run(study, prepared, work)

``prepare`` reads, checks and resolves its section of the `Plan`, and computes nothing. ``run`` adds
to the `Work`. ``[changes]`` has no ``run``: it is a step in fitting the joint model.
"""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from riskplat.study.reading import place
from riskplat.study.state import Plan, Work

#: These may adjust or drop a source, so they run before anything is projected.
BEFORE_PROJECTION = ("calibration",)
#: These take the sources that could be projected, in order of interest.
AFTER_PROJECTION = ("portfolio", "precision")
#: These need no scenarios, and can be a study's only subject.
ALONE = ("var_backtest", "claims")


def prepare_topics(plan: Plan) -> None:
    for topic in (*BEFORE_PROJECTION, *AFTER_PROJECTION, "changes", *ALONE):
        if getattr(plan.study, topic) is not None:
            with place(plan.study, topic):
                plan.topics[topic] = _module(topic).prepare(plan)


def run_topics(topics: Iterable[str], plan: Plan, work: Work) -> None:
    """Run those of the topics that the study has."""
    for topic in (topic for topic in topics if topic in plan.topics):
        with place(plan.study, topic):
            _module(topic).run(plan.study, plan.topics[topic], work)


def _module(topic: str) -> Any:
    return import_module(f"riskplat.study.topics.{'reserve' if topic == 'portfolio' else topic}")
