"""Whether returns are of a size that a fund can have, which tells percent from decimals."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskplat.inputs.cells.headings import words

_CASH = re.compile(r"cash|money( ?market)?|mmf?|rf|risk ?free|(t ?|treasury )?bills?")
_QUALIFIER = re.compile(
    r"\b(\d+m?|us|usd|fund|rate|total|simple|log|returns?|ret|in|pct|percent|month(ly)?)\b|%"
)
_BONDS = {"bond", "bonds", "treasury", "treasuries", "gilt", "gilts", "govt", "fixed", "intgov"}
# As decimals, the annual figures that cash and bonds do not exceed.
_MOST_CASH_RETURN, _MOST_CASH_VOLATILITY, _MOST_BOND_VOLATILITY = 0.20, 0.10, 0.40
_LEAST = 0.005  # a fund's volatility or its return is above this


class Size(NamedTuple):
    """Annual figures of returns that are taken for decimals."""

    mean: float
    volatility: float
    sure_mean: float  # its size, less what chance could add
    steady: bool  # like cash: each return is near the last
    rarely_falls: bool
    in_hundredths: bool  # as percentages are printed; no one rounds returns to whole percents
    cash: bool  # by name
    bonds: bool

    def too_large(self, scale: float = 1) -> bool:
        """Whether it is beyond belief for that kind of series, when divided by ``scale``."""
        volatility, mean = self.volatility / scale, self.sure_mean / scale
        if self.cash and (volatility > _MOST_CASH_VOLATILITY or mean > _MOST_CASH_RETURN):
            return True
        if self.bonds and volatility > _MOST_BOND_VOLATILITY:
            return True
        if self.steady and abs(self.mean) / scale > _MOST_CASH_RETURN:
            return True
        coarse = self.in_hundredths and (self.rarely_falls or self.cash)
        return mean >= 1 or (scale == 1 and coarse)

    def too_small(self, scale: float) -> bool:
        return 0 < max(self.volatility, abs(self.mean)) / scale < _LEAST

    def described(self, scale: float = 1) -> str:
        return (
            f"an annual return of {self.mean / scale:.2%} and an annual volatility of "
            f"{self.volatility / scale:.2%}"
        )

    def either_way(self) -> str:
        return f"{self.described()} if it is in decimals, or {self.described(100)} if in percent"


def size_of(values: np.ndarray, per_year: float, names: Sequence[str]) -> Size:
    """Of a history, or of scenarios as (scenario, step)."""
    with np.errstate(all="ignore"):
        mean, spread = float(values.mean()), float(values.std())
        enough = values.shape[-1] >= 12
        persistent = enough and np.sqrt(np.mean(np.diff(values) ** 2)) <= spread
        hundredths = enough and bool(values.any() and (values.round(2) == values).all())
    chance = 0 if values.min() >= 0 else 2.5 * spread / math.sqrt(values.size)
    steady = bool(persistent or (values.size > 4 and abs(mean) > (2.5 if enough else 6) * spread))
    falls = float(np.mean(values < 0))
    return Size(
        mean=mean * per_year,
        volatility=spread * math.sqrt(per_year),
        sure_mean=max(abs(mean) - chance, 0) * per_year,
        steady=steady,
        rarely_falls=falls <= 0.1,
        in_hundredths=hundredths,
        cash=names_cash(names) and (steady or falls < 0.25),  # RF and BILL are tickers too
        bonds=any(_BONDS.intersection(words(name)) for name in names),
    )


def names_cash(names: Sequence[str]) -> bool:
    """The whole name must say so: Mkt-RF is no cash."""
    bare = (_QUALIFIER.sub("", " ".join(words(name))).strip() for name in names)
    return any(map(_CASH.fullmatch, bare))


def like_factors(values: np.ndarray) -> bool:
    """Numbers such as 1.02 and 0.99: one plus a return."""
    return bool(values.min() > 0.4 and values.max() < 2 and abs(np.median(values) - 1.01) < 0.06)
