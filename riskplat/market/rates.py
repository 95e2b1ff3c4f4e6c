"""What a projection needs of interest rates. A yield curve is the case of fixed rates."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np

from riskplat.errors import InputError
from riskplat.market.curve import YieldCurve
from riskplat.market.rate_moves import RateMoves
from riskplat.market.rate_paths import RatePaths
from riskplat.numerics import Floats


@runtime_checkable
class Rates(Protocol):
    """Interest rates along each path."""

    @property
    def curve(self) -> YieldCurve:
        """Today's zero rates."""

    @property
    def description(self) -> str:
        """A phrase for a report."""

    def paths(self, times: Floats, chunk: int, seed: int) -> RatePaths:
        """A chunk of paths, at equally spaced times from 0."""

    def risk_neutral(self) -> Rates:
        """The same model, as for pricing. Refuses if there is no such version."""

    def shifted(self, amount: float) -> Rates:
        """The same with ``amount`` added to every continuously compounded rate."""


def as_rates(rate: float | Rates) -> Rates:
    """A number stands for a flat curve."""
    return rate if isinstance(rate, Rates) else YieldCurve.flat(rate)


def are_fixed(rates: float | Rates) -> bool:
    """Whether today's forward rates come true on every path."""
    return isinstance(as_rates(rates), YieldCurve)


def are_same(first: float | Rates, second: float | Rates) -> bool:
    """Fixed rates are compared by their discount factors, however they were given."""
    first, second = as_rates(first), as_rates(second)
    if not (are_fixed(first) and are_fixed(second)):
        return first == second
    terms = np.union1d(first.curve.terms, second.curve.terms)
    logs = [replace(each.curve, extrapolate=True).log_discount(terms) for each in (first, second)]
    return bool(np.allclose(logs[0], logs[1], rtol=0, atol=1e-10))


def have_no_premium(rates: Rates) -> bool:
    """Whether they are their own risk-neutral version."""
    try:
        return rates.risk_neutral() == rates
    except InputError:
        return False


def moves_of(rates: float | Rates, paths: RatePaths, times: Floats) -> RateMoves | None:
    """How far these paths of the rates are from today's forward rates; None if they are fixed."""
    if are_fixed(rates):
        return None
    if paths.moves:
        return paths.moves()
    today = replace(as_rates(rates).curve, extrapolate=True).log_discount

    def move(term: float) -> Floats:
        return (today(times + term) - today(times))[:, None] - paths.log_bond(term)

    return RateMoves.interpolated(move, times[-1])
