"""The delta hedge's view of a portfolio, and what it must say about its approximations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from riskplat.errors import InputError
from riskplat.market.black_scholes import BlackScholes
from riskplat.numerics import Floats
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.delta_tables import DeltaTables
from riskplat.projection.state import NEARLY_EMPTY
from riskplat.projection.tranche import Tranche
from riskplat.valuation import monitoring
from riskplat.valuation.policies import PolicyValues
from riskplat.words import counted


@dataclass(frozen=True, eq=False)
class BlackScholesValuer:
    """A `Valuer` by closed forms. ``volatilities`` are by row, and ``every`` counts steps."""

    grid: Grid
    volatilities: Floats
    every: int
    net_of_income: bool
    with_lapses: bool

    def __post_init__(self) -> None:
        for feature, rows in self.grid.features.items():
            policy = self.grid.portfolio.policies["policy_id"][rows.argmax()]
            raise InputError(
                f"it cannot value policy {policy!r}, which has {feature}; leave it out."
            )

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
        notes = []
        if self.grid.columns["ratchet"].any():
            notes.append(
                "The hedges value a ratchet approximately, so its price in pvhe may be off by 2% "
                "of the guarantee."
            )
        if (np.count_nonzero(self.grid.shares, axis=1) > 1).any():
            notes.append(
                "The hedges restore each policy's mix of funds at every step, and pay costs on "
                "those trades too. A single contract's hedge trades its mix as one asset."
            )
        if self.grid.holds_mapped:
            notes.append(
                "The hedges trade the indices of each mapped fund, so its basis risk is unhedged."
            )
        return notes

    @property
    def cautions(self) -> list[str]:
        if not self.with_lapses:
            return []
        cautions, c = [], self.grid.columns
        if both := int(np.count_nonzero(c["ratchet"] & (c["barrier"] < np.inf))):
            cautions.append(
                f"There is both a ratchet and a barrier in {counted(both, 'row')}. The hedges "
                "value these without the barrier, so they hedge them less well, and pvhe "
                "misstates their price."
            )
        if count := self._mispriced_barriers():
            cautions.append(f"The barrier matters in {counted(count, 'row')}. {monitoring.CAUTION}")
        return cautions

    def _mispriced_barriers(self) -> int:
        """As if the greater guarantee were paid at maturity, and nobody left otherwise."""
        grid, c = self.grid, self.grid.columns
        rows = (c["barrier"] < np.inf) & ~c["ratchet"]
        years = grid.steps[rows] * grid.step
        greater = np.maximum(c["guarantee"], c["death_guarantee"])[rows]
        guarantee = np.maximum(greater * (1 + c["roll_up"][rows]) ** years, NEARLY_EMPTY)
        rate = -grid.log_discount[grid.steps[rows]] / years
        market = BlackScholes(
            rate, (grid.charges + grid.fund_fees)[rows], self.volatilities[rows], years
        )
        fee_share = grid.fee_share[rows] if self.net_of_income else 0.0
        mispriced = monitoring.is_mispriced(
            market, c["account_value"][rows], guarantee, c["barrier"][rows], fee_share, grid.step
        )
        return int(np.count_nonzero(mispriced))
