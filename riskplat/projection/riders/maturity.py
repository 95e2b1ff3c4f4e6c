"""The guaranteed minimum maturity benefit (GMMB)."""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Packs
from riskplat.projection.account import shortfall
from riskplat.projection.cash_flows import MATURITY_BENEFITS
from riskplat.projection.state import IN_FORCE, MATURITY_BASE


@inline
def pay_maturity_benefit(state: Packs, totals: Packs) -> None:
    """Each policy still in force costs max(maturity base − account, 0)."""
    totals[MATURITY_BENEFITS] += state[IN_FORCE] * shortfall(state[MATURITY_BASE], state)
