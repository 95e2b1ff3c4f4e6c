"""Policies on a pack of scenarios, step by step. Amounts here are not discounted.

Within a step: the fee is earned; the account moves; deaths are paid; the guarantee ratchets; and
some policyholders lapse. The last step has no ratchet and no barrier, and ends in maturity.
"""

import math
from typing import NamedTuple

import numpy as np

from riskplat.hedging.terms import term_at
from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Pack, Packs, broadcast, packs, polynomial, where

# What is added up over policies. The first four are at the start of a step, the rest at its end.
POLICIES, ACCOUNTS, CHARGEABLE, FEES, LAPSES, SURRENDER_CHARGES, ON_DEATH, AT_MATURITY = range(
    FLOWS := 8
)
# A hedge's money in a fund: at the start of a step, and what settles maturities at its end.
HELD, SETTLING = range(HOLDINGS := 2)
# One policy's state at each date. PEAK is written only when it ratchets, and at maturity.
INDEX, LOG_INDEX, IN_FORCE, PEAK = range(STATES := 4)
_SERIES_REACH = 0.2  # up to this annual rate, sixteen terms leave an error below 1e-14


class Policies(NamedTuple):
    """Policies in terms of scenario steps. Amounts are per policy."""

    steps: np.ndarray
    number: Floats
    fee: Floats  # the insurer's income, as a share of the account at the start of a step
    guarantee: Floats
    death_guarantee: Floats
    barrier: Floats
    shares: Floats  # (policy, fund)
    # By policy and date, from the valuation date:
    units: Floats  # of the policy's index in its account, after deductions
    log_units: Floats
    roll_up: Floats  # the factor on the guarantees
    ratchets: np.ndarray
    # By policy and step:
    mortality: Floats
    lapse: Floats
    annual_lapse: Floats
    surrender_charge: Floats


class Multiplier(NamedTuple):
    """The dynamic lapse multiplier, if there is one, and what turns its rates into a step's."""

    dynamic: bool
    upper: float
    lower: float
    slope: float
    threshold: float
    step: float
    series: tuple[float, ...]  # of [1 − (1 − w)^step] / w

    @classmethod
    def of(cls, constants: tuple[float, float, float, float] | None, step: float) -> "Multiplier":
        series = step * np.cumprod([1.0, *((k - step) / (k + 1) for k in range(1, 16))])
        return cls(
            bool(constants), *(constants or (1.0, 1.0, 0.0, 0.0)), step, tuple(series.tolist())
        )


class Deltas(NamedTuple):
    """Each hedge's delta, by hedge, policy and rebalancing."""

    every: np.ndarray  # (hedge)
    log_barrier: Floats  # (hedge, policy): the barrier that the hedge assumes
    accounts: Floats  # the part that is the same on all paths
    terms: Floats  # (..., term, FIELDS)
    # (..., term, 2), for ratchets: the term's log guarantee, and the highest log account it is for.
    limits: Floats


@kernel
def project_policies(
    growth: Floats,
    policies: Policies,
    multiplier: Multiplier,
    deltas: Deltas,
    state: Floats,
    flows: Floats,
    holdings: Floats,
) -> None:
    """Add policies to ``flows`` (pack, step, FLOWS, WIDTH) and to ``holdings``.

    ``growth`` is (pack, step, fund, WIDTH) and ``holdings`` (pack, hedge, HOLDINGS, step, fund,
    WIDTH). ``state`` (STATES, date, WIDTH) is left as the last policy ends on the last pack.
    """
    for pack in range(len(growth)):
        for i in range(len(policies.steps)):
            if i == 0 or not _same(policies.shares[i], policies.shares[i - 1]):
                _mix(packs(growth)[pack], policies.shares[i], len(deltas.every) > 0, packs(state))
            _run(policies, i, multiplier, packs(state), packs(flows)[pack])
            for h in range(len(deltas.every)):
                _hedge(policies, i, deltas, h, packs(state), packs(holdings)[pack, h])


@inline
def _same(shares: Floats, others: Floats) -> bool:
    same = True
    for fund in range(len(shares)):
        same &= shares[fund] == others[fund]
    return same


@inline
def _larger(a: Pack, b: Pack) -> Pack:
    return where(a > b, a, b)


@inline
def _mix(growth: Packs, shares: Floats, with_logarithm: bool, state: Packs) -> None:
    """The index of a mix of funds that is rebalanced at every step."""
    index = broadcast(1.0)
    state[INDEX, 0], state[LOG_INDEX, 0] = index, broadcast(0.0)
    for step in range(len(growth)):
        factor = broadcast(0.0)
        for fund in range(len(shares)):
            if shares[fund]:
                factor += shares[fund] * growth[step, fund]
        index *= factor
        state[INDEX, step + 1] = index
        if with_logarithm:
            state[LOG_INDEX, step + 1] = log(index)


@inline
def _guaranteed(amount: float, roll_up: float, peak: Pack) -> Pack:
    """A guarantee as it stands. One of nothing does not ratchet."""
    return _larger(amount * roll_up, peak) if amount else broadcast(0.0)


