"""Sections of a study that have a module of their own, which is imported only when asked for.

The module of ``[name]`` is ``riskplat.study._name``, and has two functions:

    plan(study, returns, notes, inputs) -> (the section with its defaults resolved, prepared)
    run(study, prepared, execution) -> Part

``plan`` reads and checks, and computes nothing. It adds to the study's notes, and to the hashes of
its input files. ``[changes]`` is run by the joint model, which passes it the margins' residuals.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from riskplat.study._read import place
from riskplat.study._schema import Study

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: These need no scenarios, and can be a study's only subject.
ALONE = ("var_backtest", "claims")
_ALL = ("changes", *ALONE)


class Part(NamedTuple):
    """What a topic adds to a study's results."""

    tables: dict[str, pd.DataFrame]
    arrays: dict[str, xr.DataArray]


def module(topic: str) -> Any:
    return import_module(f"riskplat.study._{topic}")


def plan_topics(
    study: Study, returns: Any, notes: list[str], inputs: dict[str, str]
) -> tuple[Study, dict[str, Any]]:
    """The study with its topics resolved, and what each has prepared."""
    prepared = {}
    for topic in _ALL:
        if getattr(study, topic) is not None:
            with place(study, topic):
                section, prepared[topic] = module(topic).plan(study, returns, notes, inputs)
            study = study.model_copy(update={topic: section})
    return study, prepared
