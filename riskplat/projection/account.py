"""A policy's account: what leaves it, and how it grows. It never falls below zero."""

from typing import NamedTuple

from riskplat.numerics import Floats
from riskplat.numerics.elementary import log_of_ordinary
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, multiply_add, smaller
from riskplat.projection.state import ACCOUNT, MIX_LEVEL, NEARLY_EMPTY


class Holdings(NamedTuple):
    """The policies' funds, as (policy, fund)."""

    shares: Floats  # today's
    kept: Floats  # the share of a fund that its own charge leaves in a step


@inline
def take(amount: Pack, state: Packs) -> Pack:
    """Take an amount from the account, or all of it if it holds less. Gives what is taken."""
    taken = smaller(amount, state[ACCOUNT])
    state[ACCOUNT] -= taken
    return taken


@inline
def mix(by_fund: Packs, shares: Floats) -> Pack:
    """The factor of a mix of funds, from each fund's."""
    factor = broadcast(0.0)
    for fund in range(len(shares)):
        if shares[fund]:
            factor += shares[fund] * by_fund[fund]
    return factor


@inline
def drifting_mix(levels: Packs, units: Floats, kept: Floats, state: Packs) -> Pack:
    """The factor in this step of funds that are never rebalanced, from their levels at its end.

    Money leaves all of a policy's funds in proportion. So its shares are always those of a holding
    of today's mix that is left alone, whose ``units`` fall only by the funds' own charges.
    """
    level = broadcast(0.0)
    for fund in range(len(units)):
        if units[fund]:
            units[fund] *= kept[fund]
            level = multiply_add(units[fund], levels[fund], level)
    factor = level / larger(state[MIX_LEVEL], NEARLY_EMPTY)
    state[MIX_LEVEL] = level
    return factor


@inline
def log_of_account(state: Packs) -> Pack:
    """Finite, even if the account is empty."""
    return log_of_ordinary(larger(state[ACCOUNT], NEARLY_EMPTY))


@inline
def shortfall(amount: Pack, state: Packs) -> Pack:
    """What the insurer adds to the account so that an amount is paid in full."""
    return larger(amount - state[ACCOUNT], 0.0)
