"""A hedge's deltas as a table of closed forms, and their value in a kernel.

The finance is in `riskplat.valuation.policies`. This file only stores and evaluates its formulas.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.market.black_scholes import Summand
from riskplat.numerics import Floats
from riskplat.numerics.elementary import NORMAL_PEAK, exp, normal_cdf, tail_ratio
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import (
    WIDTH,
    Pack,
    absolute,
    broadcast,
    in_every_lane,
    multiply_add,
    where,
)

#: The fields of a `Summand`, and its scale: exp(level).
SUMMAND = np.dtype([(name, float) for name in (*Summand._fields, "scale")])
#: For a summand on moving rates: the years to its payment.
PAYMENT = np.dtype([("years", float)])
_LOADING = np.dtype([("first", np.int64), ("near", float), ("far", float)])
# A factor below this leaves the absolute error of the quick Φ under 1e-12.
_SMALL = 10.0


class DeltaTables(NamedTuple):
    """∂V/∂A of each policy at each rebalancing, as a function of its account A.

    One hedge has the axes shown. In a kernel every field has the hedge as a further first axis.
    """

    rebalancing: np.ndarray  # (step): the number of the one at its start, or −1 for none
    log_barrier: Floats  # (policy): at or above this account the hedge holds nothing
    constant: Floats  # (rebalancing, policy): the part that is the same on all paths
    summands: np.ndarray  # (rebalancing, policy, summand) of SUMMAND
    payments: np.ndarray  # the same of PAYMENT; without summands if the rates are fixed


class Shifts(NamedTuple):
    """What the rates' moves add to the log-account in each summand; see `market.rate_moves`."""

    factors: Floats  # (pack, date, factor, WIDTH)
    loadings: np.ndarray  # (hedge, rebalancing, policy, summand); without summands if none move


NO_HEDGE = DeltaTables(
    rebalancing=np.zeros(0, np.int64),
    log_barrier=np.zeros(0),
    constant=np.zeros((0, 0)),
    summands=np.zeros((0, 0, 0), SUMMAND),
    payments=np.zeros((0, 0, 0), PAYMENT),
)


def regular_rebalancing(every: int, steps: int) -> np.ndarray:
    """At the start of the first step, and of every so many after it."""
    number, steps_since = np.divmod(np.arange(steps, dtype=np.int64), every)
    return np.where(steps_since == 0, number, -1)


def tabulate(summands: Sequence[Summand], shape: tuple[int, int]) -> np.ndarray:
    """A table of SUMMAND of this shape, from summands by policy and rebalancing."""
    table = np.empty((*shape, len(summands)), SUMMAND)
    for k, summand in enumerate(summands):
        for name, values in summand._asdict().items():
            table[name].T[k] = values
        with np.errstate(over="ignore"):  # read only where the power is zero, and then finite
            table["scale"].T[k] = np.exp(summand.level)
    return table


def stacked(tables: Sequence[DeltaTables]) -> DeltaTables:
    """The hedges' tables as one. Zeros fill out the shorter ones."""
    if len(tables) == 1:
        return DeltaTables(*(np.ascontiguousarray(array)[None] for array in tables[0]))
    fields = []
    for empty, *arrays in zip(NO_HEDGE, *tables, strict=True):
        shape = np.max([array.shape for array in (empty, *arrays)], axis=0)
        field = np.zeros((len(tables), *shape), empty.dtype)
        for hedge, array in enumerate(arrays):
            field[hedge][tuple(slice(size) for size in array.shape)] = array
        fields.append(field)
    return DeltaTables(*fields)


def shifts(tables: DeltaTables, market: MarketPaths) -> Shifts:
    """For stacked tables on these paths."""
    loadings = np.zeros(tables.payments.shape, _LOADING)
    if not loadings.size or market.moves is None:
        return Shifts(np.zeros((len(market.growth), len(market.times), 0, WIDTH)), loadings)
    found = market.moves.loadings(tables.payments["years"])
    loadings["first"], loadings["near"], loadings["far"] = found
    return Shifts(market.moves.factors, loadings)


@inline
def summand_at(summand: Any, log_account: Pack) -> Pack:
    """A `Summand` at these accounts, by the quickest route that is exact enough."""
    z = multiply_add(summand.slope, log_account, summand.intercept)
    if summand.density:
        return _at_any_size(summand, log_account, z)
    chance = normal_cdf(z)
    if not summand.power:  # a plain put's delta
        return summand.cdf * summand.scale * chance
    factor = summand.cdf * exp(multiply_add(summand.power, log_account, summand.level))
    small = absolute(factor) < _SMALL
    if in_every_lane(small):
        return factor * chance
    return where(small, factor * chance, _at_any_size(summand, log_account, z))


@inline
def _at_any_size(summand: Any, log_account: Pack, z: Pack) -> Pack:
    size = multiply_add(summand.power, log_account, summand.level)
    # The power joins φ in one exponent, because either alone can overflow.
    bell = exp(size - 0.5 * z * z)
    tail = bell * tail_ratio(absolute(z))
    whole = exp(size) if summand.power else broadcast(summand.scale)
    return summand.cdf * where(z < 0.0, tail, whole - tail) + summand.density * NORMAL_PEAK * bell
