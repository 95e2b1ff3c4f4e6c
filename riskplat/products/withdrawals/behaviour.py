"""What the policyholder withdraws on a date, and what that costs the insurer."""

from typing import Any, Literal

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.withdrawals.grid import Reading
from riskplat.products.withdrawals.schedule import ROUNDING, Schedule

#: What is valued. The net liability is the guarantee less the fees and the penalties.
Part = Literal["net", "guarantee", "fees", "penalties"]
#: A value of each part by (account, balance).
Tables = dict[Part, Floats]

TIE = 1e-10  # a withdrawal must gain more than this to be preferred to the instalment
_SURPLUS_GAP = 0.005


class Withdrawal:
    """An amount drawn from each account, which leaves the balance of column ``left``."""

    def __init__(
        self,
        schedule: Schedule,
        nodes: Floats,
        columns: int,
        account: Floats,
        amount: Any,
        left: Any,
    ) -> None:
        taken = np.minimum(amount, account)
        self._cost = schedule.paid(amount) - taken
        self._after = Reading(nodes, columns, account - taken, left)

    def value(self, part: Part, after: Floats) -> Floats:
        """The part's value just before the withdrawal, given its table just after."""
        later = self._after.of(after)
        if part == "net":
            return later + self._cost
        if part == "guarantee":
            return later + np.maximum(self._cost, 0)
        if part == "penalties":
            return later + np.maximum(-self._cost, 0)
        return later


class Static:
    """Always the instalment. The date then tells the balance, so the tables have one column."""

    def __init__(self, schedule: Schedule, nodes: Floats) -> None:
        self._instalment = Withdrawal(schedule, nodes, 1, nodes[:, None], schedule.instalment, 0)

    def before(self, after: Tables) -> Tables:
        return {part: self._instalment.value(part, table) for part, table in after.items()}


class Optimal:
    """Whichever withdrawal makes the net liability greatest."""

    def __init__(self, schedule: Schedule, nodes: Floats, balances: Floats) -> None:
        self._schedule, self._nodes, self._balances = schedule, nodes, balances
        columns = np.arange(len(balances))
        self._after_instalment = np.searchsorted(
            balances, balances - schedule.instalment - ROUNDING
        )
        self._free = [
            self._down_to(np.minimum(self._after_instalment + less, columns))
            for less in range((columns - self._after_instalment).max() + 1)
        ]
        # A withdrawal leaves the surplus, the account less the balance, as it was.
        surplus = np.concatenate([np.arange(-1, 1, _SURPLUS_GAP), nodes[nodes >= 1]])
        self._along = np.clip(surplus[:, None] + balances, 0, nodes[-1])
        self._reading_along = Reading(nodes, len(balances), self._along, columns)
        above = np.searchsorted(surplus, nodes[:, None] - balances).clip(1, len(surplus) - 1)
        self._lines_beside = above - 1, above

    def before(self, after: Tables) -> Tables:
        instalment, *others = [*self._free, *self._best_excess(after["net"])]
        best = {part: instalment.value(part, table) for part, table in after.items()}
        for other in others:
            values = {part: other.value(part, table) for part, table in after.items()}
            better = values["net"] > best["net"] + TIE
            best = {part: np.where(better, values[part], best[part]) for part in best}
        return best

    def _best_excess(self, net: Floats) -> list[Withdrawal]:
        """Two candidates for the best withdrawal of at least the instalment.

        Each further unit pays the same, so the best balance to stop at is a running maximum along
        a line of equal surplus. That spares trying every balance from every other. A node lies
        between two such lines, and tries the stop of each.
        """
        paid_on_a_unit = 1 - (self._schedule.penalty or 0.0)
        worth = self._reading_along.of(net) + self._along - paid_on_a_unit * self._balances
        is_best_yet = worth >= np.maximum.accumulate(worth, axis=1)
        stop = np.maximum.accumulate(is_best_yet * np.arange(len(self._balances)), axis=1)
        return [self._down_to(stop[line, self._after_instalment]) for line in self._lines_beside]

    def _down_to(self, left: np.ndarray) -> Withdrawal:
        nodes, balances = self._nodes, self._balances
        amount = balances - balances[left]
        return Withdrawal(self._schedule, nodes, len(balances), nodes[:, None], amount, left)
