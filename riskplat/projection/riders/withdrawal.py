"""The withdrawal rider, for a balance (GMWB) or for life (GLWB); and partial withdrawals."""

import math

import numpy as np

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, larger, smaller, where
from riskplat.projection.account import shortfall, take
from riskplat.projection.cash_flows import (
    EXPIRED,
    SURRENDER_CHARGES,
    WITHDRAWAL_BENEFITS,
    WITHDRAWN,
)
from riskplat.projection.riders.bases import cut, greatest_base, reduced
from riskplat.projection.state import (
    ACCOUNT,
    BALANCE,
    BASE,
    DEATH,
    IN_FORCE,
    INCOME,
    INSTALMENT_RATE,
    MATURITY,
    NEARLY_EMPTY,
    PRINCIPAL,
    RIDERS,
    ROLLED_UP,
    WITHDRAWAL,
    Period,
    Policy,
)

# So small a share of the base, or of the first balance, is what rounding left of an instalment.
_SPENT = 1e-11


@inline
def add_deferral_bonus(period: Period, state: Packs) -> None:
    """Those who have not yet withdrawn, and still have an account, earn a share of the premium."""
    if period.anniversaries and period.bonus:
        waiting = (state[INSTALMENT_RATE] == 0.0) & (state[ACCOUNT] > 0.0)
        bonus = where(waiting, period.bonus * state[PRINCIPAL + WITHDRAWAL], 0.0)
        state[BASE + WITHDRAWAL] += bonus
        state[ROLLED_UP + WITHDRAWAL] += bonus


@inline
def withdraw(
    policy: Policy, bases: np.ndarray, period: Period, state: Packs, totals: Packs
) -> None:
    """The account pays what it can of the instalment, and the insurer pays the rest."""
    if not period.instalments:
        return
    _start_withdrawals(policy, period, state)
    account = state[ACCOUNT]
    amount = period.instalments * state[INSTALMENT_RATE] * state[BASE + WITHDRAWAL]
    if period.share_drawn < 1.0:
        amount = where(account > 0.0, period.share_drawn * amount, amount)
    if policy.balance < math.inf:
        amount = smaller(amount, state[BALANCE])
        _lower_balance(state[BALANCE] - amount, state)
    taken = take(amount, state)
    totals[WITHDRAWN] += state[IN_FORCE] * taken
    totals[WITHDRAWAL_BENEFITS] += state[IN_FORCE] * (amount - taken)
    if bases[MATURITY].held or bases[DEATH].held or bases[INCOME].held:
        share_left = where(amount > 0.0, state[ACCOUNT] / larger(account, NEARLY_EMPTY), 1.0)
        for rider in range(RIDERS):
            if rider != WITHDRAWAL:
                cut(bases[rider], rider, amount, share_left, state)
    if policy.balance < math.inf:
        _expire(policy, bases, state, totals)


@inline
def _start_withdrawals(policy: Policy, period: Period, state: Packs) -> None:
    """The first instalment fixes the rate. A cohort does not wait with an empty account."""
    if not policy.instalment_rate and period.starting_rate:
        starting = state[INSTALMENT_RATE] == 0.0
        if period.step < policy.first_withdrawal:
            starting = starting & (state[ACCOUNT] == 0.0)
        state[INSTALMENT_RATE] = where(starting, period.starting_rate, state[INSTALMENT_RATE])


@inline
def _lower_balance(balance: Pack, state: Packs) -> None:
    """The rider ends with its balance."""
    left = balance > _SPENT * state[BASE + WITHDRAWAL]
    state[BALANCE] = where(left, balance, 0.0)
    for row in range(BASE + WITHDRAWAL, BALANCE, RIDERS):
        state[row] = where(left, state[row], 0.0)


@inline
def _expire(policy: Policy, bases: np.ndarray, state: Packs, totals: Packs) -> None:
    """A policy with no account and no guarantee left has ended."""
    spent = larger(state[ACCOUNT], greatest_base(policy, bases, state)) <= _SPENT * policy.balance
    expired = where(spent, state[IN_FORCE], 0.0)
    totals[EXPIRED] += expired
    state[IN_FORCE] -= expired


@inline
def withdraw_partly(
    policy: Policy, bases: np.ndarray, period: Period, state: Packs, totals: Packs
) -> None:
    """A share of the account is withdrawn outside any guarantee, which cuts every base."""
    if not period.partial:
        return
    share_left = where(state[ACCOUNT] > 0.0, 1.0 - period.partial, 1.0)
    taken = take(period.partial * state[ACCOUNT], state)
    totals[WITHDRAWN] += state[IN_FORCE] * taken
    if period.partial_charge:
        totals[SURRENDER_CHARGES] += state[IN_FORCE] * taken * period.partial_charge
    for rider in range(RIDERS):
        cut(bases[rider], rider, taken, share_left, state)
    if policy.balance < math.inf:
        _lower_balance(reduced(bases[WITHDRAWAL], state[BALANCE], taken, share_left), state)


@inline
def pay_balance(policy: Policy, state: Packs, totals: Packs) -> None:
    """At maturity, each policy costs what its account lacks of the balance."""
    if policy.balance < math.inf:
        totals[WITHDRAWAL_BENEFITS] += state[IN_FORCE] * shortfall(state[BALANCE], state)
        state[ACCOUNT] = larger(state[ACCOUNT], state[BALANCE])
