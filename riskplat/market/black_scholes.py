"""Black–Scholes values of payoffs on an account, each a sum of summands of one form.

With x the logarithm of the account, a summand is

    exp(level + power x) [cdf Φ(z) + density φ(z)],    z = intercept + slope x.

Binary options have this form, and so have their mirror images in a barrier and their deltas. So a
product's formula is written once, and gives its value, its delta and the table from which a
projection kernel computes that delta on every path.

A value has no density part, and a delta has. Gamma has a part in z φ(z), which this form lacks: it
is not the delta of the delta's summands, and `ClosedForm.gamma` gives it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from riskplat.numerics import Floats

Values = float | Floats


def plain(values: Values) -> Any:
    return float(values) if np.ndim(values) == 0 else values


class Summand(NamedTuple):
    level: Values
    power: Values
    cdf: Values
    density: Values
    intercept: Values
    slope: Values


@dataclass(frozen=True)
class ClosedForm:
    """Summands, and a holding of the account itself."""

    jumping: tuple[Summand, ...] = ()
    accounts: Values = 0.0
    # Where the payoff has no jump, the φ parts of the summands' derivatives cancel one another.
    continuous: tuple[Summand, ...] = ()

    def __add__(self, other: ClosedForm) -> ClosedForm:
        return ClosedForm(
            self.jumping + other.jumping,
            self.accounts + other.accounts,
            self.continuous + other.continuous,
        )

    def __sub__(self, other: ClosedForm) -> ClosedForm:
        return self + other * -1.0

    def __mul__(self, amount: Values) -> ClosedForm:
        if not np.any(amount):  # so that a kernel is spared its summands
            return ClosedForm(accounts=self.accounts * amount)

        def scaled(summands: tuple[Summand, ...]) -> tuple[Summand, ...]:
            return tuple(summand._replace(cdf=summand.cdf * amount) for summand in summands)

        return ClosedForm(scaled(self.jumping), self.accounts * amount, scaled(self.continuous))

    def value(self, account: Values) -> Values:
        return self.accounts * account + _total(self.jumping + self.continuous, account)

    def delta(self, account: Values) -> Values:
        """The derivative of the value with respect to the account."""
        return self.accounts + _total(self.delta_summands(), account)

    def gamma(self, account: Values) -> Values:
        """The second derivative of the value with respect to the account."""
        x, derivatives = np.log(account), []
        for s in self.delta_summands():
            density = s.cdf * s.slope + s.density * (
                s.power - s.slope * (s.intercept + s.slope * x)
            )
            derivatives.append(s._replace(power=s.power - 1, cdf=s.cdf * s.power, density=density))
        return _total(tuple(derivatives), account)

    def delta_summands(self) -> tuple[Summand, ...]:
        """The summands that, added to ``accounts``, give the delta."""
        if any(np.any(summand.density) for summand in self.jumping + self.continuous):
            raise ValueError("These summands are a delta's already; use gamma for its derivative.")

        def derivative(summand: Summand, density: Values) -> Summand:
            return summand._replace(
                power=summand.power - 1, cdf=summand.cdf * summand.power, density=density
            )

        return (
            *(derivative(summand, summand.cdf * summand.slope) for summand in self.jumping),
            *(derivative(summand, 0.0) for summand in self.continuous if np.any(summand.power)),
        )


def _total(summands: tuple[Summand, ...], account: Values) -> Values:
    x = np.log(account)
    total: Values = 0.0
    for summand in summands:
        # In logarithms: at a low volatility the power overflows where Φ underflows.
        size, z = summand.level + summand.power * x, summand.intercept + summand.slope * x
        total = total + summand.cdf * np.exp(size + log_ndtr(z))
        total = total + summand.density * np.exp(size - z * z / 2) / np.sqrt(2 * np.pi)
    return total


@dataclass(frozen=True)
class BlackScholes:
    """A lognormal account that pays away ``charges`` a year, ``years`` before maturity.

    Arrays stand for many policies and dates at once, and broadcast.
    """

    rate: Values
    charges: Values
    volatility: Values
    years: Values

    @cached_property
    def _spread(self) -> Values:
        return self.volatility * np.sqrt(self.years)

    @cached_property
    def _drift(self) -> Values:
        """μ: the logarithm's risk-neutral drift, over the variance."""
        return (self.rate - self.charges) / self.volatility**2 - 0.5

    def _below(self, strike: Values, power: float, carry: Values) -> ClosedForm:
        shift = (self._drift + power) * self._spread
        intercept = np.log(strike) / self._spread - shift
        return ClosedForm(
            (Summand(-carry * self.years, power, 1.0, 0.0, intercept, -1 / self._spread),)
        )

    def cash_below(self, strike: Values) -> ClosedForm:
        """Pays 1 if the account ends below the strike: exp(−rτ) Φ(−d₂)."""
        return self._below(strike, 0.0, self.rate)

    def account_below(self, strike: Values) -> ClosedForm:
        """Pays the account if it ends below the strike: A exp(−qτ) Φ(−d₁)."""
        return self._below(strike, 1.0, self.charges)

    def put(self, strike: Values) -> ClosedForm:
        parts = self.cash_below(strike) * strike - self.account_below(strike)
        return ClosedForm(continuous=parts.jumping)

    def up_and_out(self, formula: ClosedForm, barrier: Values) -> ClosedForm:
        """Knock out a formula that pays nothing above the barrier: V(A) − (H/A)^2μ V(H²/A)."""
        h, drift = np.log(barrier), self._drift

        def images(summands: tuple[Summand, ...]) -> tuple[Summand, ...]:
            return tuple(
                summand._replace(
                    level=summand.level + 2 * (drift + summand.power) * h,
                    power=-2 * drift - summand.power,
                    intercept=summand.intercept + 2 * summand.slope * h,
                    slope=-summand.slope,
                )
                for summand in summands
            )

        return formula - ClosedForm(images(formula.jumping), 0.0, images(formula.continuous))

    def rebate(self, barrier: Values) -> ClosedForm:
        """Pays 1 when the account first rises to the barrier, if that is before maturity."""
        h, spread = np.log(barrier), self._spread
        # λ² = μ² + 2r/σ², arranged so that it is plainly not negative at a negative rate.
        root = np.sqrt((self._drift + 1) ** 2 + 2 * self.charges / self.volatility**2)
        return ClosedForm(
            tuple(
                Summand(
                    (self._drift + k) * h, -self._drift - k, 1.0, 0.0, z - h / spread, 1 / spread
                )
                for k, z in ((root, -root * spread), (-root, root * spread))
            )
        )
