"""A portfolio and its hedges, ready to run: it adds any of its rows up on any paths."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Iterator, Mapping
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
from riskplat.projection.hedges.delta_tables import NO_HEDGE, shifts, stacked
from riskplat.projection.hedges.exposures import DELTA, EXPOSURE_ROWS
from riskplat.projection.hedges.strategy import Strategy, for_each
from riskplat.projection.kernel import project_policies
from riskplat.projection.state import STATE_ROWS
from riskplat.projection.table_kernel import TOGETHER, Written, project_on_tables
from riskplat.projection.tranche import Tranche
from riskplat.projection.workspace import KernelPaths, Workspace
from riskplat.scenarios import Draw, Economy
from riskplat.scenarios.funds import FundMap


class Totals(NamedTuple):
    """Sums over some policies, as the kernel leaves them."""

    rows: Floats  # (pack, step, row, WIDTH): the counts and the cash flows
    exposures: Floats  # (pack, step, hedge, EXPOSURE_ROWS, fund, WIDTH)
    greeks: Floats  # (pack, date, hedge, `Engine.greek_rows`, WIDTH)
    values: Floats  # (hedge): what each takes its target to be worth today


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
        #: The value, each fund's gamma and each key date's rho, if any hedge asks for them.
        self.greek_rows = 0
        if any(valuer.greeks for valuer in self.valuers):
            self.greek_rows = 1 + len(assets) + len(self.grid.table_keys)

    @classmethod
    def on(cls, portfolio: Portfolio, economy: Economy, hedges: Mapping[str, Strategy]) -> Engine:
        """The engine on an economy's rates, steps and funds."""
        layout = economy.periods_per_year, economy.assets, economy.fund_map
        return cls(portfolio, economy.rates, hedges, *layout)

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
        engine = cls.on(portfolio, economy, hedges)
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

    def unhedged(self) -> Engine:
        bare = copy.copy(self)
        bare.hedges, bare.valuers, bare.greek_rows = {}, [], 0
        return bare

    def cut(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        """These rows in tranches, each of which a hedge values in one way."""
        return self.grid.cut(rows, *(valuer.on_tables for valuer in self.valuers))

    def add_up(
        self, tranches: Iterable[Tranche], market: MarketPaths, history: Floats | None = None
    ) -> Totals:
        """The totals of these tranches. A ``history`` receives the last policy's states."""
        packs, steps, funds, _ = market.growth.shape
        grid, hedges = self.grid, len(self.hedges)
        if history is None:
            history = np.empty((steps, 0, STATE_ROWS, WIDTH))
        totals = Totals(
            rows=aligned((packs, steps, grid.total_rows, WIDTH)),
            exposures=aligned((packs, steps, hedges, EXPOSURE_ROWS, funds, WIDTH)),
            greeks=aligned((packs, steps + 1, hedges, self.greek_rows, WIDTH)),
            values=np.empty(hedges),
        )
        for array in totals:
            array[:] = 0.0
        for tranche in tranches:
            self._add(tranche, market, history, totals)
        with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
            pay_expenses(grid, totals.rows)
            if hedges and grid.holds_mapped and "funds that drift" in grid.features:
                totals.exposures[:, :, :, DELTA] = grid.indices.T @ totals.exposures[:, :, :, DELTA]
        return totals

    def _add(self, tranche: Tranche, market: MarketPaths, history: Floats, totals: Totals) -> None:
        """One run serves all the hedges' closed forms, and each hedge's tables take another."""
        grid, rows, terms = self.grid, tranche.rows, tranche.terms
        paths = KernelPaths(
            growth=market.growth,
            bonds=market.bonds(len(terms.annuities.payments)),
            traded_shares=grid.traded_shares[rows],
            trades_indices=grid.holds_mapped,
        )
        drifting_funds = len(grid.assets) if terms.policies["drifts"].any() else 0

        def workspace(*copies: int) -> Workspace:
            return Workspace(
                states=aligned((*copies, len(rows), STATE_ROWS, WIDTH)),
                units=np.empty((*copies, len(rows), len(grid.assets))),
                levels=aligned((*copies, drifting_funds, WIDTH)),
                deltas=aligned((*copies, len(rows), len(self.hedges), WIDTH)),
                history=history,
            )

        tabled = [k for k, valuer in enumerate(self.valuers) if valuer.on_tables[rows[0]]]
        is_added = not tabled or len(tabled) < len(self.valuers)
        if is_added:
            valued = [
                (NO_HEDGE, 0.0) if k in tabled else valuer.formulas(tranche)
                for k, valuer in enumerate(self.valuers)
            ]
            totals.values[:] += [value for _, value in valued]
            formulas = stacked([table for table, _ in valued])
            formulas.log_barrier[tabled] = -np.inf  # They hold nothing in this run.
            moves = shifts(formulas, market)
            project_policies(
                terms, paths, formulas, moves, workspace(), totals.rows, totals.exposures
            )
        for k in tabled:
            sums = np.zeros_like(totals.rows[:1]) if is_added else totals.rows
            written, room = Written(sums, totals.exposures, totals.greeks), workspace(TOGETHER)
            every, key_moves = self.valuers[k].every, grid.key_moves(market)
            for tables, today in self.valuers[k].tables(tranche):
                totals.values[k] += tranche.policies.number[tables.first : tables.end] @ today
                project_on_tables(terms, paths, tables, k, every, key_moves, room, written)
            is_added = True
