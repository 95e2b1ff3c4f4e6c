"""Guarantees that step up to the account on each anniversary."""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Packs, larger
from riskplat.projection.account import log_of_account
from riskplat.projection.state import (
    ACCOUNT,
    DEATH_BASE,
    LOG_HIGH_WATER,
    MATURITY_BASE,
    Period,
    Policy,
)


@inline
def ratchet(policy: Policy, period: Period, state: Packs) -> None:
    """Each base that the policy has rises to the account, if that is higher."""
    if period.ratchets:
        if policy.guarantee:
            state[MATURITY_BASE] = larger(state[MATURITY_BASE], state[ACCOUNT])
        if policy.death_guarantee:
            state[DEATH_BASE] = larger(state[DEATH_BASE], state[ACCOUNT])
        state[LOG_HIGH_WATER] = larger(state[LOG_HIGH_WATER], log_of_account(state))
