"""The complete-data likelihood f(y, S | θ) of many sampled paths S of the regimes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskplat.models.estimation.mcem.path_model import (
    STRETCH,
    PathModels,
    include,
    log_density,
    next_variance,
    squared_residual,
)
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, Packs, aligned, broadcast, from_bits, packs

# A stretch of a path is stored as one word, so that 40,000 paths of 3,000 returns take 60 MB.
_BITS = 64 // STRETCH
_MASK = 2**_BITS - 1
# A small whole number put in the low bits of this one is added to it.
_WHOLE = 2.0**52
_WHOLE_BITS = np.float64(_WHOLE).view(np.uint64)


class Complete(NamedTuple):
    """ln f(y, S | θ), less a constant that depends on neither S nor θ."""

    by_path: Floats  # (sweep, chain, model)
    by_stretch: Floats  # (stretch of time, model): the mean over the paths


class RegimePaths:
    """The paths of ``count`` sweeps, each given as (time, chain)."""

    def __init__(
        self, sweeps: Iterable[NDArray[np.uint8]], count: int, length: int, regimes: int
    ) -> None:
        stretches, kinds = -(-length // STRETCH), (regimes + 1) * regimes
        self._words = aligned((count, stretches, WIDTH), np.uint64)
        # Transitions are counted once, by kind; the first regime comes from a row of its own.
        self._moves_by_path = np.empty((count, WIDTH, kinds))
        self._moves_by_stretch = np.zeros((stretches, kinds))
        for sweep, paths in enumerate(sweeps):
            moves = self._moves_by_path[sweep]
            _store(paths, regimes, self._words[sweep], moves, self._moves_by_stretch)
        self._moves_by_stretch /= count * WIDTH

    def loglik(self, models: PathModels) -> Complete:
        count, stretches, _ = self._words.shape
        size = len(models.table)
        by_path, by_stretch = aligned((count, size, WIDTH)), aligned((stretches, size, WIDTH))
        by_stretch[:] = 0.0
        _densities(models.y, models.table, models.presample, self._words, by_path, by_stretch)
        # The floor lets a transition that is impossible, and never made, count for nothing.
        logs = np.log(np.maximum(models.transition, 1e-300)).reshape(size, -1)
        return Complete(
            by_path.swapaxes(1, 2) + np.einsum("sck,mk->scm", self._moves_by_path, logs),
            by_stretch.mean(axis=2) / count + np.einsum("sk,mk->sm", self._moves_by_stretch, logs),
        )


@kernel
def _store(
    paths: NDArray[np.uint8], regimes: int, words: Words, by_path: Floats, by_stretch: Floats
) -> None:
    words[:] = 0
    by_path[:] = 0.0
    for t in range(len(paths)):
        stretch, place = divmod(t, STRETCH)
        for chain in range(WIDTH):
            words[stretch, chain] |= np.uint64(paths[t, chain]) << np.uint64(_BITS * place)
            kind = (paths[t - 1, chain] if t else regimes) * regimes + paths[t, chain]
            by_path[chain, kind] += 1.0
            by_stretch[stretch, kind] += 1.0


@kernel
def _densities(
    y: Floats, tables: Floats, presample: Floats, words: Words, by_path: Floats, by_stretch: Floats
) -> None:
    """Fill ``by_path`` with ln f(y | S, θ), and add its summands to ``by_stretch``."""
    for sweep in range(len(words)):
        for model in range(len(tables)):
            word, summands = packs(words)[sweep], packs(by_stretch)[:, model]
            # Telling the compiler that there are two regimes lets it unroll the choice among them.
            if tables.shape[2] == 2:
                total = _density(y, tables[model, :, :2], presample[model], word, summands)
            else:
                total = _density(y, tables[model], presample[model], word, summands)
            packs(by_path)[sweep, model] = total


@inline
def _density(y: Floats, table: Floats, presample: float, words: Packs, summands: Packs) -> Pack:
    total = broadcast(0.0)
    square = variance = broadcast(presample)
    for stretch in range(len(words)):
        word, product, numerator = words[stretch], broadcast(1.0), broadcast(0.0)
        for t in range(stretch * STRETCH, min((stretch + 1) * STRETCH, len(y))):
            regime = from_bits((word & _MASK) | _WHOLE_BITS) - _WHOLE
            word = word >> _BITS
            variance = next_variance(table, regime, square, variance)
            square = squared_residual(table, regime, y[t])
            product, numerator = include(product, numerator, square, variance)
        summand = log_density(product, numerator)
        summands[stretch] += summand
        total += summand
    return total