@inline
def _run(p: Policies, i: int, multiplier: Multiplier, state: Packs, flows: Packs) -> None:
    in_force, account, peak = broadcast(p.number[i]), broadcast(p.units[i, 0]), broadcast(0.0)
    steps, fee, barrier = p.steps[i], p.fee[i], p.barrier[i]
    guarantee, death_guarantee = p.guarantee[i], p.death_guarantee[i]
    for step in range(steps):
        state[IN_FORCE, step] = in_force
        flows[step, POLICIES] += in_force
        flows[step, ACCOUNTS] += in_force * account
        if p.surrender_charge[i, step]:
            flows[step, CHARGEABLE] += in_force * account * p.surrender_charge[i, step]
        flows[step, FEES] += in_force * account * fee
        account, roll_up = p.units[i, step + 1] * state[INDEX, step + 1], p.roll_up[i, step + 1]
        deaths = in_force * p.mortality[i, step]
        in_force -= deaths
        if death_guarantee:
            lacking = _guaranteed(death_guarantee, roll_up, peak) - account
            flows[step, ON_DEATH] += deaths * _larger(lacking, 0.0)
        if step + 1 == steps:
            barrier = math.inf
        elif p.ratchets[i, step + 1]:
            peak = state[PEAK, step + 1] = _larger(peak, account)
        if p.lapse[i, step] or barrier < math.inf:
            share, charged = broadcast(p.lapse[i, step]), account
            if multiplier.dynamic:
                moneyness = _guaranteed(max(guarantee, death_guarantee), roll_up, peak) / account
                share = _dynamic(p.annual_lapse[i, step], moneyness, multiplier)
            if barrier < math.inf:
                share = where(account >= barrier, 1.0, share)
                charged = where(account >= barrier, barrier, account)
            lapses = in_force * share
            in_force -= lapses
            flows[step, LAPSES] += lapses
            if p.surrender_charge[i, step]:
                flows[step, SURRENDER_CHARGES] += lapses * charged * p.surrender_charge[i, step]
    lacking = _guaranteed(guarantee, p.roll_up[i, steps], peak) - account
    flows[steps - 1, AT_MATURITY] += in_force * _larger(lacking, 0.0)
    state[IN_FORCE, steps], state[PEAK, steps] = in_force, peak


@inline
def _dynamic(base: float, moneyness: Pack, m: Multiplier) -> Pack:
    """1 − (1 − w)^h, where w is the annual rate times min(U, max(L, 1 − M(G/A − D)))."""
    factor = _larger(1.0 - m.slope * (moneyness - m.threshold), m.lower)
    annual = base * where(factor < m.upper, factor, m.upper)
    if base * m.upper <= _SERIES_REACH:
        return annual * polynomial(annual, m.series)
    return 1.0 - exp(m.step * log(_larger(1.0 - annual, 0.0)))


@inline
def _hedge(p: Policies, i: int, d: Deltas, h: int, state: Packs, holdings: Packs) -> None:
    """Hold units of the index for each policy in force, fixed between rebalancings."""
    steps, log_barrier, ratchet = p.steps[i], d.log_barrier[h, i], d.limits.size > 0
    units, log_peak, date = broadcast(0.0), broadcast(-math.inf), 0
    for step in range(steps):
        x = p.log_units[i, step] + state[LOG_INDEX, step]
        if p.ratchets[i, step]:
            log_peak = _larger(log_peak, x)
        if step == date * d.every[h]:
            delta = broadcast(d.accounts[h, i, date])
            for j in range(d.terms.shape[3]):
                term, at = d.terms[h, i, date, j], x
                if term[2] or term[3]:
                    if ratchet:  # Only the account's ratio to the ratcheted guarantee matters.
                        at = x - _larger(log_peak - d.limits[h, i, date, j, 0], 0.0)
                        at = where(at < d.limits[h, i, date, j, 1], at, d.limits[h, i, date, j, 1])
                    delta += term_at(term, at)
            units = where(x < log_barrier, delta * p.units[i, step], 0.0)
            date += 1
        held = units * state[IN_FORCE, step] * state[INDEX, step]
        _spread(held, p.shares[i], holdings[HELD, step])

    # The last trade leaves what settles the payoff: the delta at maturity.
    account = p.units[i, steps] * state[INDEX, steps]
    guaranteed = _guaranteed(p.guarantee[i], p.roll_up[i, steps], state[PEAK, steps])
    paying = (account < guaranteed) & (account < math.exp(log_barrier))
    settling = where(paying, 0.0 - account * state[IN_FORCE, steps], 0.0)
    _spread(settling, p.shares[i], holdings[SETTLING, steps - 1])


@inline
def _spread(amount: Pack, shares: Floats, by_fund: Packs) -> None:
    for fund in range(len(shares)):
        if shares[fund]:
            by_fund[fund] += shares[fund] * amount
