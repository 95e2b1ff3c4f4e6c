"""What a projection needs of interest rates. A yield curve is the case of fixed rates."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from riskplat.market.curve import YieldCurve
from riskplat.numerics import Floats


@runtime_checkable
class Rates(Protocol):
    """Interest rates along each path."""

    @property
    def curve(self) -> YieldCurve:
        """Today's zero rates, at which a hedge values the policies."""

    @property
    def description(self) -> str:
        """A phrase for a report."""

    def discount_factors(self, times: Floats, returns: Floats, chunk: int, seed: int) -> Floats:
        """The value today of 1 at each time, as (time, path); one column if all paths agree.

        ``returns`` are the funds' log-returns (step, fund, path) for this ``chunk`` and ``seed``.
        """

    def shifted(self, amount: float) -> Rates:
        """The same with ``amount`` added to every continuously compounded rate."""


def as_rates(rate: float | Rates) -> Rates:
    """A number stands for a flat curve."""
    return rate if isinstance(rate, Rates) else YieldCurve.flat(rate)
