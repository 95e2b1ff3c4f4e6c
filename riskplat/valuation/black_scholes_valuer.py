"""The delta hedge's view of a portfolio, and what it must say about its approximations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from riskplat.market.black_scholes import BlackScholes
from riskplat.numerics import Floats
from riskplat.products.guarantee import monitoring_error
from riskplat.projection.grid import Grid, Tranche
from riskplat.projection.hedges.delta_tables import DeltaTables
from riskplat.valuation.policies import PolicyValues
from riskplat.words import counted

_PRICE_ERROR = 0.005  # of the account


@dataclass(frozen=True, eq=False)
class BlackScholesValuer:
    """A `Valuer` by closed forms. ``volatilities`` are by row, and ``every`` counts steps."""

    grid: Grid
    volatilities: Floats
    every: int
    net_of_income: bool
    with_lapses: bool

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("benefit", "income") if self.net_of_income else ("benefit",)

    def value(self, tranche: Tranche) -> tuple[DeltaTables, float]:
        volatilities = self.volatilities[tranche.rows, None]
        values = PolicyValues(self.grid, tranche, volatilities, self.every, self.with_lapses)
        components = list(values.benefits())
        if self.net_of_income:
            components.append(values.income())
        today = sum(values.today(component) for component in components)
        return values.delta_tables(components), float(tranche.policies.number @ today)

    @property
    def notes(self) -> list[str]:
        notes, c = [], self.grid.columns
        if both := np.count_nonzero(c["ratchet"] & (c["barrier"] < np.inf)):
            notes.append(
                f"{both:,} rows have both a ratchet and a barrier. The hedges value them without "
                "the barrier, so they hedge them less well, and pvhe misstates their price."
            )
        if (np.count_nonzero(self.grid.shares, axis=1) > 1).any():
            notes.append(
                "The hedges restore each policy's mix of funds at every step, and pay costs on "
                "those trades too. A single contract's hedge trades its mix as one asset."
            )
        return notes

    @property
    def cautions(self) -> list[str]:
        if not self.with_lapses or not (count := self._mispriced_barriers()):
            return []
        return [
            f"In {counted(count, 'row')} the guarantee comes near the barrier or passes it. The "
            "hedges watch a barrier continuously, but policies lapse only at the scenarios' "
            f"dates, so the price in pvhe is low by over {_PRICE_ERROR:.1%} of the account and "
            "the hedge is less close. Shorter steps narrow the gap."
        ]

    def _mispriced_barriers(self) -> int:
        grid, c = self.grid, self.grid.columns
        rows = (c["barrier"] < np.inf) & (c["guarantee"] > 0) & ~c["ratchet"]
        years, account = grid.steps[rows] * grid.step, c["account_value"][rows]
        guarantee = c["guarantee"][rows] * (1 + c["roll_up"][rows]) ** years
        rate = -grid.log_discount[grid.steps[rows]] / years
        market = BlackScholes(rate, grid.charges[rows], self.volatilities[rows], years)
        error = monitoring_error(market, account, guarantee, c["barrier"][rows], grid.step)
        return int(np.count_nonzero(error > _PRICE_ERROR * account))
