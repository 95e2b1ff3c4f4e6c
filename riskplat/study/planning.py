"""Everything about a study that can be checked and resolved before a model is fitted."""

from __future__ import annotations

import os

from riskplat import limits
from riskplat.errors import InputError
from riskplat.study.reading import place, read_study
from riskplat.study.schema import Study
from riskplat.study.state import Plan
from riskplat.study.topic import NO_MODELS, PathSize, Phase, subjects_of, topics_of
from riskplat.study.unused_keys import warn_of_unused_keys


def plan_study(study: Study | str | os.PathLike[str]) -> Plan:
    """Check a study, read its data and resolve its assumptions. Nothing is fitted or projected.

    Parameters
    ----------
    study : Study, str or Path
        A study, or its file.

    Returns
    -------
    Plan
    """
    study = study if isinstance(study, Study) else read_study(study)
    with place(study):
        study = _with_its_sections_checked(study)
    if not study.title:
        study = study.model_copy(update={"title": study._file.stem if study._file else "Study"})
    plan = Plan(study, study, [], {study._file.name: study._sha256} if study._file else {})
    topics = topics_of(study)
    for phase in Phase:
        for topic in topics:
            if phase in topic.resolve:
                with place(study, topic.section):
                    topic.resolve[phase](plan)
    for topic in topics:
        with place(study, topic.section):
            plan.prepared[topic.section] = topic.prepare(plan) if topic.prepare else None
    if study.scenarios:
        _check_size(plan, [topic.size(plan) for topic in topics if topic.size])
    warn_of_unused_keys(plan)
    plan.notes = list(dict.fromkeys(plan.notes))
    return plan


def _with_its_sections_checked(study: Study) -> Study:
    """The study, with the sections that it implies.

    A section that would be ignored is more likely a slip than a wish, and is refused.
    """
    for topic in topics_of(study):
        if topic.implies:
            study = topic.implies(study)
    for topic in topics_of(study):
        if topic.check:
            topic.check(study)
    needs = [topic.scenarios for topic in subjects_of(study)]
    if not study.scenarios and ("needed" in needs or not needs):
        raise InputError(NO_MODELS)
    return study


def _check_size(plan: Plan, sizes: list[PathSize]) -> None:
    """On the longest paths that the study will draw."""
    scenarios = plan.study.scenarios
    assert scenarios
    steps = round(max(size.years for size in sizes) * plan.periods_per_year)
    assets = len(plan.assets)
    kept = len(plan.models) if scenarios.export else plan.kept_models
    with place(plan.study, "scenarios"):
        limits.check_projection(scenarios.paths, steps, assets, len(plan.hedges), kept)
        limits.check_paths(scenarios.paths, steps, assets, max(size.numbers for size in sizes))
