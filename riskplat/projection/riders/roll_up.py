"""Guarantees that grow at a fixed rate."""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Packs, larger
from riskplat.projection.state import DEATH_BASE, MATURITY_BASE, Period, Policy


@inline
def roll_up(policy: Policy, period: Period, state: Packs) -> None:
    """Each base is at least today's guarantee, compounded. What a ratchet adds does not roll up."""
    if period.roll_up > 1.0:
        state[MATURITY_BASE] = larger(state[MATURITY_BASE], policy.guarantee * period.roll_up)
        state[DEATH_BASE] = larger(state[DEATH_BASE], policy.death_guarantee * period.roll_up)
