"""One period in a policy's life, in the order that docs/methods/riders.md gives."""

from typing import NamedTuple

import numpy as np

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast
from riskplat.projection.account import Holdings
from riskplat.projection.behaviour import LapseRule, die, lapse
from riskplat.projection.fees import after_charges, deduct_in_arrears
from riskplat.projection.riders.bases import ratchet, roll_up
from riskplat.projection.riders.death import pay_death_benefit
from riskplat.projection.riders.income import (
    Annuities,
    annuitise,
    annuity_value,
    pay_income_benefit,
)
from riskplat.projection.riders.maturity import pay_maturity_benefit, renew
from riskplat.projection.riders.withdrawal import (
    add_deferral_bonus,
    pay_balance,
    withdraw,
    withdraw_partly,
)
from riskplat.projection.state import (
    ACCOUNT,
    BALANCE,
    BASE,
    CLOSING,
    DEATH,
    DUE,
    FUND_GROWTH,
    IN_FORCE,
    INSTALMENT_RATE,
    MIX_LEVEL,
    OPENING,
    PRINCIPAL,
    RIDERS,
    ROLLED_UP,
    STATE_ROWS,
)


class Terms(NamedTuple):
    """Some policies with their assumptions, as a kernel takes them."""

    policies: np.ndarray  # (policy) of Policy
    bases: np.ndarray  # (policy, rider) of Base
    periods: np.ndarray  # (step, policy) of Period
    funds: Holdings
    lapses: LapseRule
    annuities: Annuities


@inline
def start(terms: Terms, i: int, state: Packs) -> None:
    """Policy i on the valuation date."""
    policy, bases = terms.policies[i], terms.bases[i]
    state[IN_FORCE] = broadcast(policy.number)
    state[ACCOUNT] = broadcast(policy.account)
    for rider in range(RIDERS):
        state[BASE + rider] = broadcast(bases[rider].amount)
        state[ROLLED_UP + rider] = broadcast(bases[rider].amount)
        state[PRINCIPAL + rider] = broadcast(bases[rider].principal)
    state[BALANCE] = broadcast(policy.balance)
    state[INSTALMENT_RATE] = broadcast(policy.instalment_rate)
    state[MIX_LEVEL] = broadcast(1.0)


@inline
def take_step(
    terms: Terms,
    i: int,
    step: int,
    fund_growth: Pack,
    bonds: Packs,
    state: Packs,
    totals: Packs,
    history: Packs,
) -> None:
    """Policy i's step, counted from 0, but for any maturity. ``bonds`` are those at its end."""
    policy, bases, period = terms.policies[i], terms.bases[i], terms.periods[step, i]
    if len(history):
        state[FUND_GROWTH] = fund_growth
    _record(state, history, OPENING)
    state[ACCOUNT] = after_charges(policy, state, totals) * fund_growth
    deduct_in_arrears(policy, bases, period, state, totals)
    roll_up(policy, bases, period, state)
    add_deferral_bonus(period, state)
    deaths = die(period, state)
    _record(state, history, DUE)
    pay_death_benefit(bases[DEATH], deaths, state, totals)
    if period.has_events:
        if policy.ratchet_first:
            ratchet(bases, period, state)
        withdraw(policy, bases, period, state, totals)
        withdraw_partly(policy, bases, period, state, totals)
        if not policy.ratchet_first:
            ratchet(bases, period, state)
        renew(period, state, totals)
        if period.annuity_rate and period.step < policy.steps:
            value = annuity_value(terms.annuities, i, period, bonds, state)
            annuitise(terms.annuities, i, bases, period, value, state, totals)
    lapse(terms.lapses, i, policy, bases, period, state, totals)
    _record(state, history, CLOSING)


@inline
def mature(terms: Terms, i: int, step: int, bonds: Packs, state: Packs, totals: Packs) -> None:
    """Each rider in turn tops the account up, so that the greatest benefit is paid once."""
    period = terms.periods[step, i]
    pay_maturity_benefit(state, totals)
    pay_balance(terms.policies[i], state, totals)
    if period.annuity_rate:
        pay_income_benefit(annuity_value(terms.annuities, i, period, bonds, state), state, totals)


@inline
def _record(state: Packs, history: Packs, moment: int) -> None:
    if len(history):
        for row in range(STATE_ROWS):
            history[moment, row] = state[row]
