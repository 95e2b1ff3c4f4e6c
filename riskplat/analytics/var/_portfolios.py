"""The tail of each portfolio's simulated losses.

Ranking every path for each of a thousand portfolios would take most of a backtest's time. Similar
portfolios have nearly the same worst paths, so each group of them ranks only the paths that can be
in a member's tail. The result is that of ranking them all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from riskplat.analytics._tail import cte_tail, var_position
from riskplat.numerics import Floats
from riskplat.numerics.bfgs import Indices

_GROUP = 64


class _Group(NamedTuple):
    """Portfolios whose weights are centre + Σ cₖ edgeₖ, with every |cₖ| ≤ 1."""

    members: Indices
    weights: Floats
    centre: Floats
    edges: Floats

    def candidates(self, by_asset: Floats, place: int) -> Floats:
        """The losses (asset, path) of the paths that may rank at ``place`` or above."""
        if len(self.members) == 1:
            return by_asset
        middle, reach = self.centre @ by_asset, np.abs(self.edges @ by_asset).sum(axis=0)
        least_var = np.partition(middle - reach, place)[place]
        return by_asset.take(np.flatnonzero(middle + reach >= least_var), axis=1)


class Portfolios:
    """Weights (portfolio, asset), and the rising levels at which they are measured."""

    def __init__(self, weights: Floats, levels: tuple[float, ...]) -> None:
        self._count, self._levels = len(weights), levels
        self._groups = list(_groups(weights, np.arange(len(weights))))

    def measure(self, by_asset: Floats, outcomes: Floats) -> tuple[Floats, Floats, Floats]:
        """`value_at_risk` and `cte` (level, portfolio) of simulated losses (asset, path).

        Also the share of paths that are worse than each portfolio's outcome, up to 1 − the lowest
        level. Single precision halves the time; its error is nothing beside the simulation's.
        """
        by_asset, paths = by_asset.astype(np.float32), by_asset.shape[1]
        places = [var_position(level, paths, 1) for level in self._levels]
        tails = [cte_tail(level, paths, 1) for level in self._levels]
        value, shortfall = np.empty((2, len(places), self._count))
        worse = np.empty(self._count)
        for group in self._groups:
            worst = group.weights @ group.candidates(by_asset, places[0])
            for k, (place, tail) in enumerate(zip(places, tails, strict=True)):
                worst.partition(place - paths, axis=1)
                worst = worst[:, place - paths :]
                value[k, group.members] = worst[:, 0]
                excess = (worst - worst[:, :1]).sum(axis=1)
                shortfall[k, group.members] = worst[:, 0] + excess / tail
                if k == 0:
                    own = outcomes[group.members, None].astype(np.float32)
                    worse[group.members] = (worst > own).sum(axis=1, dtype=np.int32)
        return value, shortfall, np.minimum(worse / paths, 1 - self._levels[0])


def asset_losses(log_returns: Floats) -> Floats:
    """The share of its value that each asset loses: 1 − exp(y)."""
    return -np.expm1(log_returns)


def _groups(weights: Floats, members: Indices) -> Iterator[_Group]:
    """Halve the portfolios along their widest axis until they are few, and box them."""
    own = weights[members]
    axes = np.linalg.svd(own - own.mean(axis=0), full_matrices=False)[2]
    along = (own - own.mean(axis=0)) @ axes.T
    if len(members) > _GROUP:
        for half in np.array_split(members[np.argsort(along[:, 0], kind="stable")], 2):
            yield from _groups(weights, half)
        return
    low, high = along.min(axis=0), along.max(axis=0)
    centre, edges = own.mean(axis=0) + (low + high) / 2 @ axes, (high - low)[:, None] / 2 * axes
    yield _Group(members, *(each.astype(np.float32) for each in (own, centre, edges)))
