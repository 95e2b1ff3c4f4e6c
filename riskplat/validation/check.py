"""What a check is."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from riskplat.validation.data import DataFile
from riskplat.validation.figures import Figure, count

#: Every simulation's seed.
SEED = 1
THESIS = "Augustyniak (2013)"
#: The source of a figure that no paper prints.
INDEPENDENT = "An independent calculation"
ROUNDING = "half a unit of the last printed digit"


@dataclass(frozen=True)
class Known:
    """A figure that is known to disagree. It fails if ours moves over ``drift`` from ``ours``."""

    reason: str
    ours: float
    drift: float


@dataclass(frozen=True, eq=False)
class Check:
    """``figures(*contents of the files, *results of the shared steps)`` yields the comparisons.

    A check runs on one thread, since several run at once. A shared step runs once, before them, and
    takes ``workers`` and ``progress``. ``paths`` says what the check simulates, if anything, and
    ``known`` holds the known disagreements by the figure's name.
    """

    title: str
    source: str
    figures: Callable[..., Iterable[Figure]]
    method: str = ""
    paths: str = ""
    files: tuple[DataFile, ...] = ()
    shared: tuple[Callable[..., Any], ...] = ()
    known: Mapping[str, Known] = field(default_factory=dict)


@dataclass(frozen=True)
class Recorded:
    """A comparison that is too slow to rerun. ``page``, in the documentation, has its figures."""

    title: str
    source: str
    finding: str
    page: str
    disagrees: bool = False


def cautioned(fits: Iterable[Any], allowed: str = "") -> Figure:
    """No estimate of a return model may have a flag, such as "not converged", but ``allowed``."""
    name = "Fits with a caution" + (f" other than “{allowed}”" if allowed else "")
    return count(name, 0, sum(bool(set(fit.estimate_flags) - {allowed}) for fit in fits))
