"""Markov chains over a whole series: simulation, and the forward-backward pass of EM.

Nothing here knows what the chain emits: it sees a matrix of log densities.
"""

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel

_LEAST_LOG_RATIO = -690.0  # so that the only regime the chain allows never has density zero


class Posterior(NamedTuple):
    """What the data say of each chain's regimes. Probabilities are (chain, regime, time)."""

    loglik: Floats
    predicted: Floats  # given the observations before
    filtered: Floats  # and the one at that time
    smoothed: Floats  # given them all
    moves: Floats  # the expected number of moves (chain, from, to)


def forward_backward(log_density: Floats, transition: Floats) -> Posterior:
    """From log densities (chain, regime, time) and transitions (chain, from, to).

    One period before the data, all regimes are equally likely (Nasri, Rémillard and Thioub,
    appendix A).
    """
    largest = log_density.max(axis=1, keepdims=True)
    filtered = np.exp(np.maximum(log_density - largest, _LEAST_LOG_RATIO), order="C")
    predicted, smoothed = np.empty_like(filtered), np.empty_like(filtered)
    scale, moves = np.empty_like(filtered[:, 0], order="C"), np.zeros(transition.shape)
    _passes(np.ascontiguousarray(transition), predicted, filtered, smoothed, scale, moves)
    loglik = (largest[:, 0] + np.log(scale)).sum(axis=1)
    return Posterior(loglik, predicted, filtered, smoothed, moves)


@kernel
def _passes(
    transition: Floats,
    predicted: Floats,
    filtered: Floats,
    smoothed: Floats,
    scale: Floats,
    moves: Floats,
) -> None:
    for k in range(len(transition)):
        _forward(transition[k], predicted[k], filtered[k], scale[k])
        _backward(transition[k], predicted[k], filtered[k], smoothed[k], moves[k])


@inline
def _forward(transition: Floats, predicted: Floats, law: Floats, scale: Floats) -> None:
    """``law`` comes with the densities, and leaves with the filtered probabilities."""
    regimes, length = law.shape
    for t in range(length):
        total = 0.0
        for j in range(regimes):
            prior = 0.0
            for i in range(regimes):
                prior += (law[i, t - 1] if t else 1.0 / regimes) * transition[i, j]
            predicted[j, t] = prior
            total += prior * law[j, t]
        scale[t] = total
        for j in range(regimes):
            law[j, t] *= predicted[j, t] / total


@inline
def _backward(
    transition: Floats, predicted: Floats, filtered: Floats, smoothed: Floats, moves: Floats
) -> None:
    regimes, length = filtered.shape
    for j in range(regimes):
        for t in range(length - 1):
            smoothed[j, t] = 0.0
        smoothed[j, length - 1] = filtered[j, length - 1]
    for t in range(length - 1, -1, -1):
        for j in range(regimes):
            revision = smoothed[j, t] / predicted[j, t] if predicted[j, t] > 0.0 else 0.0
            for i in range(regimes):
                move = (filtered[i, t - 1] if t else 1.0 / regimes) * transition[i, j] * revision
                moves[i, j] += move
                if t:
                    smoothed[i, t - 1] += move


def walk(uniforms: Floats, first: Floats, transition: Floats) -> Floats:
    """Turn uniforms (time, path), in place, into regimes from 0. ``first`` is the first one's law."""
    _walk(uniforms, np.vstack([transition, first]).cumsum(axis=1))
    return uniforms


@kernel
def _walk(path: Floats, cumulative: Floats) -> None:
    regimes = cumulative.shape[1]
    for t in range(len(path)):
        for k in range(path.shape[1]):
            previous, regime = int(path[t - 1, k]) if t else regimes, 0
            for j in range(regimes - 1):
                regime += path[t, k] >= cumulative[previous, j]
            path[t, k] = regime
