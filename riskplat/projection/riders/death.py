"""The guaranteed minimum death benefit (GMDB)."""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs
from riskplat.projection.account import shortfall
from riskplat.projection.cash_flows import DEATH_BENEFITS
from riskplat.projection.state import BASE, DEATH, Base


@inline
def pay_death_benefit(base: Base, deaths: Pack, state: Packs, totals: Packs) -> None:
    """Each death costs max(death base − account, 0)."""
    if base.held:
        totals[DEATH_BENEFITS] += deaths * shortfall(state[BASE + DEATH], state)
