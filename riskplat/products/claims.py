"""Black–Scholes claims on an account, each a sum of terms of one form.

With x the logarithm of the account, a term is

    exp(level + power x) [cdf Φ(z) + density φ(z)],    z = intercept + slope x.

Binary options have this form, and so have their mirror images in a barrier and their
derivatives. So a product's formula is written once, and gives its value, its delta and the
table from which a projection kernel computes that delta on every path.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats

Values = float | Floats

LONGEST_TERM = 100  # years


def plain(values: Values) -> Any:
    return float(values) if np.ndim(values) == 0 else values


def check_term(term: float) -> None:
    if checks.positive("term", term) > LONGEST_TERM:
        raise InputError(f"term is {term:g}; give it in years, at most {LONGEST_TERM}.")


def years_left(term: float, time: ArrayLike) -> Values:
    years = term - np.asarray(time, dtype=float)
    if not ((years > 0) & (years <= term)).all():
        raise InputError(f"time must be the years since issue: from 0 to below {term:g}.")
    return years


class Term(NamedTuple):
    level: Values
    power: Values
    cdf: Values
    density: Values
    intercept: Values
    slope: Values


@dataclass(frozen=True)
class Claim:
    """Terms, and a holding of the account itself."""

    terms: tuple[Term, ...] = ()
    accounts: Values = 0.0
    # Where the payoff has no jump, the φ parts of the terms' derivatives cancel one another.
    continuous_terms: tuple[Term, ...] = ()

    def __add__(self, other: Claim) -> Claim:
        return Claim(
            self.terms + other.terms,
            self.accounts + other.accounts,
            self.continuous_terms + other.continuous_terms,
        )

    def __sub__(self, other: Claim) -> Claim:
        return self + other * -1.0

    def __mul__(self, amount: Values) -> Claim:
        def scaled(terms: tuple[Term, ...]) -> tuple[Term, ...]:
            return tuple(term._replace(cdf=term.cdf * amount) for term in terms if np.any(amount))

        return Claim(scaled(self.terms), self.accounts * amount, scaled(self.continuous_terms))

    def value(self, account: Values) -> Values:
        return self.accounts * account + _total(self.terms + self.continuous_terms, account)

    def delta(self, account: Values) -> Values:
        """The derivative of the value with respect to the account."""
        return self.accounts + _total(self.delta_terms(), account)

    def delta_terms(self) -> tuple[Term, ...]:
        """The terms that, added to ``accounts``, give the delta."""

        def derivative(term: Term, density: Values) -> Term:
            return term._replace(power=term.power - 1, cdf=term.cdf * term.power, density=density)

        return (
            *(derivative(term, term.cdf * term.slope) for term in self.terms),
            *(derivative(term, 0.0) for term in self.continuous_terms if np.any(term.power)),
        )


def _total(terms: tuple[Term, ...], account: Values) -> Values:
    x = np.log(account)
    total: Values = 0.0
    for term in terms:
        # In logarithms: at a low volatility the power overflows where Φ underflows.
        size, z = term.level + term.power * x, term.intercept + term.slope * x
        total = total + term.cdf * np.exp(size + log_ndtr(z))
        total = total + term.density * np.exp(size - z * z / 2) / np.sqrt(2 * np.pi)
    return total


@dataclass(frozen=True)
class Market:
    """A lognormal account that pays away ``charges`` a year, ``years`` before maturity.

    Arrays stand for many policies and dates at once, and broadcast.
    """

    rate: Values
    charges: Values
    volatility: Values
    years: Values

    @property
    def _spread(self) -> Values:
        return self.volatility * np.sqrt(self.years)

    @property
    def _drift(self) -> Values:
        """μ: the logarithm's risk-neutral drift, over the variance."""
        return (self.rate - self.charges) / self.volatility**2 - 0.5

    def _below(self, strike: Values, power: float, carry: Values) -> Claim:
        shift = (self._drift + power) * self._spread
        intercept = np.log(strike) / self._spread - shift
        return Claim((Term(-carry * self.years, power, 1.0, 0.0, intercept, -1 / self._spread),))

    def cash_below(self, strike: Values) -> Claim:
        """Pays 1 if the account ends below the strike: exp(−rτ) Φ(−d₂)."""
        return self._below(strike, 0.0, self.rate)

    def account_below(self, strike: Values) -> Claim:
        """Pays the account if it ends below the strike: A exp(−qτ) Φ(−d₁)."""
        return self._below(strike, 1.0, self.charges)

    def put(self, strike: Values) -> Claim:
        parts = self.cash_below(strike) * strike - self.account_below(strike)
        return Claim(continuous_terms=parts.terms)

    def lookback_put(self, floor: Values) -> Claim:
        """Pays the account's highest value, or ``floor`` if that is more, less the account.

        For an account at or below the floor (Goldman, Sosin and Gatto 1979). With k = σ²/2(r − q),
        it is the put plus kA [exp(−qτ) Φ(d₁) − exp(−rτ) (A/floor)^(−1/k) Φ(d₁ − σ√τ/k)].
        """
        # The formula has a removable singularity at r = q, which a millionth of interest avoids.
        carry = np.where(np.abs(self.rate - self.charges) < 1e-6, 1e-6, self.rate - self.charges)
        market, k = replace(self, rate=self.charges + carry), self.volatility**2 / (2 * carry)
        (below,) = market.account_below(floor).terms
        level = np.log(floor) / k - market.rate * self.years
        mirror = Term(level, 1 - 1 / k, -k, 0.0, -below.intercept - self._spread / k, -below.slope)
        parts = market.cash_below(floor) * floor - market.account_below(floor) * (1 + k)
        return Claim((), k * np.exp(-self.charges * self.years), (*parts.terms, mirror))

    def up_and_out(self, claim: Claim, barrier: Values) -> Claim:
        """Knock out a claim that pays nothing above the barrier: V(A) − (H/A)^2μ V(H²/A)."""
        h, drift = np.log(barrier), self._drift

        def images(terms: tuple[Term, ...]) -> tuple[Term, ...]:
            return tuple(
                term._replace(
                    level=term.level + 2 * (drift + term.power) * h,
                    power=-2 * drift - term.power,
                    intercept=term.intercept + 2 * term.slope * h,
                    slope=-term.slope,
                )
                for term in terms
            )

        return claim - Claim(images(claim.terms), 0.0, images(claim.continuous_terms))

    def rebate(self, barrier: Values) -> Claim:
        """Pays 1 when the account first rises to the barrier, if that is before maturity."""
        h, spread = np.log(barrier), self._spread
        # λ² = μ² + 2r/σ², arranged so that it is plainly not negative at a negative rate.
        root = np.sqrt((self._drift + 1) ** 2 + 2 * self.charges / self.volatility**2)
        return Claim(
            tuple(
                Term((self._drift + k) * h, -self._drift - k, 1.0, 0.0, z - h / spread, 1 / spread)
                for k, z in ((root, -root * spread), (-root, root * spread))
            )
        )
