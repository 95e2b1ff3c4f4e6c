"""The accounts and balances at which the induction keeps values, and how it reads between them."""

import math
from typing import Any

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.withdrawals.schedule import ROUNDING, Schedule

_LARGEST_ACCOUNT = 1e6  # premiums: the chance of reaching it is about one in as many
_WIDEST, _NARROWEST = 0.02, 0.0005  # gaps between accounts, as shares of the account
_GAPS_IN_A_DEVIATION = 8  # of one period's log-return
_MOST_VALUES = 4e6  # accounts × balances × dates, which take about a second
_SETTING_UP = 50  # costs about as much as so many dates, however few there are
_SPAN = 9  # the accounts' number times their spacing, roughly
_WIDEST_BALANCE_GAP = 0.02


def account_spacing(schedule: Schedule, volatility: float) -> float:
    """Narrow beside a period's move in the account, as far as the time allows."""
    wanted = volatility / math.sqrt(schedule.per_year) / _GAPS_IN_A_DEVIATION
    levels = 1 if schedule.penalty is None else len(balances(schedule))
    affordable = _SPAN * levels * max(schedule.periods, _SETTING_UP) / _MOST_VALUES
    return min(max(wanted, affordable, _NARROWEST), _WIDEST)


def accounts(instalment: float, spacing: float) -> Floats:
    """From 0: evenly spaced at first, then in proportion, and ever wider above the premium.

    The instalment is a node, because the claim has a corner there. So it is in every second node,
    which make the coarse grid.
    """
    scale, at_instalment = instalment / 2, math.asinh(2)
    step = at_instalment / (2 * math.ceil(at_instalment / spacing / 2))
    at_premium = math.asinh(1 / scale)
    top = at_premium + math.asinh(math.log(_LARGEST_ACCOUNT))
    even = step * np.arange(2 * math.ceil(top / step / 2) + 1)
    return scale * np.sinh(np.minimum(even, at_premium) + np.sinh(np.maximum(even - at_premium, 0)))


def balances(schedule: Schedule, fineness: int = 1) -> Floats:
    """Equal parts of an instalment, counted both up from 0 and down from the premium.

    The value has corners at whole instalments from either end.
    """
    parts = fineness * math.ceil(schedule.instalment / _WIDEST_BALANCE_GAP - ROUNDING)
    gap = schedule.instalment / parts
    upward = gap * np.arange(math.floor(1 / gap + ROUNDING) + 1)
    if 1 - upward[-1] < ROUNDING:
        return upward
    return np.sort(np.concatenate([upward, 1 - upward]))


class Reading:
    """Reads a table of (account, balance) at any accounts, each in a given balance's column.

    It takes the parabola through three nodes. A straight line's error would build up over the dates
    in a way that no extrapolation removes.
    """

    def __init__(self, nodes: Floats, columns: int, account: Floats, column: Any) -> None:
        first = np.clip(np.searchsorted(nodes, account) - 1, 0, len(nodes) - 3)
        low, middle, high = nodes[first], nodes[first + 1], nodes[first + 2]
        self._places = [(first + k) * columns + column for k in range(3)]
        on_middle = (account - low) * (account - high) / ((middle - low) * (middle - high))
        on_high = (account - low) * (account - middle) / ((high - low) * (high - middle))
        self._weights = [1 - on_middle - on_high, on_middle, on_high]

    def of(self, table: Floats) -> Floats:
        low, middle, high = (
            weight * table.take(place)
            for weight, place in zip(self._weights, self._places, strict=True)
        )
        return low + middle + high
