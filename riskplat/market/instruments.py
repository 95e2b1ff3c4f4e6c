"""What a hedge can trade."""

from dataclasses import dataclass
from typing import Protocol

from riskplat.market.paths import MarketPaths
from riskplat.numerics import Floats


class Instrument(Protocol):
    """Amounts are for one unit, and are not discounted."""

    @property
    def cost(self) -> float:
        """Of a trade, as a share of the value traded."""

    def prices(self, market: MarketPaths) -> Floats:
        """By date and path, after any cash flow on that date."""

    def cash_flows(self, market: MarketPaths) -> Floats | None:
        """What the holder receives at each step's end, by step and path; None if nothing."""

    def delta(self, market: MarketPaths, fund: int) -> Floats | float:
        """The price's derivative with respect to a fund's log-level, by date and path."""


@dataclass(frozen=True)
class Fund:
    """A unit of one of the scenarios' funds, worth 1 today. Its income is in its return."""

    number: int
    cost: float

    def prices(self, market: MarketPaths) -> Floats:
        return market.levels[self.number]

    def cash_flows(self, market: MarketPaths) -> None:
        return None

    def delta(self, market: MarketPaths, fund: int) -> Floats | float:
        return market.levels[fund] if fund == self.number else 0.0
