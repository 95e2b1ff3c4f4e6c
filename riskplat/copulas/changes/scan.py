"""The search for one change in a stretch of dates, and its test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from riskplat.copulas.changes.peaks import peaks, running_peaks
from riskplat.copulas.families.elliptical import FITTED_DF, Student
from riskplat.copulas.ranks import Ranks
from riskplat.copulas.structure import Member
from riskplat.numerics import Floats, Indices
from riskplat.numerics.packs import WIDTH
from riskplat.numerics.streams import CHANGE_SHUFFLES, generator
from riskplat.parallel import Job, run_jobs

_GRID = 3 * WIDTH
# Any part of a shuffle resembles the whole, so a third of the grid holds its estimate.
_NEARBY = WIDTH
# Student's 1/ν, closer together near the Gaussian end, where the likelihood bends most.
_INVERSE_DF = np.linspace(FITTED_DF[1] ** -0.5, FITTED_DF[0] ** -0.5, 9) ** 2
_START_OF_TAIL = 1.5  # the tail formula is not monotone below this


class Resampling(NamedTuple):
    """How p-values are simulated, and where."""

    replicates: int
    seed: int
    execution: dict[str, Any]


class Sides(NamedTuple):
    """Maximum log-likelihoods (ν, order of the dates, split). Most families have a single ν."""

    before: Floats
    after: Floats
    whole: Floats


def sides(member: Member, pair: Ranks, orders: Indices | None, min_length: int) -> Sides:
    """For every split that leaves ``min_length`` dates on each side, in shuffles or in the data."""
    family, count = member.family, pair.index.shape[1]
    emission = family.emission(pair, member.rotation)
    low, high = family.box(2)[:, :1]
    grid = np.linspace(low, high, _GRID)
    grids = [np.insert(grid, 1, x, axis=1) for x in _INVERSE_DF] if family is Student else [grid]
    forward = np.arange(count)[None] if orders is None else orders
    both_ways = np.vstack([forward, forward[:, ::-1]])
    best = np.empty((len(grids), *both_ways.shape))
    for k, points in enumerate(grids):
        table = emission(points, np.zeros(len(points), dtype=np.intp))
        if orders is not None:
            start = np.clip(table.sum(axis=1).argmax() - _NEARBY // 2, 0, _GRID - _NEARBY)
            table = table[start : start + _NEARBY]
        best[k] = running_peaks(table, both_ways, one_peak=orders is not None)
    before, after = np.split(best, 2, axis=1)
    splits = slice(min_length - 1, count - min_length)
    return Sides(before[..., splits], after[..., splits][..., ::-1], before[..., -1:])


def _best_df(logliks: Floats) -> Floats:
    return logliks[0] if len(logliks) == 1 else peaks(logliks)


def likelihood_ratio(
    members: tuple[Member, ...], pair: Ranks, orders: Indices | None, min_length: int
) -> Floats:
    """−2 ln Λ (order, split) for one family. Student's ν is common to the two sides."""
    (member,) = members
    before, after, whole = sides(member, pair, orders, min_length)
    return 2 * (_best_df(before + after) - _best_df(whole))


def aic_gain(
    members: tuple[Member, ...], pair: Ranks, orders: Indices | None, min_length: int
) -> Floats:
    """The fall in AIC (order, split) when each side has its own best family."""
    best: list[Any] = [-np.inf] * 3
    for member in members:
        size = member.family.box(2).shape[1]
        logliks = sides(member, pair, orders, min_length)
        best = [np.maximum(a, _best_df(b) - size) for a, b in zip(best, logliks, strict=True)]
    before, after, whole = best
    return 2 * (before + after - whole)


@dataclass(frozen=True, eq=False)
class Scan:
    """A criterion on a stretch's ranks. Beyond two assets, the largest over their pairs counts."""

    criterion: Callable[[tuple[Member, ...], Ranks, Indices | None, int], Floats]
    members: tuple[Member, ...]
    ranks: Ranks
    min_length: int

    @property
    def count(self) -> int:
        return self.ranks.index.shape[1]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.ranks.index.shape[2]), 2))

    def curve(self, pair: tuple[int, int], orders: Indices | None = None) -> Floats:
        ranks = Ranks(self.ranks.levels, self.ranks.index[..., pair])
        return self.criterion(self.members, ranks, orders, self.min_length)

    def best(self) -> tuple[float, int, tuple[int, int]]:
        """The statistic, the number of dates before its split, and its pair."""
        curves = np.vstack([self.curve(pair) for pair in self.pairs])
        pair, split = np.unravel_index(curves.argmax(), curves.shape)
        return float(curves.max()), int(split) + self.min_length, self.pairs[pair]

    def asymptotic_p_value(self, statistic: float) -> float:
        """Of a likelihood ratio, with Bonferroni's bound over the pairs. AIC has no such law."""
        if self.criterion is not likelihood_ratio:
            return math.nan
        tail = tail_probability(math.sqrt(max(statistic, 0)), self.min_length / self.count)
        return min(tail * len(self.pairs), 1.0)

    def bootstrap_p_value(self, statistic: float, bootstrap: Resampling) -> float:
        """From shuffles of the dates. With no change every order is as likely, in any family."""
        numbers = range(bootstrap.replicates)
        each = 100 if self.count < 20_000 else 10
        jobs = [Job(_shuffled, (numbers[k : k + each], bootstrap.seed)) for k in numbers[::each]]
        done = run_jobs(jobs, self, label="Testing for a change", **bootstrap.execution)
        return share_as_large(np.concatenate(done), statistic)


def _shuffled(scan: Scan, numbers: range, seed: int) -> Floats:
    orders = np.array(
        [generator(seed, k, CHANGE_SHUFFLES).permutation(scan.count) for k in numbers]
    )
    return np.max([scan.curve(pair, orders).max(axis=1) for pair in scan.pairs], axis=0)


def share_as_large(replicates: Floats, statistic: float) -> float:
    """The p-value, with the data counted as one more replicate. Rounding does not break a tie."""
    return float((1 + np.sum(replicates >= statistic - 1e-8)) / (1 + len(replicates)))


def tail_probability(z: float, trimmed: float) -> float:
    """P(√Z ≥ z) ≈ z φ(z) (H − H/z² + 4/z²), with H = 2 ln((1 − h)/h), for one parameter.

    h is the share of the dates that is ``trimmed`` at each end; the paper takes (ln n)^1.5/n.
    """
    if z < _START_OF_TAIL:
        return 1.0
    extent = 2 * math.log((1 - trimmed) / trimmed)
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    # With a single split to try, the law is χ², whose tail is the least that can be right.
    return min(max(z * density * (extent + (4 - extent) / z**2), math.erfc(z / math.sqrt(2))), 1.0)
