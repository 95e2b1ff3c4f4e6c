"""Interest rates given as a curve at each date of each of a fixed set of scenarios."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NoReturn, Self

import numpy as np

from riskplat.errors import InputError
from riskplat.market.curve import YieldCurve
from riskplat.market.par import bootstrap
from riskplat.market.rate_paths import RatePaths, at_any_terms
from riskplat.numerics import Floats

_DATES_AT_ONCE = 16  # so that a chunk's coupons stay in the processor's cache


@dataclass(eq=False)
class Curves(ABC):
    """Many curves at once: ``yields`` are (term, date, path), and ``terms`` are years."""

    terms: Sequence[float]
    yields: Floats
    #: Added to every continuously compounded zero rate.
    shift: float = 0.0

    @abstractmethod
    def log_price_at(self, place: int) -> Floats:
        """The logarithm of the price of 1 paid after ``terms[place]``."""

    def log_price(self, term: float) -> Floats:
        """As on a `YieldCurve`, forward rates are constant between terms, and after the last."""
        place = min(int(np.searchsorted(self.terms, term)), len(self.terms) - 1)
        after = self.log_price_at(place)
        start, before = (self.terms[place - 1], self.log_price_at(place - 1)) if place else (0, 0)
        share = (term - start) / (self.terms[place] - start)
        return before + (after - before) * share - self.shift * term


class ZeroCurves(Curves):
    """The yields are continuously compounded zero rates."""

    def log_price_at(self, place: int) -> Floats:
        return -self.terms[place] * self.yields[place]


@dataclass(eq=False)
class ParCurves(Curves):
    """The yields are par yields. They are bootstrapped only as far as is asked for."""

    coupons_a_year: int = 2
    _known: Sequence[Floats] = field(default=(), init=False)

    def log_price_at(self, place: int) -> Floats:
        if place >= len(self._known):
            self._known = list(self._bootstrapped(place + 1))
        if np.isnan(self._known[place]).any():
            raise InputError(
                f"On some path, no positive zero-coupon prices fit the par yield of "
                f"{self.terms[place]:g} years; use bonds and swaps of at most "
                f"{self.terms[place - 1]:g} years."
            )
        return self._known[place]

    def _bootstrapped(self, count: int) -> Floats:
        terms = np.array(self.terms[:count])
        logs = np.empty_like(self.yields[:count])
        for first in range(0, logs.shape[1], _DATES_AT_ONCE):
            dates = slice(first, first + _DATES_AT_ONCE)
            own = self.yields[:count, dates]
            found = bootstrap(terms, own.reshape(count, -1).T, self.coupons_a_year)
            logs[:, dates] = found.T.reshape(own.shape)
        return logs


class YieldScenarios(ABC):
    """`Rates` of which there are only so many paths. Cash earns the one-step rate on each curve."""

    periods_per_year: float

    @property
    @abstractmethod
    def description(self) -> str:
        """A phrase for a report."""

    @property
    @abstractmethod
    def cautions(self) -> tuple[str, ...]:
        """The sentences that must be shown with every figure that rests on these rates."""

    @abstractmethod
    def available_paths(self, years: float) -> int:
        """The number of scenarios. It is an error if they are shorter than this."""

    @abstractmethod
    def curves(self, steps: int, chunk: int) -> Curves:
        """A chunk's curves, as (term, date, path), from today to the end of so many steps."""

    @abstractmethod
    def shifted(self, amount: float) -> Self:
        """The same with ``amount`` added to today's continuously compounded rates."""

    @property
    def curve(self) -> YieldCurve:
        """Today's zero rates."""
        curves = self.curves(1, 0)
        rates = [-curves.log_price(term)[0, 0] / term for term in curves.terms]
        return YieldCurve(curves.terms, rates, extrapolate=True)

    def own_steps_in(self, step: float) -> int:
        """How many of its steps make one of ``step`` years."""
        count = step * self.periods_per_year
        if abs(count - round(count)) > 1e-6 or round(count) < 1:
            raise InputError(
                f"the rates have {self.periods_per_year:g} steps a year, but the funds have "
                f"{1 / step:.6g}; give funds whose step is a whole number of the rates' steps."
            )
        return round(count)

    def paths(self, times: Floats, chunk: int, seed: int) -> RatePaths:
        """A chunk of paths, at equally spaced times from 0. No seed affects them."""
        every = self.own_steps_in(times[1])
        curves = self.curves(every * (len(times) - 1), chunk)
        bills = curves.log_price(1 / self.periods_per_year)[:-1]
        log_discount = np.insert(bills.cumsum(axis=0), 0, 0.0, axis=0)
        seen = replace(curves, yields=curves.yields[:, ::every])
        return RatePaths(log_discount[::every], partial(at_any_terms, seen.log_price, seen.terms))

    def risk_neutral(self) -> NoReturn:
        """Refuses, since the scenarios are of the real world."""
        raise InputError(
            "These scenarios of interest rates have no risk-neutral version. For pricing, give "
            "HullWhite rates on their curve."
        )

    def __repr__(self) -> str:
        return f"<{self.description}>"
