"""The guaranteed minimum income benefit (GMIB)."""

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, multiply_add, where
from riskplat.projection.account import shortfall
from riskplat.projection.bands import Bands, by_band
from riskplat.projection.cash_flows import ANNUITISED, INCOME_BENEFITS
from riskplat.projection.state import ACCOUNT, BASE, IN_FORCE, INCOME, WITHDRAWAL, Period


class Annuities(NamedTuple):
    """What the income riders of some policies need. The arrays are empty if they have none."""

    survival: Floats  # (policy, date): the chance of living until then, to the end of life
    payments: np.ndarray  # the steps from annuitisation to each of the yearly payments
    take_up: Bands


@inline
def annuity_value(annuities: Annuities, i: int, period: Period, bonds: Packs, state: Packs) -> Pack:
    """Policy i's guaranteed annuity at market. ``bonds`` are the prices of 1 after each year."""
    survival, today = annuities.survival[i], int(period.step)
    factor = broadcast(0.0)
    for year in range(len(annuities.payments)):
        date = today + annuities.payments[year]
        if date >= len(survival) or not survival[date]:
            break
        factor = multiply_add(survival[date], bonds[year], factor)
    return state[BASE + INCOME] * factor * (period.annuity_rate / survival[today])


@inline
def annuitise(
    annuities: Annuities,
    i: int,
    bases: np.ndarray,
    period: Period,
    value: Pack,
    state: Packs,
    totals: Packs,
) -> None:
    """A share take an annuity of this value, and leave. Each costs what the account lacks of it."""
    share = broadcast(0.0)
    if len(annuities.take_up.bounds):
        share = by_band(annuities.take_up, i, period, value, state)
    share = where(state[ACCOUNT] > 0.0, share, 0.0 if bases[WITHDRAWAL].held else 1.0)
    leaving = state[IN_FORCE] * share
    state[IN_FORCE] -= leaving
    totals[ANNUITISED] += leaving
    totals[INCOME_BENEFITS] += leaving * shortfall(value, state)


@inline
def pay_income_benefit(value: Pack, state: Packs, totals: Packs) -> None:
    """At maturity all take the annuity, if it is worth more than the account."""
    totals[INCOME_BENEFITS] += state[IN_FORCE] * shortfall(value, state)
