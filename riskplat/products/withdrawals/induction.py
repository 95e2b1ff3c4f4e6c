"""Values by backward induction from the last instalment, under Black–Scholes."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskplat.errors import FitWarning
from riskplat.market.black_scholes import Values
from riskplat.numerics import Floats
from riskplat.products.withdrawals import grid, lognormal
from riskplat.products.withdrawals.behaviour import TIE, Optimal, Part, Static, Tables, Withdrawal
from riskplat.products.withdrawals.schedule import Schedule

_POINTS_AT_ONCE = 4096  # bounds the memory
# Changes between two grids that are too coarse to extrapolate from.
_DOUBTFUL_VALUE, _DOUBTFUL_DELTA = 2e-4, 0.01
_FEE_SIGN = {"net": -1.0, "guarantee": 0.0, "fees": 1.0, "penalties": 0.0}


class ValuationPoints(NamedTuple):
    """Where values are wanted: flat arrays of one length."""

    account: Floats
    balance: Floats
    time: Floats

    def at(self, chosen: np.ndarray) -> "ValuationPoints":
        return ValuationPoints(self.account[chosen], self.balance[chosen], self.time[chosen])


@dataclass(frozen=True)
class Induction:
    """A contract in a market. ``fineness`` divides the gaps of the grids, to show convergence."""

    schedule: Schedule
    fee: float
    rate: float
    volatility: float
    fineness: int = 1

    def value(
        self, part: Part, points: ValuationPoints, slope: bool = False, warn: bool = True
    ) -> Floats:
        """The part's value at each point, or with ``slope`` its derivative in the account.

        The error falls with the square of the accounts' spacing, so two grids remove most of it.
        """
        nodes = self._accounts
        fine, coarse = (self._on(each, part, points, slope) for each in (nodes, nodes[::2]))
        change = np.abs(fine - coarse).max(initial=0)
        doubtful = change > (_DOUBTFUL_DELTA if slope else _DOUBTFUL_VALUE)
        if warn and doubtful and not self.follows_the_account:
            warnings.warn(
                f"A volatility of {self.volatility:g} moves the account too little between "
                "instalments for the grid to follow. The result is approximate: a grid half as "
                f"fine changes it by {change:.2g}{'' if slope else ' of the premium'}.",
                FitWarning,
                stacklevel=4,
            )
        return fine + (fine - coarse) / 3

    def best_withdrawal(self, period: int, account: Floats, balance: Floats) -> Floats:
        """The amount to draw at the end of a period before the last, by trying every balance."""
        nodes, levels = self._accounts, self._balances
        after = next(tables["net"] for k, tables, _ in self._dates(nodes, "net") if k == period)
        account = np.minimum(account, nodes[-1])
        instalment = np.minimum(balance, self.schedule.instalment)
        amounts = [instalment, 0 * balance, *(np.maximum(balance - b, 0) for b in levels[::-1])]
        best, most = instalment, np.full(len(account), -np.inf)
        for amount in amounts:
            value = sum(
                weight
                * Withdrawal(self.schedule, nodes, len(levels), account, amount, left).value(
                    "net", after
                )
                for left, weight in self._columns(balance - amount)
            )
            better = value > most + TIE
            best, most = np.where(better, amount, best), np.where(better, value, most)
        return best

    @property
    def follows_the_account(self) -> bool:
        """Whether a period's usual move spans a gap of the coarse grid, as extrapolation needs."""
        return bool(self._deviation(1 / self.schedule.per_year) >= 2 * self._spacing)

    @property
    def _spacing(self) -> float:
        return grid.account_spacing(self.schedule, self.volatility) / self.fineness

    @property
    def _accounts(self) -> Floats:
        return grid.accounts(self.schedule.instalment, self._spacing)

    @property
    def _balances(self) -> Floats:
        if self.schedule.penalty is None:
            return np.array([self.schedule.last_instalment])
        return grid.balances(self.schedule, self.fineness)

    def _behaviour(self, nodes: Floats) -> Static | Optimal:
        if self.schedule.penalty is None:
            return Static(self.schedule, nodes)
        return Optimal(self.schedule, nodes, self._balances)

    def _on(self, nodes: Floats, part: Part, points: ValuationPoints, slope: bool) -> Floats:
        """The values that one grid gives."""
        schedule, values = self.schedule, np.empty(len(points.time))
        periods = schedule.period_at(points.time)
        last = periods == schedule.periods - 1
        account, balance, time = points.at(last)
        values[last] = self._last_period(part, account, balance, schedule.term - time, slope)
        if last.all():
            return values
        for period, _, before in self._dates(nodes, part):
            chosen = np.flatnonzero(periods == period)
            for start in range(0, len(chosen), _POINTS_AT_ONCE):
                some = chosen[start : start + _POINTS_AT_ONCE]
                years = schedule.end(period) - points.time[some]
                values[some] = self._ahead(part, nodes, before[part], points.at(some), years, slope)
            if period == periods.min():
                break
        return values

    def _dates(self, nodes: Floats, part: Part) -> Iterator[tuple[int, Tables, Tables]]:
        """From the last period but one: each, and the tables just after and before its end."""
        schedule, behaviour, accounts = self.schedule, self._behaviour(nodes), nodes[:, None]
        # The net liability decides an optimal withdrawal, whichever part is wanted.
        parts: set[Part] = {part} if schedule.penalty is None else {part, "net"}
        years = schedule.term - schedule.end(schedule.periods - 2)
        after = {p: self._last_period(p, accounts, self._balances, years) for p in parts}

        years = 1 / schedule.per_year
        step = lognormal.expectation(nodes, nodes * self._growth(years), self._deviation(years))
        step = step * math.exp(-self.rate * years)
        if schedule.penalty is not None and step.nnz > 0.03 * len(nodes) ** 2:
            step = step.toarray()  # which is faster on many columns
        fees = {p: self._fees(p, years) * accounts for p in parts}
        for period in reversed(range(schedule.periods - 1)):
            before = behaviour.before(after)
            yield period, after, before
            after = {p: step @ before[p] + fees[p] for p in parts}

    def _ahead(
        self,
        part: Part,
        nodes: Floats,
        table: Floats,
        points: ValuationPoints,
        years: Floats,
        slope: bool,
    ) -> Floats:
        """The value so many years before a date, from its table."""
        growth = self._growth(years)
        matrix = lognormal.expectation(
            nodes, points.account * growth, self._deviation(years), slope
        )
        expected, rows = matrix @ table, np.arange(len(years))
        later = sum(weight * expected[rows, k] for k, weight in self._columns(points.balance))
        return self._today(part, later, points.account, years, slope)

    def _last_period(
        self, part: Part, account: Floats, balance: Floats, years: Values, slope: bool = False
    ) -> Floats:
        """In closed form: the guarantee is a put, struck at the last payment."""
        forward, strike = account * self._growth(years), self.schedule.paid_at_end(balance)
        claim = lognormal.put(forward, strike, self._deviation(years), slope)
        later = claim if part in ("net", "guarantee") else np.zeros_like(claim)
        return self._today(part, later, account, years, slope)

    def _today(
        self, part: Part, later: Values, account: Floats, years: Values, slope: bool
    ) -> Floats:
        """Discount what is expected on the next date, and add the fees until then."""
        discounted = np.exp(-self.rate * years) * later
        if slope:
            return discounted * self._growth(years) + self._fees(part, years)
        return discounted + self._fees(part, years) * account

    def _columns(self, balance: Floats) -> list[tuple[np.ndarray, Values]]:
        """The columns on either side of each balance, and their weights."""
        levels = self._balances
        if len(levels) == 1:
            return [(np.zeros(len(balance), int), 1.0)]
        low = np.clip(np.searchsorted(levels, balance) - 1, 0, len(levels) - 2)
        weight = (balance - levels[low]) / (levels[low + 1] - levels[low])
        return [(low, 1 - weight), (low + 1, weight)]

    def _fees(self, part: Part, years: Values) -> Values:
        """What the fees of so many years add to the part, for each unit of account."""
        return _FEE_SIGN[part] * -np.expm1(-self.fee * years)

    def _growth(self, years: Values) -> Values:
        return np.exp((self.rate - self.fee) * years)

    def _deviation(self, years: Values) -> Values:
        return self.volatility * np.sqrt(years)
