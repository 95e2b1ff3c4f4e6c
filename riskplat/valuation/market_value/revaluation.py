"""One tranche on one span of paths: its value, and its value after each move.

A slope is a central difference for the price of one valuation: the move is up on every other pack
of paths and down on the rest, and each path is compared with its own unmoved value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.projection.account import Holdings
from riskplat.projection.cash_flows import CASH_FLOWS, TOTAL_ROWS
from riskplat.projection.expenses import expense_rates
from riskplat.projection.state import STATE_ROWS
from riskplat.projection.step import Terms
from riskplat.projection.tranche import Tranche
from riskplat.valuation.market_value.greeks import DELTA_MOVE, RATE_MOVE, Greeks, price_moves
from riskplat.valuation.market_value.kernel import (
    KINDS,
    Market,
    PolicyArrays,
    StepRates,
    value_policies,
)
from riskplat.valuation.market_value.moves import CurveMove, Indices, moved_terms

_PARALLEL = CurveMove((0.0,), (1.0,))
_ROUNDING = 1e-10  # of a path's cash flows: a key rate that changes them by less has no effect


class MarketMove(NamedTuple):
    """The market in which a block is valued, against today's."""

    equity: float = 0.0  # the share by which every equity index has moved
    rate: float = 0.0  # what is added to every zero rate


class Side(NamedTuple):
    """The packs on which a move goes one way, and each of their paths' weight in the slope."""

    sign: int
    packs: np.ndarray
    weight: float


