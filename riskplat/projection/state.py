"""What the kernel knows of a policy: its terms, its rates in each period, and its state.

Outside the kernel each field of `Policy` and of `Base` is an array by policy, and each of `Period`
an array by policy and step; a number stands for all. Inside, ``policy.account`` and
``period.mortality`` are plain numbers, and ``state[ACCOUNT]`` is a pack: one number for each of
several paths. Steps are numbered from 1, by the date on which they end.
"""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

# The riders, in the order of a policy's bases.
MATURITY, DEATH, WITHDRAWAL, INCOME = range(RIDERS := 4)
# How a withdrawal cuts a base.
PRO_RATA, DOLLAR, NOT_AT_ALL = range(3)
#: A field that is true or false, which a kernel tests faster than a number.
Flag: TypeAlias = Annotated[Any, bool]


class Policy(NamedTuple):
    """A row's terms on the valuation date, or those of one cohort of it. Amounts are per policy."""

    steps: Any  # to maturity
    number: Any  # of policies
    account: Any
    charge: Any  # the share of the account that the fee and the fund charge take in a step
    fee_share: Any  # the part of that charge, or of the next, that is the insurer's
    anniversary_charge: Any  # the share that they take on an anniversary instead
    has_rider_fees: Flag
    rolls_up: Flag  # whether any base does
    can_empty: Flag  # whether anything takes a fixed amount from the account
    drifts: Flag  # whether its funds do
    ratchet_first: Flag
    balance: Any  # of the withdrawal rider; infinite for life
    instalment_rate: Any  # an instalment over the base; 0 until withdrawals start
    first_withdrawal: Any  # the first step in which this cohort would withdraw


class Base(NamedTuple):
    """The terms of one rider's benefit base."""

    held: Flag  # whether the policy has this rider
    is_simple: Flag
    on_anniversaries: Flag
    roll_up: Any  # the rate of one credit: in a step, or on an anniversary
    last_roll_up: Any  # step
    cap: Any  # over the principal
    last_ratchet: Any  # step; 0 for none
    reduction: Any
    fee: Any  # the share of the base that is charged in a step
    anniversary_fee: Any  # and on an anniversary
    amount: Any
    principal: Any


class Period(NamedTuple):
    """What holds for a policy in one step. A quiet step reads only the first few fields."""

    step: Any
    mortality: Any  # the chance of dying in the step
    lapse: Any  # the chance of lapsing in the step, before any dynamic multiplier
    annual_lapse: Any  # that, as a rate for a year
    surrender_charge: Any  # the share of the account that the insurer keeps on surrender
    barrier: Any  # the account at which all surrender; infinite for none
    anniversaries: Any  # how many fall at its end
    has_events: Flag = False  # whether anything falls between its deaths and its lapses
    renews: Flag = False
    instalments: Any = 0.0  # how many fall at its end
    starting_rate: Any = 0.0  # the instalment rate of those who start now; 0 if they may not
    share_drawn: Any = 0.0
    bonus: Any = 0.0  # over the principal
    partial: Any = 0.0  # the share of the account that is withdrawn
    partial_charge: Any = 0.0  # the share of that which the insurer keeps
    annuity_rate: Any = 0.0  # a year's annuity over the base; 0 if it cannot be taken now


# The rows of a policy's state. Amounts are per policy.
IN_FORCE = 0  # the number of policies
ACCOUNT = 1
BASE = 2  # and the next rows, by rider
ROLLED_UP = BASE + RIDERS
PRINCIPAL = ROLLED_UP + RIDERS
BALANCE = PRINCIPAL + RIDERS
INSTALMENT_RATE = BALANCE + 1
MIX_LEVEL = BALANCE + 2  # what 1 in today's mix of funds has grown to, if they drift
FUND_GROWTH = BALANCE + 3  # in this step; kept only for a trace
STATE_ROWS = BALANCE + 4

# Stands in for an empty account in a ratio or a logarithm.
NEARLY_EMPTY = 1e-200

# When in a step a trace records the state: at its start, after its deaths, and at its end.
OPENING, DUE, CLOSING = range(MOMENTS := 3)


def record_type(kind: Any) -> np.dtype:
    """Of a named tuple's fields, which a kernel then reads by name."""
    fields = kind.__annotations__.items()
    return np.dtype([(name, bool if own == Flag else float) for name, own in fields], align=True)


def records(columns: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A named tuple of arrays of this shape as one array of records.

    The policy becomes the last axis, as the kernel goes through the policies within each step.
    """
    table = np.zeros(shape[::-1], record_type(type(columns)))
    for name, values in columns._asdict().items():
        if np.ndim(values) or values:
            table[name].T[...] = values
    return table
