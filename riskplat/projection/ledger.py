"""The deficiency that some policies build up, with each hedge's account."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.running import running_sums
from riskplat.projection.cash_flows import ACCOUNTS, CHARGES_IF_ALL_SURRENDER, POLICIES
from riskplat.projection.engine import Engine
from riskplat.projection.hedges.account import hedge_account
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.summary import LedgerSummary, summarise
from riskplat.projection.tranche import Tranche


class Trading(NamedTuple):
    """What the whole portfolio did under one hedge, which each of its segments follows."""

    exposures: Exposures
    buying: list[Floats]


class Ledger:
    """The whole portfolio by step and path; or, given its ``trading``, one of its segments.

    Attributes
    ----------
    summary
        The policies' counts and present values.
    hedges
        Each hedge's `HedgeAccount`.
    deficiency
        D, the net outgo less the hedge's gains so far: unhedged, then under each hedge.
    """

    def __init__(
        self,
        engine: Engine,
        market: MarketPaths,
        summary: LedgerSummary,
        trading: list[Trading] | None = None,
    ) -> None:
        self.summary = summary
        self.discount = {"start": market.discount[:-1], "end": market.discount[1:]}
        self.hedges, self.trading = [], []
        for k, strategy in enumerate(engine.hedges.values()):
            value, gamma, rho = np.split(summary.greeks[k], [1, 1 + len(engine.grid.assets)])
            delta, settlement = summary.exposures[k]
            value, valuer = value.reshape(-1, value.shape[-1]), engine.valuers[k]
            outgo = summary.targets[k] if valuer.greeks else summary.net_outgo[:0]
            in_force = summary.counts[POLICIES], summary.counts[ACCOUNTS]
            keys = engine.grid.table_keys
            own = Exposures(delta, settlement, value, gamma, rho, keys, outgo, *in_force)
            whole, buying = (own, None) if trading is None else trading[k]
            account = hedge_account(strategy.positions(own, whole, market), market, buying)
            self.hedges.append(account)
            self.trading.append(Trading(whole, account.buying))
        after_hedges = [summary.net_outgo - hedge.gain for hedge in self.hedges]
        self.deficiency = np.array([summary.net_outgo, *after_hedges])
        running_sums(self.deficiency)

    def released(self, working_reserve: str) -> Floats:
        """A − W at each step's end: the part of the accounts that can meet a deficiency.

        The kernel counts at a step's start, which is the end of the step before. After the last
        step nothing is in force.
        """
        released = np.zeros(self.summary.net_outgo.shape)
        if working_reserve == "none":
            released[:-1] = self.summary.counts[ACCOUNTS, 1:]
        elif working_reserve == "surrender value":
            released[:-1] = self.summary.counts[CHARGES_IF_ALL_SURRENDER, 1:]
        return released

    def accumulated_deficiency(self, working_reserve: str, steps: np.ndarray) -> Floats:
        """D − v (A − W) at the ends of these steps, by position, step and path."""
        released = self.released(working_reserve)[steps]
        return self.deficiency[:, steps] - self.discount["end"][steps] * released

    def deficiency_on_each_path(self, working_reserve: str, step: np.ndarray) -> Floats:
        """The same by position and path, each at its own ``step``."""
        position, path = np.indices(step.shape)
        released = self.released(working_reserve)[step, path]
        return self.deficiency[position, step, path] - self.discount["end"][step, path] * released


def whole_exposures(engine: Engine, market: MarketPaths) -> Exposures:
    """Of all the policies on these paths, under the first hedge."""
    grid = engine.grid
    tranches = (Tranche.of(grid, rows) for rows in engine.cut(np.arange(len(grid.steps))))
    summary = summarise(engine, market, engine.add_up(tranches, market))
    return Ledger(engine, market, summary).trading[0].exposures
