"""The guaranteed minimum maturity benefit (GMMB), which may renew (GMAB)."""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Packs, larger
from riskplat.projection.account import shortfall
from riskplat.projection.cash_flows import MATURITY_BENEFITS, RENEWAL_BENEFITS
from riskplat.projection.state import (
    ACCOUNT,
    BASE,
    IN_FORCE,
    MATURITY,
    PRINCIPAL,
    ROLLED_UP,
    Period,
)


@inline
def renew(period: Period, state: Packs, totals: Packs) -> None:
    """The insurer tops the account up to the base, and the guarantee starts again from there."""
    if period.renews:
        _top_up(RENEWAL_BENEFITS, state, totals)
        state[BASE + MATURITY] = state[ACCOUNT]
        state[ROLLED_UP + MATURITY] = state[ACCOUNT]
        state[PRINCIPAL + MATURITY] = state[ACCOUNT]


@inline
def pay_maturity_benefit(state: Packs, totals: Packs) -> None:
    """Each policy still in force costs max(maturity base − account, 0)."""
    _top_up(MATURITY_BENEFITS, state, totals)


@inline
def _top_up(cash_flow: int, state: Packs, totals: Packs) -> None:
    totals[cash_flow] += state[IN_FORCE] * shortfall(state[BASE + MATURITY], state)
    state[ACCOUNT] = larger(state[ACCOUNT], state[BASE + MATURITY])
