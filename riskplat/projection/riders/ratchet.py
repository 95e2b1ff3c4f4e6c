"""Guarantees that step up to the account on each anniversary."""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Packs, larger
from riskplat.projection.state import ACCOUNT, DEATH_BASE, HIGH_WATER, MATURITY_BASE, Period, Policy


@inline
def ratchet(policy: Policy, period: Period, state: Packs) -> None:
    """Each base that the policy has rises to the account, if that is higher."""
    if period.ratchets:
        state[HIGH_WATER] = larger(state[HIGH_WATER], state[ACCOUNT])
        if policy.guarantee:
            state[MATURITY_BASE] = larger(state[MATURITY_BASE], state[HIGH_WATER])
        if policy.death_guarantee:
            state[DEATH_BASE] = larger(state[DEATH_BASE], state[HIGH_WATER])
