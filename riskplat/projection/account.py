"""A policy's account: what leaves it, and how it grows. It never falls below zero."""

from riskplat.numerics.elementary import log_of_ordinary
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, larger, smaller
from riskplat.projection.cash_flows import FEES
from riskplat.projection.state import ACCOUNT, IN_FORCE, NEARLY_EMPTY, Policy


@inline
def take(amount: Pack, state: Packs) -> Pack:
    """Take an amount from the account, or all of it if it holds less. Gives what is taken."""
    taken = smaller(amount, state[ACCOUNT])
    state[ACCOUNT] -= taken
    return taken


@inline
def deduct_charges(policy: Policy, state: Packs, totals: Packs) -> None:
    """The fee and the fund charge leave the account. Only the fee is the insurer's."""
    account = state[ACCOUNT]
    totals[FEES] += state[IN_FORCE] * account * (policy.charge * policy.fee_share)
    take(policy.charge * account, state)


@inline
def grow(fund_growth: Pack, state: Packs) -> None:
    """The account moves with its funds."""
    state[ACCOUNT] *= fund_growth


@inline
def log_of_account(state: Packs) -> Pack:
    """Finite, even if the account is empty."""
    return log_of_ordinary(larger(state[ACCOUNT], NEARLY_EMPTY))


@inline
def shortfall(base: Pack, state: Packs) -> Pack:
    """What the insurer adds to the account so that a benefit base is paid in full."""
    return larger(base - state[ACCOUNT], 0.0)
