"""One comparison: a published figure, ours, and the range that ours must lie in."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """``ours`` agrees if it is from ``low`` to ``high``, for the reason ``why``.

    ``published`` is NaN where the source states only a bound, and ``std_error`` where ours is not
    a simulated estimate.
    """

    name: str
    published: float
    ours: float
    low: float
    high: float
    why: str
    std_error: float = math.nan

    @property
    def agrees(self) -> bool:
        """Never for a NaN, nor where an infinite standard error has left no bound at all."""
        bounded = math.isfinite(self.low) or math.isfinite(self.high)
        return bounded and bool(self.low <= self.ours <= self.high)


def near(
    name: str, published: float, ours: float, gap: float, why: str, std_error: float = math.nan
) -> Figure:
    """Ours may be ``gap`` to either side."""
    centre = float(published)
    return Figure(name, centre, float(ours), centre - gap, centre + gap, why, float(std_error))


def relative(
    name: str, published: float, ours: float, share: float, why: str, std_error: float = math.nan
) -> Figure:
    """Ours may be ``share`` of the published figure to either side."""
    return near(name, published, ours, share * abs(published), why, std_error)


def count(name: str, expected: int, ours: float) -> Figure:
    """Ours must be the same whole number."""
    return near(name, expected, ours, 0, "")


def above(
    name: str,
    bound: float,
    ours: float,
    why: str,
    published: float = math.nan,
    std_error: float = math.nan,
) -> Figure:
    """Ours must exceed ``bound``."""
    low = math.nextafter(bound, math.inf)
    return Figure(name, float(published), float(ours), low, math.inf, why, float(std_error))


def below(
    name: str,
    bound: float,
    ours: float,
    why: str,
    published: float = math.nan,
    std_error: float = math.nan,
) -> Figure:
    """Ours must be less than ``bound``."""
    high = math.nextafter(bound, -math.inf)
    return Figure(name, float(published), float(ours), -math.inf, high, why, float(std_error))


def worst(figures: Iterable[Figure]) -> Figure:
    """Of figures with two-sided ranges, one that disagrees, or else the nearest to doing so."""

    def used(figure: Figure) -> float:
        if not figure.agrees:
            return math.inf
        return abs(figure.ours - figure.published) / (figure.high - figure.low or 1)

    return max(figures, key=used)
