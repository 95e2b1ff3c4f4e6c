"""The policies' exposures to the funds, which the kernel adds up for each hedge."""

import math
from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, multiply_add, smaller, where
from riskplat.projection.account import log_of_account
from riskplat.projection.hedges.delta_tables import DeltaTables, summand_at
from riskplat.projection.state import ACCOUNT, BASE, IN_FORCE, LOG_HIGH_WATER, MATURITY


class Exposures(NamedTuple):
    """∂V/∂ln S in money, added up over policies, as (fund, step, path)."""

    #: At each step's start.
    delta: Floats
    #: At each step's end, of the policies that mature then: the delta of their payoff.
    settlement: Floats


# The same, as rows in the kernel.
DELTA, SETTLEMENT = range(EXPOSURE_ROWS := len(Exposures._fields))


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
    _spread(state[IN_FORCE] * deltas[hedge], shares, exposures[hedge, DELTA])


@inline
def carry_deltas(tables: DeltaTables, step: int, fund_growth: Pack, deltas: Packs) -> None:
    """Until a hedge next rebalances, a policy's delta moves with what the hedge trades."""
    for hedge in range(len(deltas)):
        if tables.rebalancing[hedge, step + 1] < 0:
            deltas[hedge] *= fund_growth


@inline
def add_settlement(
    tables: DeltaTables, i: int, shares: Floats, state: Packs, exposures: Packs
) -> None:
    """Add policy i's delta at maturity: minus the account, where the guarantee pays."""
    account = state[ACCOUNT]
    for hedge in range(len(exposures)):
        barrier = math.exp(tables.log_barrier[hedge, i])
        paying = account < smaller(state[BASE + MATURITY], barrier)
        delta = where(paying, 0.0 - account, 0.0)
        _spread(state[IN_FORCE] * delta, shares, exposures[hedge, SETTLEMENT])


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
    ratchets = tables.ratchets[hedge, rebalancing, i]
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
            if len(ratchets):  # Only the account's ratio to the ratcheted guarantee matters.
                at -= larger(state[LOG_HIGH_WATER] - ratchets[k].log_guarantee, 0.0)
                at = smaller(at, ratchets[k].log_highest)
            delta += summand_at(summands[k], at)
    return where(log_account < log_barrier, delta, 0.0)


@inline
def _spread(amount: Pack, shares: Floats, by_fund: Packs) -> None:
    for fund in range(len(shares)):
        if shares[fund]:
            by_fund[fund] = multiply_add(shares[fund], amount, by_fund[fund])
