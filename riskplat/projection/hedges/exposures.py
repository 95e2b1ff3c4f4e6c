"""The policies' exposures to the funds, which the kernel adds up for each hedge."""

import math
from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, multiply_add, smaller, where
from riskplat.projection.account import log_of_account
from riskplat.projection.hedges.delta_tables import DeltaTables, summand_at
from riskplat.projection.state import ACCOUNT, BASE, IN_FORCE, MATURITY


class Exposures(NamedTuple):
    """In money, added up over policies, and not discounted. Their last axes are (step, path).

    Value, gamma and rho are at each step's start, and have no rows unless a `Valuer` has `greeks`.
    """

    #: By fund, ∂V/∂ln S at each step's start.
    delta: Floats
    #: By fund, at each step's end, of the policies that mature then: the delta of their payoff.
    settlement: Floats
    value: Floats
    #: By fund, S² ∂²V/∂S² for that fund alone.
    gamma: Floats
    #: By key date, ∂V/∂z for the zero rate to that date. All zero if rates are fixed.
    rho: Floats
    #: The steps to each key date. With annuities, the last is beyond the last maturity.
    key_steps: np.ndarray
    #: What the valuer's kinds of cash flow came to in each step, in present value; with `greeks`.
    outgo: Floats
    #: In force at each step's start.
    policies: Floats
    accounts: Floats


# The rows of the first two in a kernel.
DELTA, SETTLEMENT = range(EXPOSURE_ROWS := 2)


@inline
def add_delta(
    tables: DeltaTables,
    loadings: np.ndarray,
    factors: Packs,
    hedge: int,
    i: int,
    step: int,
    shares: Floats,
    state: Packs,
    deltas: Packs,
    exposures: Packs,
) -> None:
    """Add policy i's delta, which a hedge sets afresh when it rebalances.

    ``loadings`` and ``factors`` are those of `Shifts`, the latter at this step.
    """
    rebalancing = tables.rebalancing[hedge, step]
    if rebalancing >= 0:
        own = loadings[hedge, rebalancing, i]
        deltas[hedge] = state[ACCOUNT] * _delta(tables, own, factors, hedge, i, rebalancing, state)
    spread(state[IN_FORCE] * deltas[hedge], shares, exposures[hedge, DELTA])


@inline
def carry_deltas(tables: DeltaTables, step: int, fund_growth: Pack, deltas: Packs) -> None:
    """Until a hedge next rebalances, a policy's delta moves with what the hedge trades."""
    for hedge in range(len(deltas)):
        if tables.rebalancing[hedge, step + 1] < 0:
            deltas[hedge] *= fund_growth


@inline
def add_settlement(log_barrier: float, shares: Floats, state: Packs, exposures: Packs) -> None:
    """Add a policy's delta at maturity: minus the account, where the guarantee pays."""
    account = state[ACCOUNT]
    paying = account < smaller(state[BASE + MATURITY], math.exp(log_barrier))
    spread(state[IN_FORCE] * where(paying, 0.0 - account, 0.0), shares, exposures[SETTLEMENT])


@inline
def path_shift(key_shares: Floats, key_moves: Packs) -> Pack:
    """The parallel shift that does to a policy what the moves of the path's key rates do."""
    shift = broadcast(0.0)
    for key in range(len(key_shares)):
        shift = multiply_add(key_shares[key], key_moves[key], shift)
    return shift


@inline
def add_greeks(
    value: Pack,
    gamma: Pack,
    rho: Pack,
    shares: Floats,
    key_shares: Floats,
    state: Packs,
    greeks: Packs,
) -> None:
    """Add a policy's. The rows of ``greeks``, if it has any, are the value, funds and key dates."""
    if not len(greeks):
        return
    greeks[0] += state[IN_FORCE] * value
    for fund in range(len(shares)):
        if shares[fund]:
            greeks[1 + fund] += shares[fund] ** 2 * state[IN_FORCE] * gamma
    spread(state[IN_FORCE] * rho, key_shares, greeks[1 + len(shares) :])


@inline
def _delta(
    tables: DeltaTables,
    loadings: np.ndarray,
    factors: Packs,
    hedge: int,
    i: int,
    rebalancing: int,
    state: Packs,
) -> Pack:
    summands = tables.summands[hedge, rebalancing, i]
    log_account, log_barrier = log_of_account(state), tables.log_barrier[hedge, i]
    delta = broadcast(tables.constant[hedge, rebalancing, i])
    for k in range(len(summands)):
        if summands[k].cdf or summands[k].density:
            at = log_account
            if len(loadings):
                first = loadings[k].first
                at = multiply_add(loadings[k].near, factors[first], at)
                at = multiply_add(loadings[k].far, factors[first + 1], at)
                if log_barrier < math.inf:
                    at = smaller(at, log_barrier)
            delta += summand_at(summands[k], at)
    return where(log_account < log_barrier, delta, 0.0)


@inline
def spread(amount: Pack, shares: Floats, by_fund: Packs) -> None:
    for fund in range(len(shares)):
        if shares[fund]:
            by_fund[fund] = multiply_add(shares[fund], amount, by_fund[fund])
