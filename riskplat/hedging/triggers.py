"""When a hedge trades, and how far.

A trigger gives the share of the way that each position moves to its target, by step and path. It
looks at the whole block, and every segment moves by the same shares, so the segments add up.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.jit import kernel
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position
from riskplat.projection.state import NEARLY_EMPTY

# At a step's start a hedge waits, or looks at its trigger, or trades all the way to its target.
_WAIT, _LOOK, _TRADE = range(3)
# If more than this share of the policies leaves in one step, the hedge does not wait.
_MANY_LEAVE = 0.1
_PREMIUM = 100.0  # for which a band's aversion is stated


@dataclass(frozen=True)
class Band:
    """Trade only when a holding leaves a band around its delta, and then to the nearer edge.

    With c the cost, Γ the gamma, P the price of a zero bond to the last maturity and λ the
    aversion, the band's half-width in units of an index S is (1.5 c S Γ² P / λ)^(1/3). Bonds and
    swaps move the same share of the way to their targets as the future that moves furthest.

    Parameters
    ----------
    aversion
        The absolute risk aversion, when money is counted so that today's accounts are 100. So one
        number suits a contract or a block of any size. A higher one gives a narrower band.

    References
    ----------
    Whalley, A. E. and Wilmott, P. (1997). An asymptotic analysis of an optimal hedging model for
    option pricing with transaction costs. *Mathematical Finance* 7(3).

    Examples
    --------
    >>> source = rp.model("NORM").fix({"mu": 0.0014, "sigma": 0.0234}, periods_per_year=52)
    >>> hedges = {
    ...     "weekly": rp.DeltaHedge(0.169, cost=0.002),
    ...     "band": rp.DeltaHedge(0.169, cost=0.002, trigger=rp.Band(aversion=3)),
    ... }
    >>> contract = rp.GMMB(fee=0.0112)
    >>> losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=500, seed=1)
    >>> losses.transaction_costs.mean("path").round(1).values
    array([1.2, 0.5])
    """

    aversion: float = 3.0

    def __post_init__(self) -> None:
        checks.positive("aversion", self.aversion)

    def shares(
        self, futures: Sequence[Position], whole: Exposures, market: MarketPaths, due: np.ndarray
    ) -> Floats:
        """By fund, step and path. ``futures`` are the whole block's targets, one for each fund."""
        tolerance = whole.accounts[0] / (_PREMIUM * self.aversion)
        scale = 1.5 * tolerance * market.zero_bond(len(due))
        shares = np.empty(whole.delta.shape)
        for fund, (future, target, delivered) in enumerate(futures):
            in_money = np.cbrt(future.cost * scale * whole.gamma[fund] ** 2)
            half_width = in_money / np.maximum(market.levels[fund, :-1], NEARLY_EMPTY)
            _keep_in_band(target, delivered, half_width, due, np.zeros(due.shape[1]), shares[fund])
        return shares


@dataclass(frozen=True)
class Move:
    """Rebalance in full when an index has moved by some share since the last rebalancing.

    Any index in which the block has a delta counts.

    Parameters
    ----------
    size
        The rise or fall, a decimal: 0.05 is 5%.

    Examples
    --------
    >>> source = rp.model("NORM").fix({"mu": 0.0014, "sigma": 0.0234}, periods_per_year=52)
    >>> hedges = {
    ...     "weekly": rp.DeltaHedge(0.169, cost=0.002),
    ...     "on 5%": rp.DeltaHedge(0.169, cost=0.002, trigger=rp.Move(0.05)),
    ... }
    >>> contract = rp.GMMB(fee=0.0112)
    >>> losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=500, seed=1)
    >>> losses.transaction_costs.mean("path").round(1).values
    array([1.2, 0.5])
    """

    size: float = 0.05

    def __post_init__(self) -> None:
        if checks.positive("size", self.size) >= 1:
            raise InputError(f"size is {self.size:g}; give a decimal below 1 (for 5%, write 0.05).")

    def shares(
        self, futures: Sequence[Position], whole: Exposures, market: MarketPaths, due: np.ndarray
    ) -> Floats:
        """As for `Band`."""
        moved, at_trade = np.empty(due.shape), market.levels[:, 0].copy()
        exposed = np.ascontiguousarray(whole.delta != 0)
        _find_moves(market.levels, exposed, float(self.size), due, at_trade, moved)
        return np.array([moved] * len(futures))


def shares_traded(
    trigger: Band | Move | None,
    every: int,
    futures: Sequence[Position],
    whole: Exposures,
    market: MarketPaths,
) -> Floats:
    """By fund, step and path: how much of the way to its target a position moves."""
    due = np.full(whole.policies.shape, _WAIT, np.int8)
    due[::every] = _LOOK
    due[0] = _TRADE
    due[1:][whole.policies[1:] < (1 - _MANY_LEAVE) * whole.policies[:-1]] = _TRADE
    if trigger is None:
        return np.array([due != _WAIT] * len(futures), float)
    return trigger.shares(futures, whole, market, due)


def following(target: Position, shares: Floats) -> Position:
    """The position that moves by these shares of the way to the target."""
    held = np.empty(shares.shape)
    _follow(target.held, target.delivered, shares, held)
    return target._replace(held=held)


@kernel
def _follow(target: Floats, delivered: Floats, shares: Floats, held: Floats) -> None:
    for path in range(held.shape[1]):
        held[0, path] = target[0, path]
    for step in range(1, len(held)):
        for path in range(held.shape[1]):
            share, left = shares[step, path], held[step - 1, path] - delivered[step - 1, path]
            held[step, path] = (1 - share) * left + share * target[step, path]


@kernel
def _keep_in_band(
    target: Floats,
    delivered: Floats,
    half_width: Floats,
    due: np.ndarray,
    left: Floats,
    shares: Floats,
) -> None:
    """``left`` is room for the units that each path carries into a step."""
    for step in range(len(due)):
        for path in range(len(left)):
            gap, width = abs(target[step, path] - left[path]), half_width[step, path]
            share = 1 - width / gap if gap > width and due[step, path] == _LOOK else 0.0
            if due[step, path] == _TRADE:
                share = 1.0
            shares[step, path] = share
            held = (1 - share) * left[path] + share * target[step, path]
            left[path] = held - delivered[step, path]


@kernel
def _find_moves(
    levels: Floats,
    exposed: np.ndarray,
    size: float,
    due: np.ndarray,
    at_trade: Floats,
    moved: Floats,
) -> None:
    for step in range(len(due)):
        for path in range(due.shape[1]):
            trades = due[step, path] == _TRADE
            for fund in range(len(levels)):
                change = abs(levels[fund, step, path] - at_trade[fund, path])
                if change >= size * at_trade[fund, path] and due[step, path] == _LOOK:
                    trades |= exposed[fund, step, path] or exposed[fund, 0, path]
            moved[step, path] = 1.0 if trades else 0.0
            if trades:
                for fund in range(len(levels)):
                    at_trade[fund, path] = levels[fund, step, path]
