"""The policies' exposures to the funds, which the kernel adds up for each hedge."""

import math
from typing import NamedTuple, Protocol

from riskplat.numerics import Floats
from riskplat.numerics.elementary import log_of_ordinary
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, smaller, where
from riskplat.projection.grid import Tranche
from riskplat.projection.hedges.delta_tables import DeltaTables, summand_at
from riskplat.projection.state import (
    ACCOUNT,
    HIGH_WATER,
    IN_FORCE,
    MATURITY_BASE,
    NEARLY_EMPTY,
)


class Exposures(NamedTuple):
    """∂V/∂ln S in money, added up over policies, as (fund, step, path)."""

    #: At each step's start.
    delta: Floats
    #: At each step's end, of the policies that mature then: the delta of their payoff.
    settlement: Floats


# The same, as rows in the kernel.
DELTA, SETTLEMENT = range(EXPOSURE_ROWS := len(Exposures._fields))


class Valuer(Protocol):
    """What a hedge takes the policies to be worth, and so where their exposures come from."""

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of `CashFlow` that it values: the hedge's target."""

    @property
    def notes(self) -> list[str]:
        """Sentences on what it approximates."""

    @property
    def cautions(self) -> list[str]:
        """Sentences that must go with every figure."""

    def value(self, tranche: Tranche) -> tuple[DeltaTables, float]:
        """The policies' deltas, and their total value today."""


@inline
def add_deltas(
    tables: DeltaTables,
    i: int,
    step: int,
    shares: Floats,
    state: Packs,
    deltas: Packs,
    exposures: Packs,
) -> None:
    """Add policy i's delta, which a hedge sets afresh when it rebalances."""
    for hedge in range(len(deltas)):
        rebalancing = tables.rebalancing[hedge, step]
        if rebalancing >= 0:
            deltas[hedge] = state[ACCOUNT] * _delta(tables, hedge, i, rebalancing, state)
        _spread(state[IN_FORCE] * deltas[hedge], shares, exposures[hedge, DELTA])


@inline
def carry_deltas(tables: DeltaTables, step: int, fund_growth: Pack, deltas: Packs) -> None:
    """Until a hedge next rebalances, a policy's delta moves with its funds."""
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
        paying = account < smaller(state[MATURITY_BASE], math.exp(tables.log_barrier[hedge, i]))
        delta = where(paying, 0.0 - account, 0.0)
        _spread(state[IN_FORCE] * delta, shares, exposures[hedge, SETTLEMENT])


@inline
def _delta(tables: DeltaTables, hedge: int, i: int, rebalancing: int, state: Packs) -> Pack:
    summands, ratchets = (
        tables.summands[hedge, i, rebalancing],
        tables.ratchets[hedge, i, rebalancing],
    )
    log_account = log_high_water = _log(state[ACCOUNT])
    if len(ratchets):
        log_high_water = _log(state[HIGH_WATER])
    delta = broadcast(tables.constant[hedge, i, rebalancing])
    for k in range(len(summands)):
        if summands[k].cdf or summands[k].density:
            at = log_account
            if len(ratchets):  # Only the account's ratio to the ratcheted guarantee matters.
                at -= larger(log_high_water - ratchets[k].log_guarantee, 0.0)
                at = smaller(at, ratchets[k].log_highest)
            delta += summand_at(summands[k], at)
    return where(log_account < tables.log_barrier[hedge, i], delta, 0.0)


@inline
def _log(amount: Pack) -> Pack:
    return log_of_ordinary(larger(amount, NEARLY_EMPTY))


@inline
def _spread(amount: Pack, shares: Floats, by_fund: Packs) -> None:
    for fund in range(len(shares)):
        if shares[fund]:
            by_fund[fund] += shares[fund] * amount
