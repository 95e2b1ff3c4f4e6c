"""A hedge's view of a portfolio under Black and Scholes: by closed forms, or by value tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskplat.market.black_scholes import BlackScholes
from riskplat.numerics import Floats
from riskplat.products.inforce.assigned import NO_TABLE
from riskplat.products.inforce.rate_table import RateTable
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.delta_tables import DeltaTables
from riskplat.projection.state import NEARLY_EMPTY
from riskplat.projection.tranche import Tranche
from riskplat.valuation import monitoring
from riskplat.valuation.policies import PolicyValues
from riskplat.valuation.tables.building import TrancheTables
from riskplat.words import counted

# A closed form serves while it is within this share of the account.
_CLOSE_ENOUGH = 0.001


@dataclass(frozen=True, eq=False)
class BlackScholesValuer:
    """A `Valuer`. ``volatilities`` are by row, and ``every`` counts steps."""

    grid: Grid
    volatilities: Floats
    every: int
    net_of_income: bool
    with_lapses: bool
    greeks: bool = False
    #: What the hedge itself has to say of this block.
    of_the_hedge: tuple[str, ...] = ()

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("benefit", "income") if self.net_of_income else ("benefit",)

    @cached_property
    def on_tables(self) -> np.ndarray:
        """A closed form gives only the delta, and only of plain guarantees."""
        grid = self.grid
        rows = grid.has(*grid.features) | grid.columns["ratchet"] | self.greeks
        if not self.with_lapses:
            return rows
        assigned = grid.portfolio.assigned
        lapses = [each.lapse for each in assigned.each]
        by_moneyness = [isinstance(own, RateTable) and len(own.moneyness) > 1 for own in lapses]
        rows |= np.array(by_moneyness)[assigned.number_of]
        has_lapses = np.array([own is not None for own in lapses])[assigned.number_of]
        has_barrier = grid.columns["barrier"] < np.inf
        rows |= has_barrier & (has_lapses | (assigned.table_of != NO_TABLE))
        rest = has_barrier & ~rows
        rows[rest] = self._monitoring_error(rest) > _CLOSE_ENOUGH
        return rows

    def formulas(self, tranche: Tranche) -> tuple[DeltaTables, float]:
        volatilities = self.volatilities[tranche.rows, None]
        values = PolicyValues(self.grid, tranche, volatilities, self.every, self.with_lapses)
        components = list(values.benefits())
        if self.net_of_income:
            components.append(values.income())
        today = sum(values.today(component) for component in components)
        return values.delta_tables(components), float(tranche.policies.number @ today)

    def tables(self, tranche: Tranche) -> TrancheTables:
        volatilities = self.volatilities[tranche.rows]
        return TrancheTables(tranche, volatilities, self.kinds, self.with_lapses)

    @property
    def notes(self) -> list[str]:
        grid, notes = self.grid, []
        if tabled := int(self.on_tables.sum()):
            notes.append(f"The hedges value {counted(tabled, 'row')} by value tables.")
        drifts = grid.has("funds that drift")
        if ((np.count_nonzero(grid.shares, axis=1) > 1) & ~drifts).any():
            notes.append(
                "The hedges restore each policy's mix of funds at every step, and pay costs on "
                "those trades too. A single contract's hedge trades its mix as one asset."
            )
        if drifts.any():
            notes.append("Where funds drift, the hedges keep to the volatility of today's mix.")
        if grid.holds_mapped:
            notes.append(
                "The hedges trade the indices of each mapped fund, so its basis risk is unhedged."
            )
        return notes

    @property
    def cautions(self) -> list[str]:
        both = self.grid.has("a withdrawal rider") & (self.grid.columns["guarantee"] > 0)
        if not both.any():
            return list(self.of_the_hedge)
        return [
            *self.of_the_hedge,
            "There is both a withdrawal rider and a maturity guarantee in "
            f"{counted(int(both.sum()), 'row')}. Their value tables are rough, and may miss by "
            "several per 100 whether or not the check samples them.",
        ]

    def _monitoring_error(self, rows: np.ndarray) -> Floats:
        """Of these rows' barriers, if they were watched continuously, over the account."""
        grid, c = self.grid, self.grid.columns
        years = grid.steps[rows] * grid.step
        guarantee = c["guarantee"][rows] * (1 + c["roll_up"][rows]) ** years
        rate = -grid.log_discount[grid.steps[rows]] / years
        market = BlackScholes(
            rate, (grid.charges + grid.fund_fees)[rows], self.volatilities[rows], years
        )
        _, error = monitoring.errors(
            market,
            c["account_value"][rows],
            np.maximum(guarantee, NEARLY_EMPTY),
            c["barrier"][rows],
            grid.fee_share[rows] if self.net_of_income else 0.0,
            grid.step,
        )
        return error
