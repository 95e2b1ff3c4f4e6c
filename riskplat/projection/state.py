"""What the kernel knows of a policy: its terms, its rates in each period, and its state.

Outside the kernel each field of `Policy` is an array by policy, and each of `Period` an array by
policy and step. Inside, ``policy.guarantee`` and ``period.mortality`` are plain numbers, and
``state[ACCOUNT]`` is a pack: one number for each of several paths.
"""

from typing import Any, NamedTuple

import numpy as np


class Policy(NamedTuple):
    """A row's terms on the valuation date. Amounts are per policy."""

    steps: Any  # to maturity
    number: Any  # of policies in the row
    account: Any
    charge: Any  # the share of the account that the fee and the fund charge take in a step
    fee_share: Any  # the part of that charge that is the insurer's
    guarantee: Any
    death_guarantee: Any


class Period(NamedTuple):
    """What holds for a row in one step."""

    mortality: Any  # the chance of dying in the step
    lapse: Any  # the chance of lapsing in the step, before any dynamic multiplier
    annual_lapse: Any  # that, as a rate for a year
    surrender_charge: Any  # the share of the account that the insurer keeps on surrender
    barrier: Any  # the account at which all surrender; infinite for none
    roll_up: Any  # the factor on the guarantees, from the valuation date to the step's end
    ratchets: Any  # whether the step ends on a ratchet date


# The rows of a policy's state. Amounts are per policy.
IN_FORCE = 0  # the number of policies
ACCOUNT = 1
MATURITY_BASE = 2  # the least that is paid at maturity
DEATH_BASE = 3  # the least that is paid on death
LOG_HIGH_WATER = 4  # of the highest account on a ratchet date, for the hedges' formulas
STATE_ROWS = 5

# Stands in for an empty account in a ratio or a logarithm.
NEARLY_EMPTY = 1e-200

# When in a step a trace records the state: at its start, and when its benefits fall due.
OPENING, DUE = range(MOMENTS := 2)


def records(columns: Any) -> np.ndarray:
    """A named tuple of arrays as one array of records, whose fields a kernel reads by name.

    The policy becomes the last axis, as the kernel goes through the policies within each step.
    """
    shape = np.broadcast_shapes(*map(np.shape, columns))
    table = np.empty(shape[::-1], [(name, float) for name in columns._fields])
    for name, values in columns._asdict().items():
        table[name].T[...] = values
    return table
