"""The collapsing filter of depth q ≥ 2 (Augustyniak 2013, algorithm 1).

It tracks every path of the latest q regimes, and merges those that differ only further back by
averaging their levels. A path's number has its regimes as digits, the latest first, so the paths
to merge lie side by side. Depth 1 is Klaassen's recursion, in `recursion`.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from riskplat.models.filtering.likelihood import read_only
from riskplat.models.filtering.particles import (
    LAST,
    LEVEL,
    WEIGHT,
    PathModel,
    ancestor,
    descend,
    path_models,
)
from riskplat.models.parts.specification import Specification
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.parallel.cores import on_idle_cores

_NO_RECORD = np.empty((0, 0, 0, 0))
_WORTH_A_THREAD = 300_000  # particles times steps: a few milliseconds


def contributions(specification: Specification, theta: Floats, y: Floats) -> Floats:
    """Each return's log density given its past, as (time, lane), for (parameter, lane)."""
    summands = np.empty((theta.shape[1], len(y)))

    def run(model: PathModel, row: Floats) -> None:
        Collapse(model, specification.depth, y).run(0, row, _NO_RECORD)

    lanes = zip(path_models(specification, theta, y), summands, strict=True)
    calls = [partial(run, model, row) for model, row in lanes]
    if len(calls) > 1 and len(y) * specification.regimes**specification.depth > _WORTH_A_THREAD:
        on_idle_cores(calls)
    else:
        for call in calls:
            call()
    return summands.T


class Collapse:
    """The filter for one parameter vector, which can be run a stretch of returns at a time."""

    def __init__(self, model: PathModel, depth: int, y: Floats) -> None:
        self._model, self._y, self._regimes = model, read_only(y), len(model.table)
        self._count = self._regimes ** (depth - 1)
        self.parents, self._children = ancestor(self._count, self._regimes)
        last = np.arange(self._count) * self._regimes // self._count
        self.parents[LAST].reshape(-1)[: self._count] = last

    def run(self, first: int, summands: Floats, record: Floats) -> None:
        flat = self.parents.reshape(3, -1), self._children.reshape(3, self._regimes, -1)
        arrays = self.parents, self._children, *flat
        _collapse(self._model, *arrays, self._count, self._y, first, summands, record)

    def stretches(self, shortest: int = 1) -> list[range]:
        """Stretches short enough to record."""
        length = max(shortest, 2**16 // self._count)
        return [range(t, min(t + length, len(self._y))) for t in range(0, len(self._y), length)]

    def recorded(self, stretch: range) -> Floats:
        """Run a stretch, and give its children (row, time, regime, parent)."""
        record = np.empty((3, len(stretch), self._regimes, self._count))
        self.run(stretch.start, np.empty(len(stretch)), record)
        record[WEIGHT] /= record[WEIGHT].sum(axis=(1, 2), keepdims=True)
        return record

    def backwards(self) -> Iterator[tuple[int, Floats]]:
        """Each time and its filtered weights, last first, by running each stretch twice."""
        saved = []
        # The saved states and one stretch's record then take equal room, the least in all.
        for stretch in self.stretches(math.isqrt(len(self._y) // 4) + 1):
            saved.append((stretch, self.parents[:LAST].copy()))
            self.run(stretch.start, np.empty(len(stretch)), _NO_RECORD)
        for stretch, parents in reversed(saved):
            self.parents[:LAST] = parents
            yield from zip(stretch[::-1], self.recorded(stretch)[WEIGHT, ::-1], strict=True)


@kernel
def _collapse(
    model: PathModel,
    packed_parents: Floats,
    packed_children: Floats,
    parents: Floats,
    children: Floats,
    count: int,
    y: Floats,
    first: int,
    summands: Floats,
    record: Floats,
) -> None:
    """The packed and the plain arrays are two views of the same particles."""
    regimes = len(model.table)
    for step in range(len(summands)):
        total, summands[step] = descend(model, packed_parents, packed_children, y, first + step)
        for row in range(len(record)):
            for j in range(regimes):
                for k in range(count):
                    record[row, step, j, k] = children[row, j, k]
        groups = count // regimes
        for j in range(regimes):
            weight, level = parents[WEIGHT, j * groups :], parents[LEVEL, j * groups :]
            sources = children[WEIGHT, j], children[LEVEL, j]
            if regimes == 2:  # a constant stride lets the compiler vectorise the merge
                _merge(sources, 2, groups, 1 / total, weight, level)
            else:
                _merge(sources, regimes, groups, 1 / total, weight, level)


@inline
def _merge(
    children: tuple[Floats, Floats],
    size: int,
    groups: int,
    scale: float,
    weight: Floats,
    level: Floats,
) -> None:
    weights, levels = children
    for group in range(groups):
        mass = moment = 0.0
        for k in range(size):
            child = np.uint64(group * size + k)
            mass += weights[child]
            moment += weights[child] * levels[child]
        # A path this unlikely is dropped before it reaches the slow subnormal numbers.
        alive = mass * scale > 1e-250
        weight[group] = mass * scale if alive else 0.0
        level[group] = moment / mass if alive else 1.0