def sides(span: range, paths: int) -> list[Side]:
    """Each way has half the weight, over all the paths. A very few paths all go both ways."""
    every = np.arange(-(-len(span) // WIDTH))
    if paths < 2 * WIDTH:
        return [Side(1, every, 0.5), Side(-1, every, 0.5)]
    pairs, rest = divmod(paths, 2 * WIDTH)
    up = pairs * WIDTH + min(rest, WIDTH)
    return [
        Side(1, every[0::2].copy(), paths / (2 * up)),
        Side(-1, every[1::2].copy(), paths / (2 * (paths - up))),
    ]


class Markets(NamedTuple):
    """A span's paths, and for a vega those with volatilities moved, by the move's sign."""

    base: Market
    by_volatility: dict[int, Market]
    sides: list[Side]


class Revaluation:
    """Arrays are (policy, pack, WIDTH), where each cohort is a policy."""

    def __init__(
        self,
        tranche: Tranche,
        held: np.ndarray,
        indices: Indices,
        markets: Markets,
        shock: MarketMove,
    ) -> None:
        self._grid = tranche.grid
        self._indices = indices
        self._markets = markets
        self._shock = shock
        holdings = Holdings(*(np.ascontiguousarray(each[:, held]) for each in tranche.terms.funds))
        self._terms = tranche.terms._replace(funds=holdings)
        self._has_annuity = np.broadcast_to(tranche.has("an income rider"), tranche.rows.shape)
        self._steps = tranche.steps
        self._prices = 1 + shock.equity * indices.is_equity
        self._curve = _PARALLEL.resized(0.0, shock.rate)
        self._factors = indices.fund_factors(self._prices, self._curve)
        policies = len(tranche.rows)
        self._workspace = PolicyArrays(
            states=aligned((policies, STATE_ROWS, WIDTH)),
            totals=aligned((policies, TOTAL_ROWS, WIDTH)),
            units=np.empty((policies, len(held))),
            history=np.empty((0, STATE_ROWS, WIDTH)),
        )
        self._packs = np.arange(len(markets.base.growth))
        self._everyone = np.arange(len(tranche.rows))
        #: As (policy, KINDS, pack, WIDTH), and over all the policies as (flow, pack, WIDTH).
        self.by_kind, self.by_flow = self._run(
            self._factors, self._curve, markets.base, self._everyone, self._packs
        )
        self.value = _net(self.by_kind)

    def greeks(self, greeks: Greeks, covariances: Floats) -> Iterator[Floats]:
        """Each of `Greeks.names` in turn."""
        if greeks.delta or greeks.gamma:
            sizes = price_moves(self._moved(self._factors, self._curve), covariances)
        if greeks.delta:
            small = np.minimum(sizes, DELTA_MOVE)
            for index in np.eye(len(self._prices)):
                yield self._slope(partial(self._after_prices, index, small)) / small[:, None, None]
        if greeks.gamma:
            change = np.zeros_like(self.value)
            for sign in 1, -1:
                side = Side(sign, self._packs, 1.0)
                self._after_prices(self._indices.is_equity, sizes, side, change, 1.0)
            yield change / sizes[:, None, None] ** 2
        if greeks.vega:
            yield self._slope(self._after_volatility) / greeks.vega.size
        rhos = [self._slope(partial(self._after_curve, move)) for move in greeks.curve_moves]
        if rhos:
            yield rhos[0] / RATE_MOVE
            rounding = _ROUNDING * self.by_kind.sum(axis=1)
        for key in range(len(greeks.key_rates)):
            later = rhos[key + 1] if key + 1 < len(rhos) else 0.0
            own = rhos[key] - later
            yield np.where(np.abs(own) > rounding, own / RATE_MOVE, 0.0)

    def _slope(self, add_change: Callable[[Side, Floats, float], None]) -> Floats:
        change = np.zeros_like(self.value)
        for side in self._markets.sides:
            add_change(side, change, side.sign * side.weight)
        return change

    def _after_prices(
        self, moving: np.ndarray, sizes: Floats, side: Side, change: Floats, weight: float
    ) -> None:
        prices = self._prices * (1 + side.sign * sizes[:, None] * moving)
        factors = self._indices.fund_factors(prices, self._curve)
        touched = self._terms.funds.shares @ (self._indices.weights @ moving) > 0
        self._add(factors, self._curve, self._markets.base, touched, side, change, weight)

    def _after_volatility(self, side: Side, change: Floats, weight: float) -> None:
        market, everyone = self._markets.by_volatility[side.sign], self._steps > 0
        self._add(self._factors, self._curve, market, everyone, side, change, weight)

    def _after_curve(self, move: CurveMove, side: Side, change: Floats, weight: float) -> None:
        curve = move.resized(side.sign * RATE_MOVE, self._shock.rate)
        factors = self._indices.fund_factors(self._prices, curve)
        touched = self._has_annuity | (move.interest(self._grid.times[self._steps]) > 0)
        touched |= self._terms.funds.shares @ (factors != self._factors) > 0
        self._add(factors, curve, self._markets.base, touched, side, change, weight)

    def _add(
        self,
        factors: Floats,
        curve: CurveMove,
        market: Market,
        touched: np.ndarray,
        side: Side,
        change: Floats,
        weight: float,
    ) -> None:
        """Add the change in value of the policies that a move touches."""
        if len(chosen := np.flatnonzero(touched)):
            by_kind, _ = self._run(factors, curve, market, chosen, side.packs)
            place = np.ix_(chosen, side.packs)
            moved = _net(by_kind.swapaxes(1, 2)[place].swapaxes(1, 2))
            change[place] += weight * (moved - self.value[place])

    def _moved(self, factors: Floats, curve: CurveMove) -> Terms:
        return moved_terms(self._terms, factors, curve, self._grid.step)

    def _run(
        self,
        factors: Floats,
        curve: CurveMove,
        market: Market,
        chosen: np.ndarray,
        packs: np.ndarray,
    ) -> tuple[Floats, Floats]:
        grid = self._grid
        per_policy, of_account = expense_rates(grid)
        extra = np.exp(np.diff(curve.interest(grid.times)))
        rates = StepRates(extra, per_policy * grid.step, float(of_account * grid.step))
        by_kind = aligned((len(self._steps), len(KINDS), len(self._packs), WIDTH))
        by_flow = np.zeros((len(CASH_FLOWS), len(self._packs), WIDTH))
        terms = self._moved(factors, curve)
        value_policies(terms, chosen, market, packs, rates, self._workspace, by_kind, by_flow)
        return by_kind, by_flow


def _net(by_kind: Floats) -> Floats:
    benefits, expenses, income = by_kind.swapaxes(0, 1)
    return benefits + expenses - income
