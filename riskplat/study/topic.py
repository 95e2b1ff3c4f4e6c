"""A topic: all that a section of a study needs, checks, computes and stores.

The fields of `Study` are the list of topics, in their order within each phase and stage. The topic
of ``[name]`` is ``TOPIC`` in ``riskplat.study.topics.name``, and only a study that has the section
imports it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from importlib import import_module
from typing import Any, Generic, Literal, NamedTuple, TypeVar, cast

from riskplat.study.columns import TableSpec
from riskplat.study.schema import Study, sections_of
from riskplat.study.state import Plan, Work

Prepared = TypeVar("Prepared")

#: The place in an order of whatever does not ask for one.
LAST = 1000
NO_MODELS = 'there are no models; add a [scenarios] section with, say, models = ["NORM"].'


class Phase(Enum):
    """The order in which the `Plan` is filled in with what many topics build on."""

    DATA = auto()  # the returns, and their split at issue
    MODELS = auto()  # the sources of scenarios
    PRODUCTS = auto()  # the contract and the option
    PATHS = auto()  # the paths and steps, and what depends on them: hedges, levels, other terms


class RunStage(Enum):
    """The order of a run."""

    FIT = auto()  # closed forms, and each asset's models
    RESIDUALS = auto()  # analyses of the margins' residuals
    JOIN = auto()  # the copula, after which `Work.sources` is complete
    ADJUST = auto()  # a source may be adjusted or dropped
    PROJECT = auto()  # leaves the sources that could be projected, in order of interest
    REVIEW = auto()  # comparisons of those projections
    MEASURE = auto()  # any other use of the sources
    FINISH = auto()  # what needs no scenarios, and exports


class NoEffect(NamedTuple):
    """These ``keys`` have no effect ``when(plan, table as resolved)``; none is the whole section.

    ``within`` leads to a table inside the section, with "*" for each of several. A key that merely
    allows something (``extrapolate``), or that asks for what would happen anyway, is in effect.
    """

    keys: tuple[str, ...]
    when: Callable[[Plan, Any], object]
    reason: str
    cure: str = ""
    within: str = ""


class PathSize(NamedTuple):
    """The length of a topic's paths, and the numbers held for each outside a projection."""

    years: float
    numbers: int = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Topic(Generic[Prepared]):
    """What one section of a study does. Errors in its functions get the file and the section.

    Attributes
    ----------
    section : str
        The field of `Study`.
    scenarios : {"needed", "optional", "unused"}
        A study whose topics all leave them unused stands alone: it implies no joint model.
    uses : tuple of str
        Other sections or keys, such as "report.significance", that are in effect because of it.
    implies, check
        Add the sections that it implies; refuse those that it lacks or does not go with.
    resolve : mapping
        By phase, what it puts in the `Plan` for other topics to build on.
    prepare
        After those phases, reads and checks all that it needs, and computes nothing.
    size
        For the limits on the study's paths, if it draws any.
    no_effect : tuple of NoEffect
        The first that applies to a key gives its warning.
    run : mapping
        By stage, what it adds to the `Work`, given what it prepared.
    tables, place
        Every table that it can add, and where they stand among other topics'.
    """

    section: str
    scenarios: Literal["needed", "optional", "unused"] = "needed"
    uses: tuple[str, ...] = ()
    implies: Callable[[Study], Study] | None = None
    check: Callable[[Study], None] | None = None
    resolve: Mapping[Phase, Callable[[Plan], None]] = field(default_factory=dict)
    prepare: Callable[[Plan], Prepared] | None = None
    size: Callable[[Plan], PathSize] | None = None
    no_effect: tuple[NoEffect, ...] = ()
    run: Mapping[RunStage, Callable[[Plan, Prepared, Work], None]] = field(default_factory=dict)
    tables: tuple[TableSpec, ...] = ()
    place: int = LAST

    def of(self, plan: Plan) -> Prepared:
        """What this topic prepared. In ``prepare``, only an earlier topic has done so."""
        return cast(Prepared, plan.prepared[self.section])


def topics_of(study: Study) -> list[Topic[Any]]:
    """The topics of the sections that the study has."""
    return [import_module(f"riskplat.study.topics.{name}").TOPIC for name in sections_of(study)]


def is_used(study: Study, key: str) -> bool:
    """Whether any of the study's topics declares that it uses this section or key."""
    return any(key in topic.uses for topic in topics_of(study))


def subjects_of(study: Study) -> list[Topic[Any]]:
    """The topics that ask for figures: [data] and [report] only serve them."""
    return [topic for topic in topics_of(study) if topic.section not in ("data", "report")]


def stands_alone(study: Study) -> bool:
    """Whether the study asks for figures, and for none that has to do with scenarios."""
    return {topic.scenarios for topic in subjects_of(study)} == {"unused"}


def table_specs(study: Study) -> dict[str, TableSpec]:
    """Every table that the study can have, by name and in the order of its results."""
    placed = [
        (topic.place if spec.place is None else spec.place, spec)
        for topic in topics_of(study)
        for spec in topic.tables
    ]
    return {spec.name: spec for _, spec in sorted(placed, key=lambda pair: pair[0])}


def spec_of(table: str, study: Study) -> TableSpec:
    """A table that no topic declares, such as one that a later release stored, is a plain one."""
    return table_specs(study).get(table, TableSpec(table))
