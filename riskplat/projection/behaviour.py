"""How policies leave before maturity: by death, and by surrender."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, polynomial, smaller, where
from riskplat.projection.bands import Bands, by_band
from riskplat.projection.cash_flows import LAPSES, SURRENDER_CHARGES
from riskplat.projection.riders.bases import greatest_base
from riskplat.projection.state import ACCOUNT, IN_FORCE, NEARLY_EMPTY, Period, Policy

# Up to this annual rate, a polynomial of this degree gives a step's rate to 1e-14.
_SERIES_REACH, _DEGREE = 0.2, 8


class LapseRule(NamedTuple):
    """How lapses depend on moneyness: by a table, by the dynamic multiplier, or not at all."""

    table: Bands
    dynamic: bool
    upper: float  # U, L, M and D of the multiplier
    lower: float
    slope: float
    threshold: float
    step: float  # in years
    series: tuple[float, ...]  # see `lapse_series`


@cache
def lapse_series(step: float) -> tuple[float, ...]:
    """Of [1 − (1 − w)^step] / w, which turns a year's rate into a step's."""
    fitted = np.polynomial.Chebyshev.interpolate(
        lambda w: -np.expm1(step * np.log1p(-w)) / w, _DEGREE, domain=[0, _SERIES_REACH]
    )
    series = np.zeros(_DEGREE + 1)  # of one length for every step, so that one kernel serves
    coefficients = fitted.convert(kind=np.polynomial.Polynomial).coef
    series[: len(coefficients)] = coefficients
    return tuple(series.tolist())


@inline
def die(period: Period, state: Packs) -> Pack:
    """The table's share of those in force die. Gives their number."""
    deaths = state[IN_FORCE] * period.mortality
    state[IN_FORCE] -= deaths
    return deaths


@inline
def lapse(
    rule: LapseRule,
    i: int,
    policy: Policy,
    bases: np.ndarray,
    period: Period,
    state: Packs,
    totals: Packs,
) -> None:
    """A share surrender, and bear the charge. At a barrier all do, and bear it on the barrier."""
    if len(rule.table.bounds):
        share = by_band(rule.table, i, period, greatest_base(policy, bases, state), state)
    elif period.lapse and rule.dynamic:
        share = _dynamic_share(period, rule, greatest_base(policy, bases, state), state)
    elif period.lapse or period.barrier < math.inf:
        share = broadcast(period.lapse)
    else:
        return
    charged = state[ACCOUNT]
    if policy.can_empty:
        share = where(state[ACCOUNT] > 0.0, share, 0.0)
    if period.barrier < math.inf:
        share = where(state[ACCOUNT] >= period.barrier, 1.0, share)
        charged = smaller(state[ACCOUNT], period.barrier)
    lapses = state[IN_FORCE] * share
    state[IN_FORCE] -= lapses
    totals[LAPSES] += lapses
    if period.surrender_charge:
        totals[SURRENDER_CHARGES] += lapses * charged * period.surrender_charge


@inline
def _dynamic_share(period: Period, rule: LapseRule, guaranteed: Pack, state: Packs) -> Pack:
    """1 − (1 − w)^step, where w is the annual rate times min(U, max(L, 1 − M (G/A − D)))."""
    moneyness = guaranteed / larger(state[ACCOUNT], NEARLY_EMPTY)
    factor = 1.0 - rule.slope * (moneyness - rule.threshold)
    annual = period.annual_lapse * smaller(larger(factor, rule.lower), rule.upper)
    if period.annual_lapse * rule.upper <= _SERIES_REACH:
        return annual * polynomial(annual, rule.series)
    return 1.0 - exp(rule.step * log(larger(1.0 - annual, 0.0)))
