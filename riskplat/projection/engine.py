"""A portfolio and its hedges, ready to run: it adds any of its rows up on any paths."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from riskplat.errors import DataWarning, InputError
from riskplat.market import MarketPaths, Rates
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.products.inforce import Portfolio
from riskplat.projection.expenses import pay_expenses
from riskplat.projection.funds import fund_cautions
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.delta_tables import shifts, stacked
from riskplat.projection.hedges.exposures import EXPOSURE_ROWS
from riskplat.projection.hedges.strategy import Strategy, for_each
from riskplat.projection.kernel import Workspace, project_policies
from riskplat.projection.state import STATE_ROWS
from riskplat.projection.tranche import Tranche
from riskplat.scenarios import Draw, Economy
from riskplat.scenarios.funds import FundMap


class Totals(NamedTuple):
    """Sums over some policies, as the kernel leaves them."""

    rows: Floats  # (pack, step, row, WIDTH): the counts and the cash flows
    exposures: Floats  # (pack, step, hedge, EXPOSURE_ROWS, fund, WIDTH)
    values: Floats  # (hedge): what each takes its target to be worth today

    def plus(self, other: Totals) -> Totals:
        with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
            return Totals(*map(np.add, self, other))


class Engine:
    """All that a projection needs but its paths. Building one checks that the parts fit."""

    def __init__(
        self,
        portfolio: Portfolio,
        rates: float | Rates,
        hedges: Mapping[str, Strategy],
        periods_per_year: float,
        assets: tuple[str, ...],
        fund_map: FundMap | None = None,
    ) -> None:
        if not isinstance(portfolio, Portfolio):
            raise InputError(f"portfolio is a {type(portfolio).__name__}; give a Portfolio.")
        self.grid = Grid(portfolio, rates, periods_per_year, assets, fund_map)
        self.hedges = hedges
        self.valuers = for_each(hedges, lambda hedge: hedge.valuer(self.grid))

    @classmethod
    def checked(
        cls,
        portfolio: Portfolio,
        economy: Economy,
        hedges: Mapping[str, Strategy],
        paths: int | None,
        seed: int | None,
    ) -> tuple[Engine, Draw]:
        """The engine on an economy's steps, and the paths to its last maturity. Warns of both."""
        layout = economy.periods_per_year, economy.assets, economy.fund_map
        engine = cls(portfolio, economy.rates, hedges, *layout)
        for caution in engine.cautions:
            warnings.warn(caution, DataWarning, stacklevel=3)
        return engine, Draw.checked(economy, engine.grid.times[-1], paths, seed, "the longest term")

    @property
    def notes(self) -> list[str]:
        of_hedges = [note for valuer in self.valuers for note in valuer.notes]
        return list(dict.fromkeys([*self.grid.notes, *of_hedges]))

    @cached_property
    def cautions(self) -> list[str]:
        """Sentences that go with every figure."""
        of_hedges = [caution for valuer in self.valuers for caution in valuer.cautions]
        of_funds = fund_cautions(self.grid.portfolio, self.grid.assets)
        return list(dict.fromkeys([*of_funds, *of_hedges]))

    def add_up(
        self, tranches: Iterable[Tranche], market: MarketPaths, history: Floats | None = None
    ) -> Totals:
        """The totals of these tranches. A ``history`` receives the last policy's states."""
        packs, steps, funds, _ = market.growth.shape
        hedges = len(self.hedges)
        if history is None:
            history = np.empty((steps, 0, STATE_ROWS, WIDTH))
        totals = Totals(
            rows=aligned((packs, steps, self.grid.total_rows, WIDTH)),
            exposures=aligned((packs, steps, hedges, EXPOSURE_ROWS, funds, WIDTH)),
            values=np.empty(hedges),
        )
        for array in totals:
            array[:] = 0.0
        for tranche in tranches:
            rows, terms = tranche.rows, tranche.terms
            valued = [valuer.value(tranche) for valuer in self.valuers]
            totals.values[:] += [value for _, value in valued]
            workspace = Workspace(
                states=aligned((len(rows), STATE_ROWS, WIDTH)),
                units=np.empty((len(rows), funds)),
                levels=aligned((funds if terms.policies["drifts"].any() else 0, WIDTH)),
                deltas=aligned((len(rows), hedges, WIDTH)),
                history=history,
            )
            tables = stacked([table for table, _ in valued])
            traded = self.grid.traded_shares[rows if self.grid.holds_mapped else rows[:0]]
            project_policies(
                terms,
                traded,
                tables,
                shifts(tables, market),
                market.growth,
                market.bonds(len(terms.annuities.payments)),
                workspace,
                totals.rows,
                totals.exposures,
            )
        with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
            pay_expenses(self.grid, totals.rows)
        return totals
