"""The charges on a policy's account, and the fees on its benefit bases."""

import numpy as np

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs
from riskplat.projection.account import take
from riskplat.projection.cash_flows import ANNIVERSARY_FEES, FEES, RIDER_FEES
from riskplat.projection.state import ACCOUNT, BASE, IN_FORCE, RIDERS, Period, Policy


@inline
def after_charges(policy: Policy, state: Packs, totals: Packs) -> Pack:
    """The account less the fee and the fund charge. Only the fee is the insurer's."""
    account = state[ACCOUNT]
    if not policy.charge:
        return account
    totals[FEES] += state[IN_FORCE] * account * (policy.charge * policy.fee_share)
    return account - policy.charge * account


@inline
def deduct_in_arrears(
    policy: Policy, bases: np.ndarray, period: Period, state: Packs, totals: Packs
) -> None:
    """An anniversary's charges on the account, and then each rider's fee on its base."""
    if period.anniversaries and policy.anniversary_charge:
        taken = take(policy.anniversary_charge * period.anniversaries * state[ACCOUNT], state)
        totals[ANNIVERSARY_FEES] += state[IN_FORCE] * taken * policy.fee_share
    if policy.has_rider_fees:
        for rider in range(RIDERS):
            if not bases[rider].held:
                continue
            rate = bases[rider].fee + bases[rider].anniversary_fee * period.anniversaries
            if rate:
                taken = take(rate * state[BASE + rider], state)
                totals[RIDER_FEES + rider] += state[IN_FORCE] * taken
