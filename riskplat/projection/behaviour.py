"""How policies leave before maturity: by death, and by surrender."""

import math
from typing import NamedTuple

import numpy as np

from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, polynomial, smaller, where
from riskplat.products.inforce import BaseLapse
from riskplat.products.inforce.assumptions import LapseMultiplier
from riskplat.projection.cash_flows import LAPSES, SURRENDER_CHARGES
from riskplat.projection.state import (
    ACCOUNT,
    DEATH_BASE,
    IN_FORCE,
    MATURITY_BASE,
    NEARLY_EMPTY,
    Period,
)

# Up to this annual rate, a polynomial of this degree gives a step's rate to 1e-14.
_SERIES_REACH, _DEGREE = 0.2, 8


class LapseRule(NamedTuple):
    """The dynamic lapse multiplier, if there is one, and what turns a year's rate into a step's."""

    dynamic: bool
    multiplier: LapseMultiplier
    step: float  # in years
    series: tuple[float, ...]  # of [1 − (1 − w)^step] / w

    @classmethod
    def of(cls, lapse: object, step: float) -> "LapseRule":
        multiplier = lapse.multiplier if isinstance(lapse, BaseLapse) else None
        fitted = np.polynomial.Chebyshev.interpolate(
            lambda w: -np.expm1(step * np.log1p(-w)) / w, _DEGREE, domain=[0, _SERIES_REACH]
        )
        series = np.zeros(_DEGREE + 1)  # of one length for every step, so that one kernel serves
        coefficients = fitted.convert(kind=np.polynomial.Polynomial).coef
        series[: len(coefficients)] = coefficients
        return cls(bool(multiplier), multiplier or LapseMultiplier(), step, tuple(series.tolist()))


@inline
def die(period: Period, state: Packs) -> Pack:
    """The table's share of those in force die. Gives their number."""
    deaths = state[IN_FORCE] * period.mortality
    state[IN_FORCE] -= deaths
    return deaths


@inline
def lapse(period: Period, rule: LapseRule, state: Packs, totals: Packs) -> None:
    """A share surrender, and bear the charge. At a barrier all do, and bear it on the barrier."""
    if not period.lapse and period.barrier == math.inf:
        return
    share, charged = broadcast(period.lapse), state[ACCOUNT]
    if rule.dynamic:
        share = _dynamic_share(period, rule, state)
    if period.barrier < math.inf:
        share = where(state[ACCOUNT] >= period.barrier, 1.0, share)
        charged = smaller(state[ACCOUNT], period.barrier)
    lapses = state[IN_FORCE] * share
    state[IN_FORCE] -= lapses
    totals[LAPSES] += lapses
    if period.surrender_charge:
        totals[SURRENDER_CHARGES] += lapses * charged * period.surrender_charge


@inline
def _dynamic_share(period: Period, rule: LapseRule, state: Packs) -> Pack:
    """1 − (1 − w)^step, where w is the annual rate times min(U, max(L, 1 − M (G/A − D)))."""
    m = rule.multiplier
    guarantee = larger(state[MATURITY_BASE], state[DEATH_BASE])
    moneyness = guarantee / larger(state[ACCOUNT], NEARLY_EMPTY)
    factor = smaller(larger(1.0 - m.slope * (moneyness - m.threshold), m.lower), m.upper)
    annual = period.annual_lapse * factor
    if period.annual_lapse * m.upper <= _SERIES_REACH:
        return annual * polynomial(annual, rule.series)
    return 1.0 - exp(rule.step * log(larger(1.0 - annual, 0.0)))
