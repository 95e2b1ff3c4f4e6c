"""What moves a benefit base: a roll-up, a ratchet, and withdrawals."""

import math

import numpy as np

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, smaller, where
from riskplat.projection.state import (
    ACCOUNT,
    BALANCE,
    BASE,
    DOLLAR,
    PRINCIPAL,
    PRO_RATA,
    RIDERS,
    ROLLED_UP,
    WITHDRAWAL,
    Base,
    Period,
    Policy,
)


@inline
def roll_up(policy: Policy, bases: np.ndarray, period: Period, state: Packs) -> None:
    """Each base is at least its rolled-up amount. What a ratchet adds does not roll up."""
    if policy.rolls_up:
        for rider in range(RIDERS):
            base = bases[rider]
            if not base.held or period.step > base.last_roll_up:
                continue
            if not base.on_anniversaries:
                _credit(base, rider, state)
            elif period.anniversaries:
                for _ in range(int(period.anniversaries)):
                    _credit(base, rider, state)


@inline
def _credit(base: Base, rider: int, state: Packs) -> None:
    if base.last_ratchet:
        state[ROLLED_UP + rider] = _credited(base, rider, state[ROLLED_UP + rider], state)
        state[BASE + rider] = larger(state[BASE + rider], state[ROLLED_UP + rider])
    else:  # The base is its rolled-up amount, which spares a row.
        state[BASE + rider] = _credited(base, rider, state[BASE + rider], state)


@inline
def _credited(base: Base, rider: int, before: Pack, state: Packs) -> Pack:
    after = before + base.roll_up * (state[PRINCIPAL + rider] if base.is_simple else before)
    if base.cap < math.inf:
        after = larger(smaller(after, base.cap * state[PRINCIPAL + rider]), before)
    return after


@inline
def ratchet(bases: np.ndarray, period: Period, state: Packs) -> None:
    """On an anniversary, each base that ratchets rises to the account, if that is higher."""
    if not period.anniversaries:
        return
    for rider in range(RIDERS):
        if period.step <= bases[rider].last_ratchet:
            account = state[ACCOUNT]
            if rider == WITHDRAWAL:  # A spent rider stays so.
                account = where(state[BALANCE] > 0.0, account, 0.0)
            state[BASE + rider] = larger(state[BASE + rider], account)


@inline
def cut(base: Base, rider: int, withdrawn: Pack, share_left: Pack, state: Packs) -> None:
    """A withdrawal, which leaves this share of the account, cuts each part that a base uses."""
    if not base.held:
        return
    state[BASE + rider] = reduced(base, state[BASE + rider], withdrawn, share_left)
    if base.last_ratchet:
        state[ROLLED_UP + rider] = reduced(base, state[ROLLED_UP + rider], withdrawn, share_left)
    if base.roll_up or rider == WITHDRAWAL:  # A deferral bonus is on the principal too.
        state[PRINCIPAL + rider] = reduced(base, state[PRINCIPAL + rider], withdrawn, share_left)


@inline
def reduced(base: Base, amount: Pack, withdrawn: Pack, share_left: Pack) -> Pack:
    if base.reduction == PRO_RATA:
        return amount * share_left
    if base.reduction == DOLLAR:
        return larger(amount - withdrawn, 0.0)
    return amount


@inline
def greatest_base(policy: Policy, bases: np.ndarray, state: Packs) -> Pack:
    """What moneyness is measured by. A withdrawal base counts for no more than its balance."""
    greatest = broadcast(0.0)
    if bases[WITHDRAWAL].held:
        greatest = state[BASE + WITHDRAWAL]
        if policy.balance < math.inf:
            greatest = smaller(greatest, state[BALANCE])
    for rider in range(RIDERS):
        if rider != WITHDRAWAL and bases[rider].held:
            greatest = larger(greatest, state[BASE + rider])
    return greatest
