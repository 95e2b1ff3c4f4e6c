"""The Black–Scholes value of policies at each of a hedge's rebalancings, and so their deltas.

The rate is the curve's forward rate; where rates move, the kernel allows for each path's own.
Deaths and lapses follow the tables, without the dynamic multiplier, and expenses are left out.
They serve policies with plain guarantees, and a barrier only if nobody leaves otherwise.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from riskplat.market.black_scholes import BlackScholes, ClosedForm, Summand, Values
from riskplat.numerics import Floats
from riskplat.numerics.jit import kernel
from riskplat.products.guarantee import income, shortfall
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.delta_tables import (
    PAYMENT,
    DeltaTables,
    regular_rebalancing,
    tabulate,
)
from riskplat.projection.tranche import Tranche


class ValueComponent(NamedTuple):
    """A part of the policies' value: a formula for what is paid in so many ``years``."""

    formula: ClosedForm
    years: Values


class PolicyValues:
    """One hedge's view of a tranche. Arrays are (policy, rebalancing), per policy then in force."""

    def __init__(
        self, grid: Grid, tranche: Tranche, volatility: Floats, every: int, with_lapses: bool
    ) -> None:
        rows, self.policies, self.periods = tranche.rows, tranche.policies, tranche.periods
        self.guarantee, self.death_guarantee = map(tranche.column, ("guarantee", "death_guarantee"))
        self.grid = grid
        self.volatility = volatility
        self.rebalancing = regular_rebalancing(every, self.policies.steps.max())
        #: The steps at whose starts the hedge rebalances.
        self.dates = np.flatnonzero(self.rebalancing >= 0)
        self.left = tranche.left
        self.to_maturity = np.maximum(self.left[:, self.dates], 1) * grid.step
        self.fund_fees = grid.fund_fees[rows, None]
        self.charges = grid.charges[rows, None] + self.fund_fees
        self.roll_up = np.log1p(grid.columns["roll_up"][rows, None])
        self.lapse = self.periods.lapse if with_lapses else 0.0
        self.staying = (1 - self.periods.mortality) * (1 - self.lapse)
        barrier = grid.columns["barrier"][rows, None]
        watched = with_lapses and barrier[0, 0] < np.inf
        self.barrier = barrier if watched else None

    def benefits(self) -> Iterator[ValueComponent]:
        """The guarantees at maturity and on death."""
        survival = self._expected(self.staying * (self.left == 1), self.staying)
        yield self._payment(self.guarantee, survival, self.to_maturity)
        if self.death_guarantee.any():
            for chance, years in self._deaths():
                yield self._payment(self.death_guarantee, chance, years)

    def income(self) -> ValueComponent:
        """Minus the fees and surrender charges. Without a barrier this is exact."""
        kept = (1 - self.policies.charge[:, None]) * np.exp(-self.fund_fees * self.grid.step)
        fee = self.policies.charge * self.policies.fee_share
        charged = kept * (1 - self.periods.mortality) * self.lapse * self.periods.surrender_charge
        annuity = self._expected(fee[:, None] * (self.left > 0) + charged, kept * self.staying)
        if self.barrier is None:
            return ValueComponent(ClosedForm(accounts=-annuity), self.to_maturity)
        return ValueComponent(self._income_until(self.barrier, annuity) * -1.0, self.to_maturity)

    def today(self, component: ValueComponent) -> Floats:
        """Its value at the valuation date. An account past its barrier counts as at it."""
        account, formula = self.policies.account[:, None], _on_first_date(component.formula)
        if self.barrier is not None:
            return np.ravel(formula.value(np.minimum(account, self.barrier)))
        return np.ravel(formula.value(account))

    def delta_tables(self, components: Sequence[ValueComponent]) -> DeltaTables:
        shape = len(self.dates), len(self.left)
        owned = [(summand, c) for c in components for summand in c.formula.delta_summands()]
        payments = np.empty((*shape, len(owned) if self.grid.rates_move else 0), PAYMENT)
        if self.grid.rates_move:
            for k, (_, component) in enumerate(owned):
                payments["years"].T[k] = component.years
        barrier = np.full(len(self.left), np.inf) if self.barrier is None else self.barrier[:, 0]
        return DeltaTables(
            rebalancing=self.rebalancing,
            log_barrier=np.log(barrier),
            constant=np.zeros(shape) + np.transpose(sum(c.formula.accounts for c in components)),
            summands=tabulate([summand for summand, _ in owned], shape),
            payments=payments,
        )

    def _expected(self, amounts: Floats, carried: Floats) -> Floats:
        """Σ amounts to come, each carried back over the steps before it."""
        totals = np.array(amounts, dtype=float, order="C")
        _add_later(totals, np.ascontiguousarray(carried))
        return totals[:, self.dates]

    def _market(self, years: Floats) -> BlackScholes:
        times, log_discount = self.grid.times, self.grid.log_discount
        later = np.interp(times[self.dates] + years, times, log_discount)
        forward = (log_discount[self.dates] - later) / years
        return BlackScholes(forward, self.charges, self.volatility, years)

    def _payment(self, amounts: Floats, chance: Floats, years: Floats) -> ValueComponent:
        """A guarantee that is called on with some chance, so many years ahead."""
        market = self._market(years)
        chance = chance * (amounts[:, None] > 0)
        due = self.grid.times[self.dates] + years
        # Where there is no guarantee the chance is nil, and any amount will do.
        amount = np.where(amounts > 0, amounts, self.policies.account)[:, None]
        guarantee = amount * np.exp(self.roll_up * due)
        return ValueComponent(shortfall(market, guarantee, self.barrier) * chance, years)

    def _deaths(self) -> Iterator[tuple[Floats, Floats]]:
        """Two dates of death, and their chances, that stand for all: Gauss's rule.

        They match the chance of dying in force, and the mean, variance and skewness of its date.
        """
        before = self.left - 1.0  # Counted back from maturity, the last steps keep their digits.
        weighted = self.periods.mortality
        chance, moments = self._expected(weighted, self.staying), []
        for _ in range(3):
            weighted = weighted * before
            moments.append(self._expected(weighted, self.staying) / np.where(chance > 0, chance, 1))
        mean, second, third = moments
        variance = second - mean * mean
        varies = variance > 1e-6
        variance = np.where(varies, variance, 1.0)
        skew = (third - mean * (3 * second - 2 * mean * mean)) / (2 * variance)
        half_gap = np.sqrt(skew * skew + variance)
        for side in (1, -1):
            date = mean + varies * (skew + side * half_gap)
            years = np.maximum(self.left[:, self.dates] - date, 1) * self.grid.step
            yield chance * (1 - side * skew / half_gap) / 2, years

    def _income_until(self, barrier: Floats, annuity: Floats) -> ClosedForm:
        """The income that is worth ``annuity`` accounts without the barrier."""
        years, surrender_charge = self.to_maturity, self.periods.surrender_charge
        deducted = -np.expm1(-self.charges * years)
        share = annuity / np.where(deducted > 0, deducted, 1.0)
        last = surrender_charge[self.left == 1][:, None]
        formula = income(self._market(years), share, barrier, barrier * last)
        # Each fall in the surrender charge is a rebate that is earned only until it happens.
        falls = -np.diff(surrender_charge, append=0.0) * (self.left > 1)
        counted = np.cumsum(falls != 0, axis=1)
        for number in range(1, counted.max() + 1):
            step = (counted >= number).argmax(axis=1)[:, None]
            amount = np.take_along_axis(falls, step, 1) * (counted[:, -1:] >= number)
            until = np.maximum(step + 1 - self.dates, 1) * self.grid.step
            rebate = self._market(until).rebate(barrier)
            formula += rebate * (barrier * amount * (step >= self.dates))
        return formula


def _first(values: Values) -> Values:
    return np.asarray(values)[:, :1] if np.ndim(values) else values


def _on_first_date(formula: ClosedForm) -> ClosedForm:
    def cut(summands: tuple[Summand, ...]) -> tuple[Summand, ...]:
        return tuple(Summand(*map(_first, summand)) for summand in summands)

    return ClosedForm(cut(formula.jumping), _first(formula.accounts), cut(formula.continuous))


@kernel
def _add_later(totals: Floats, carried: Floats) -> None:
    for step in range(totals.shape[1] - 2, -1, -1):
        for i in range(len(totals)):
            totals[i, step] += carried[i, step] * totals[i, step + 1]
