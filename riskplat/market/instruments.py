"""What a hedge trades along the paths. `riskplat.hedging.instruments` is how a user names them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from riskplat.market.paths import MarketPaths
from riskplat.numerics import Floats


class Instrument(Protocol):
    """Amounts are for one unit, and are not discounted."""

    @property
    def cost(self) -> float:
        """Of a trade, as a share of the `size` traded."""

    def prices(self, market: MarketPaths) -> Floats:
        """By date and path, after any cash flow on that date."""

    def cash_flows(self, market: MarketPaths) -> Floats | None:
        """What the holder receives at each step's end, by step and path; None if nothing."""

    def size(self, market: MarketPaths) -> Floats:
        """What a trade's cost is charged on, by date and path: the price, or a notional."""


@dataclass(frozen=True)
class Fund:
    """A unit of one of the scenarios' funds, worth 1 today. Its income is in its return."""

    number: int
    cost: float

    def prices(self, market: MarketPaths) -> Floats:
        return market.levels[self.number]

    def cash_flows(self, market: MarketPaths) -> None:
        return None

    def size(self, market: MarketPaths) -> Floats:
        return self.prices(market)

    def delta(self, market: MarketPaths, fund: int) -> Floats | float:
        """The price's derivative with respect to a fund's log-level, by date and path."""
        return market.levels[fund] if fund == self.number else 0.0


@dataclass(frozen=True)
class Bond:
    """It pays 1 after ``maturity`` steps."""

    maturity: int
    cost: float

    def payments(self, market: MarketPaths) -> dict[int, Floats | float]:
        """Its fixed amounts, by the number of their date. An array is by path."""
        return {self.maturity: 1.0}

    def present_values(self, market: MarketPaths) -> dict[int, Floats]:
        """Of each of those, by path on every date before its own."""
        payments = self.payments(market).items()
        return {date: amount * market.zero_bond(date) for date, amount in payments}

    def prices(self, market: MarketPaths) -> Floats:
        prices = np.zeros(market.discount.shape)
        for values in self.present_values(market).values():
            prices[: len(values)] += values
        return prices

    def cash_flows(self, market: MarketPaths) -> Floats:
        received = np.zeros(market.discount[1:].shape)
        for date, amount in self.payments(market).items():
            received[date - 1 : date] = amount
        return received

    def size(self, market: MarketPaths) -> Floats:
        return self.prices(market)


@dataclass(frozen=True)
class ReceiverSwap(Bond):
    """A bond with yearly coupons at today's par rate, less a loan of 1 at the interest on cash."""

    def payments(self, market: MarketPaths) -> dict[int, Floats | float]:
        step = market.times[1]
        dates = list(range(self.maturity, 0, -max(round(1 / step), 1)))[::-1]
        years = np.diff(dates, prepend=0) * step
        today = np.array([market.zero_bond(date)[0] for date in dates])
        par_rate = (1 - today[-1]) / (years @ today)
        amounts = years[:, None] * par_rate
        amounts[-1] += 1.0
        return dict(zip(dates, amounts, strict=True))

    def prices(self, market: MarketPaths) -> Floats:
        return super().prices(market) - self.size(market)

    def cash_flows(self, market: MarketPaths) -> Floats:
        loan, growth = self.size(market), market.discount[:-1] / market.discount[1:]
        return super().cash_flows(market) - (loan[:-1] * growth - loan[1:])

    def size(self, market: MarketPaths) -> Floats:
        notional = np.zeros(market.discount.shape)
        notional[: self.maturity] = 1.0
        return notional
