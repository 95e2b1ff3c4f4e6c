"""What a block's hedge takes each policy to be worth, and so its delta.

Black–Scholes, at the curve's forward rate. Deaths and lapses follow the tables, without the dynamic
multiplier, and expenses are not hedged. docs/reserving.md states each approximation and its size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from riskplat.hedging.block._kernel import Deltas, Policies
from riskplat.hedging.block._setup import Setup
from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.terms import FIELDS, tabulate
from riskplat.numerics import Floats
from riskplat.numerics.jit import kernel
from riskplat.products.claims import Claim, Market, Term, Values
from riskplat.products.guarantee import income, ratchet_shortfall, shortfall


class _Part(NamedTuple):
    """A claim by policy and rebalancing, on a guarantee, that holds up to an account."""

    claim: Claim
    guarantee: Values = np.inf
    highest: Values = np.inf


def deltas(setup: Setup, rows: np.ndarray, policies: Policies) -> tuple[Deltas, Floats]:
    """For one batch: the kernel's tables, and each hedge's value of its target today."""
    every = np.array([hedge.every for hedge in setup.hedges.values()], dtype=np.int64)
    valued = [
        _Valuation(setup, rows, policies, hedge, volatility[rows, None])
        for hedge, volatility in zip(setup.hedges.values(), setup.volatilities, strict=True)
    ]
    parts = [list(valuation.parts()) for valuation in valued]
    by_part = [[part.claim.delta_terms() for part in own] for own in parts]
    dates = max((len(valuation.dates) for valuation in valued), default=0)
    shape = len(every), len(rows), dates, max((sum(map(len, own)) for own in by_part), default=0)
    tables = Deltas(
        every,
        np.full(shape[:2], np.inf),
        np.zeros(shape[:3]),
        np.zeros((*shape, FIELDS)),
        np.zeros((*shape, 2 if setup.columns["ratchet"][rows[0]] else 0)),
    )
    prices = np.zeros(len(every))
    for h, valuation in enumerate(valued):
        if valuation.barrier is not None:
            tables.log_barrier[h] = np.log(policies.barrier)
        used, first = (h, slice(None), slice(len(valuation.dates))), 0
        for part, terms in zip(parts[h], by_part[h], strict=True):
            place = (*used, slice(first, first := first + len(terms)))
            tables.accounts[used] += part.claim.accounts
            tabulate(terms, tables.terms[place])
            for k, limit in enumerate(part[1:]) if tables.limits.size else ():
                tables.limits[place][..., k] = np.log(limit)[..., None]
            prices[h] += policies.number @ valuation.today(part)
    return tables, prices


class _Valuation:
    """One hedge's view of a batch. Arrays are (policy, rebalancing), per policy then in force."""

    def __init__(
        self, setup: Setup, rows: np.ndarray, p: Policies, hedge: DeltaHedge, volatility: Floats
    ) -> None:
        self.setup, self.p, self.hedge, self.volatility = setup, p, hedge, volatility
        self.dates = np.arange(0, p.steps.max(), int(hedge.every))
        self.charges = setup.charges[rows, None]
        self.roll_up = np.log1p(setup.columns["roll_up"][rows, None])
        self.ratchet = bool(setup.columns["ratchet"][rows[0]])
        self.lapse = p.lapse * (hedge.lapse is not None)
        self.staying = (1 - p.mortality) * (1 - self.lapse)
        # No closed form has both a ratchet and a barrier, so there the barrier is left out.
        barred = hedge.lapse is not None and p.barrier[0] < np.inf and not self.ratchet
        self.barrier = p.barrier[:, None] if barred else None
        #: The steps from each step's start to maturity; none or fewer once the policy has matured.
        self.left = p.steps[:, None] - np.arange(p.steps.max())

    def parts(self) -> Iterator[_Part]:
        survival = self._expected(self.staying * (self.left == 1), self.staying)
        maturity = np.maximum(self.left[:, self.dates], 1) * self.setup.step
        yield from self._payment(self.p.guarantee, survival, maturity)
        for chance, years in self._deaths() if self.p.death_guarantee.any() else ():
            yield from self._payment(self.p.death_guarantee, chance, years)
        if self.hedge.target == "net":
            yield _Part(self._income(maturity) * -1.0)

    def today(self, part: _Part) -> Floats:
        """A part's value at the valuation date. An account past its barrier counts as at it."""
        account = self.p.units[:, :1]
        limit = part.highest if self.barrier is None else self.barrier
        within = np.minimum(account, limit if np.ndim(limit) == 0 else np.asarray(limit)[:, :1])
        value = np.asarray(_first_date(part.claim).value(within))
        return (value * account / within if self.barrier is None else value)[:, 0]

    def _expected(self, amounts: Floats, carried: Floats) -> Floats:
        """Σ amounts to come, each carried back over the steps before it."""
        totals = np.array(amounts, dtype=float, order="C")
        _add_later(totals, np.ascontiguousarray(carried))
        return totals[:, self.dates]

    def _market(self, years: Floats) -> Market:
        times, log_discount = self.setup.times, self.setup.log_discount
        now = times[self.dates]
        forward = (log_discount[self.dates] - np.interp(now + years, times, log_discount)) / years
        return Market(forward, self.charges, self.volatility, years)

    def _payment(self, amounts: Floats, chance: Floats, years: Floats) -> Iterator[_Part]:
        """A guarantee that is called on with some chance, so many years ahead."""
        market, chance = self._market(years), chance * (amounts[:, None] > 0)
        due = self.setup.times[self.dates] + years
        # Where there is no guarantee the chance is nil, and any amount will do.
        amount = np.where(amounts > 0, amounts, self.p.units[:, 0])[:, None]
        guarantee = amount * np.exp(self.roll_up * due)
        plain = chance
        if self.ratchet:
            ratchets = self._next_ratchet() < due - self.setup.step / 2
            claim, highest = ratchet_shortfall(market, guarantee)
            yield _Part(claim * (chance * ratchets), guarantee, highest)
            plain = chance * ~ratchets
        yield _Part(shortfall(market, guarantee, self.barrier) * plain, guarantee)

    def _next_ratchet(self) -> Floats:
        times = np.where(self.p.ratchets, self.setup.times[: self.p.ratchets.shape[1]], np.inf)
        return np.minimum.accumulate(times[:, ::-1], axis=1)[:, ::-1][:, self.dates + 1]

    def _deaths(self) -> Iterator[tuple[Floats, Floats]]:
        """Two dates of death, and their chances, that stand for all: Gauss's rule.

        They match the chance of dying in force, and the mean, variance and skewness of its date.
        """
        before = self.left - 1.0  # Counted back from maturity, the last steps keep their digits.
        chance, *raw = (
            self._expected(amounts, self.staying)
            for amounts in accumulate([self.p.mortality, before, before, before], np.multiply)
        )
        mean, second, third = (each / np.where(chance > 0, chance, 1.0) for each in raw)
        variance = second - mean * mean
        spread = variance > 1e-6
        variance = np.where(spread, variance, 1.0)
        lean = (third - mean * (3 * second - 2 * mean * mean)) / (2 * variance)
        reach = np.sqrt(lean * lean + variance)
        for side in (1, -1):
            date = mean + spread * (lean + side * reach)
            years = np.maximum(self.left[:, self.dates] - date, 1) * self.setup.step
            yield chance * (1 - side * lean / reach) / 2, years

    def _income(self, years: Floats) -> Claim:
        """Fees and surrender charges. Leaving a policy drains its account, as a charge does.

        Without a barrier this is exact. With one, those who die or lapse otherwise are taken to
        leave at the level rate that gives about the same mean time in force.
        """
        p, kept = self.p, np.exp(-self.charges * self.setup.step)
        charged = kept * (1 - p.mortality) * self.lapse * p.surrender_charge
        annuity = self._expected(p.fee[:, None] * (self.left > 0) + charged, kept * self.staying)
        if self.barrier is None:
            return Claim(accounts=annuity)
        steps = np.maximum(self._expected(self.left > 0, self.staying), 1.0)
        stay = steps / np.maximum(self.left[:, self.dates], 1)
        leaving = (1 / stay - stay) / years  # near the root of (1 − exp(−μτ)) / μτ = stay

        def market(years: Floats) -> Market:
            plain = self._market(years)
            return replace(plain, rate=plain.rate + leaving, charges=self.charges + leaving)

        drained = -np.expm1(-(self.charges + leaving) * years)
        share = annuity / np.where(drained > 0, drained, 1.0)
        last = p.surrender_charge[self.left == 1][:, None]
        claim = income(market(years), share, self.barrier, self.barrier * last)
        # Each fall in the surrender charge is a rebate that is earned only until it happens.
        falls = -np.diff(p.surrender_charge, append=0.0) * (self.left > 1)
        counted = np.cumsum(falls != 0, axis=1)
        for number in range(1, counted.max() + 1):
            step = (counted >= number).argmax(axis=1)[:, None]
            amount = np.take_along_axis(falls, step, 1) * (counted[:, -1:] >= number)
            until = np.maximum(step + 1 - self.dates, 1) * self.setup.step
            rebate = market(until).rebate(self.barrier)
            claim += rebate * (self.barrier * amount * (step >= self.dates))
        return claim


def _first_date(claim: Claim) -> Claim:
    def first(values: Values) -> Values:
        return np.asarray(values)[:, :1] if np.ndim(values) else values

    jumping, continuous = (
        tuple(Term(*map(first, term)) for term in terms)
        for terms in (claim.terms, claim.continuous_terms)
    )
    return Claim(jumping, first(claim.accounts), continuous)


@kernel
def _add_later(totals: Floats, carried: Floats) -> None:
    for step in range(totals.shape[1] - 2, -1, -1):
        for i in range(len(totals)):
            totals[i, step] += carried[i, step] * totals[i, step + 1]
