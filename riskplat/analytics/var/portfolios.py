"""The tail of each portfolio's simulated losses.

Ranking every path for each of a thousand portfolios would take most of a backtest's time. Similar
portfolios have nearly the same worst paths, so each group of them ranks only the paths that can be
in a member's tail. The result is that of ranking them all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from riskplat.analytics.tail import cte_tail, var_position
from riskplat.numerics import Floats, Indices

GROUP = 64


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
    """Weights (portfolio, asset), measured at rising levels on so many paths, by one thread."""

    def __init__(self, weights: Floats, levels: tuple[float, ...], paths: int) -> None:
        self._count, self._paths = len(weights), paths
        self._widest = 1 - levels[0]
        self._groups = list(_groups(weights, np.arange(len(weights))))
        # Each VaR's place from the end, and the number of paths that its shortfall averages.
        self._places = [var_position(level, paths, 1) - paths for level in levels]
        self._tails = [cte_tail(level, paths, 1) for level in levels]
        # Fresh memory for each group would cost more than the arithmetic.
        self._room = np.empty(min(len(weights), GROUP) * paths, dtype=np.float32)

    def measure(self, by_asset: Floats, outcomes: Floats) -> tuple[Floats, Floats, Floats]:
        """`value_at_risk` and `cte` (level, portfolio) of simulated losses (asset, path).

        Also the share of paths that are worse than each portfolio's outcome, up to 1 − the lowest
        level. Single precision halves the time; its error is nothing beside the simulation's.
        """
        by_asset, outcomes = by_asset.astype(np.float32), outcomes.astype(np.float32)
        value, total = np.empty((2, len(self._places), self._count))
        worse = np.full(self._count, float(self._paths))
        lowest = self._places[0]
        for group in self._groups:
            members, kept = group.members, group.candidates(by_asset, lowest)
            room = self._room[: len(members) * kept.shape[1]].reshape(len(members), -1)
            losses = np.matmul(group.weights, kept, out=room)
            worst = losses[:, lowest:]
            if losses.shape[1] > 2 * worst.shape[1]:  # sorting them all would be slower
                losses.partition(lowest, axis=1)
                losses = worst
            losses.sort(axis=1)
            for k, place in enumerate(self._places):
                value[k, members] = worst[:, place]
                total[k, members] = worst[:, place:].sum(axis=1)
            hit = worst[:, 0] <= outcomes[members]
            worse[members[hit]] = (worst[hit] > outcomes[members[hit], None]).sum(axis=1)
        excess = total + np.c_[self._places] * value
        shortfall = value + excess / np.c_[self._tails]
        return value, shortfall, np.minimum(worse / self._paths, self._widest)


def asset_losses(log_returns: Floats) -> Floats:
    """The share of its value that each asset loses: 1 − exp(y)."""
    return -np.expm1(log_returns)


def _groups(weights: Floats, members: Indices) -> Iterator[_Group]:
    """Halve the portfolios along their widest axis until they are few, and box them."""
    own = weights[members]
    axes = np.linalg.svd(own - own.mean(axis=0), full_matrices=False)[2]
    along = (own - own.mean(axis=0)) @ axes.T
    if len(members) > GROUP:
        for half in np.array_split(members[np.argsort(along[:, 0], kind="stable")], 2):
            yield from _groups(weights, half)
        return
    low, high = along.min(axis=0), along.max(axis=0)
    centre, edges = own.mean(axis=0) + (low + high) / 2 @ axes, (high - low)[:, None] / 2 * axes
    yield _Group(members, *(each.astype(np.float32) for each in (own, centre, edges)))
