"""Moves of today's market, and what each does to some policies.

A move of the curve needs no new paths. Under fixed or Hull–White rates it adds the same known
interest to every path: cash and every fund earn it, and discounting takes it off again.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.projection.step import Terms
from riskplat.scenarios import BondFund, Economy


class CurveMove(NamedTuple):
    """A move of the continuously compounded zero rates: linear between terms, and flat outside."""

    terms: Sequence[float] = (0.0,)
    amounts: Sequence[float] = (0.0,)

    def interest(self, years: Floats) -> Floats:
        """What it adds to the logarithm of cash by these dates."""
        return np.interp(years, self.terms, self.amounts) * years

    def resized(self, factor: float, parallel: float) -> CurveMove:
        """This move times a factor, on top of a parallel one."""
        return CurveMove(self.terms, [factor * amount + parallel for amount in self.amounts])


class Indices(NamedTuple):
    """What stands behind the funds that a block holds: the assets that are not mapped."""

    names: tuple[str, ...]
    weights: Floats  # (held fund, index)
    is_equity: np.ndarray  # (index): whether it is neither a bond fund nor a money fund
    durations: Floats  # (index): of a bond fund, and otherwise 0

    @classmethod
    def of(cls, economy: Economy, held: np.ndarray) -> Indices:
        fund_map, funds = economy.fund_map, economy.economy_funds
        places = np.flatnonzero(~fund_map.is_mapped)
        names = tuple(economy.assets[place] for place in places)
        kinds = [funds.get(name) for name in names]
        return cls(
            names,
            fund_map.weights[np.ix_(held, places)],
            np.array([kind is None for kind in kinds]),
            np.array([kind.duration if isinstance(kind, BondFund) else 0.0 for kind in kinds]),
        )

    def fund_factors(self, prices: Floats, curve: CurveMove) -> Floats:
        """Each fund's factor, if the indices' prices (..., index) and the curve move today."""
        changes = prices * np.exp(-curve.interest(self.durations)) - 1
        return 1 + changes @ self.weights.T


def moved_terms(terms: Terms, factors: Floats, curve: CurveMove, step: float) -> Terms:
    """The policies just after their funds (policy, fund) and the curve have moved.

    The bases stay as they are: a ratchet or a barrier first sees the move on its own next date.
    Funds that drift keep their new shares, and a rebalanced mix is restored at once.
    """
    policies, shares = terms.policies.copy(), terms.funds.shares
    growth = 1 + (shares * (factors - 1)).sum(axis=1)
    policies["account"] *= growth
    drifted = np.where(policies["drifts"][:, None] > 0, shares * factors / growth[:, None], shares)
    # An annuity's value is a sum of bond prices times survival over survival until its start. So
    # discounting the survival moves every forward bond price, on every path.
    survival = terms.annuities.survival
    survival = survival * np.exp(-curve.interest(np.arange(survival.shape[1]) * step))
    return terms._replace(
        policies=policies,
        funds=terms.funds._replace(shares=drifted),
        annuities=terms.annuities._replace(survival=survival),
    )
