"""The kernel's totals in present value, with each hedge's account."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.packs import by_lane
from riskplat.numerics.running import running_sums
from riskplat.projection.cash_flows import ACCOUNTS, CHARGES_IF_ALL_SURRENDER, POLICIES
from riskplat.projection.engine import Engine, Totals
from riskplat.projection.hedges.account import hedge_account
from riskplat.projection.hedges.exposures import Exposures


class Trading(NamedTuple):
    """What the whole portfolio did under one hedge, which each of its segments follows."""

    exposures: Exposures
    buying: list[Floats]


class Ledger:
    """The whole portfolio by step and path; or, given its ``trading``, one of its segments.

    Attributes
    ----------
    rows
        The kernel's counts and cash flows, not discounted.
    net_outgo
        Benefits and expenses less income, in present value.
    hedges
        Each hedge's `HedgeAccount`.
    deficiency
        D, the net outgo less the hedge's gains so far: unhedged, then under each hedge.
    """

    def __init__(
        self,
        engine: Engine,
        market: MarketPaths,
        totals: Totals,
        trading: list[Trading] | None = None,
    ) -> None:
        self._cash_flows = engine.grid.cash_flows
        self.discount = {"start": market.discount[:-1], "end": market.discount[1:]}
        self.rows = by_lane(totals.rows.swapaxes(1, 2))
        self.net_outgo = self.present_value(("benefit", "expense", "income"))
        self.hedges, self.trading = [], []
        by_hedge = by_lane(np.moveaxis(totals.exposures, 1, -2))
        greeks = by_lane(np.moveaxis(totals.greeks[:, :-1], 1, -2))
        for k, strategy in enumerate(engine.hedges.values()):
            value, gamma, rho = np.split(greeks[k], [1, 1 + len(engine.grid.assets)])
            delta, settlement = by_hedge[k]
            value, valuer = value.reshape(-1, value.shape[-1]), engine.valuers[k]
            outgo = self.present_value(valuer.kinds) if valuer.greeks else self.net_outgo[:0]
            in_force = self.rows[POLICIES], self.rows[ACCOUNTS]
            own = Exposures(delta, settlement, value, gamma, rho, outgo, *in_force)
            whole, buying = (own, None) if trading is None else trading[k]
            account = hedge_account(strategy.positions(own, whole, market), market, buying)
            self.hedges.append(account)
            self.trading.append(Trading(whole, account.buying))
        after_hedges = [self.net_outgo - hedge.gain for hedge in self.hedges]
        self.deficiency = np.array([self.net_outgo, *after_hedges])
        running_sums(self.deficiency)

    def present_value(self, kinds: Collection[str]) -> Floats:
        """Of the cash flows of these kinds in each step. An outgo is positive."""
        total = np.zeros(self.rows.shape[1:])
        for flow in self._cash_flows:
            if flow.kind in kinds:
                total += flow.sign * self.rows[flow.row] * self.discount[flow.timing]
        return total

    def cash_flow_values(self) -> Floats:
        """Each cash flow's present value over all steps, by path. An outgo is positive."""
        values = [
            flow.sign * np.einsum("sp,sp->p", self.rows[flow.row], self.discount[flow.timing])
            for flow in self._cash_flows
        ]
        return np.array(values)

    def released(self, working_reserve: str) -> Floats:
        """A − W at each step's end: the part of the accounts that can meet a deficiency.

        The kernel counts at a step's start, which is the end of the step before. After the last
        step nothing is in force.
        """
        released = np.zeros(self.rows.shape[1:])
        if working_reserve == "none":
            released[:-1] = self.rows[ACCOUNTS, 1:]
        elif working_reserve == "surrender value":
            released[:-1] = self.rows[CHARGES_IF_ALL_SURRENDER, 1:]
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
