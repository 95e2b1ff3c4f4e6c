"""Markov chains over a whole series: simulation, smoothing, and the likeliest path.

Nothing here knows what the chain emits: it sees a matrix of log densities.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.markov import predict, update
from riskplat.numerics.packs import WIDTH, Packs, aligned, broadcast, packs, where

_TRANSITION, _MOVES, _SPARE = range(3)  # the layers of the room that kernels work in
_PRIOR, _LOGLIK = range(2)  # the rows of its spare layer


class Posterior(NamedTuple):
    """What the data say of each chain's regimes. Probabilities are (chain, regime, time)."""

    loglik: Floats
    smoothed: Floats  # given all the observations
    moves: Floats  # the expected number of moves (chain, from, to)


def forward_backward(log_density: Floats, transition: Floats) -> Posterior:
    """From log densities (chain, regime, time) and transitions (chain, from, to).

    One period before the data, all regimes are equally likely (Nasri, Rémillard and Thioub,
    appendix A).
    """
    count, regimes, length = log_density.shape
    result = Posterior(np.empty(count), np.empty(log_density.shape), np.empty(transition.shape))
    law = aligned((length + 1, regimes, WIDTH))
    for first in range(0, count, WIDTH):
        some = slice(first, first + WIDTH)
        work = _filter(log_density[some], transition[some], law)
        used = len(result.loglik[some])
        result.loglik[some] = work[_SPARE, _LOGLIK, 0, :used]
        _backward(work, law, result.smoothed[some])
        result.moves[some] = work[_MOVES, :regimes, :, :used].transpose(2, 0, 1)
    return result


def filtered_laws(log_density: Floats, transition: Floats) -> Floats:
    """One chain's law given the data so far, as (time, regime), from the period before the data."""
    law = aligned((log_density.shape[1] + 1, len(transition), WIDTH))
    _filter(log_density[None], transition[None], law)
    return law[:, :, 0].copy()


def smooth(filtered: Floats, transition: Floats) -> Floats:
    """P(regime at t | all the data), as (time, regime), from a filter that its caller has run."""
    law = aligned((len(filtered) + 1, len(transition), WIDTH))
    law[0], law[1:] = 1 / len(transition), filtered[:, :, None]
    smoothed = np.empty((1, len(transition), len(filtered)))
    _backward(_work(transition[None]), law, smoothed)
    return smoothed[0].T.copy()


def viterbi(log_density: Floats, transition: Floats) -> NDArray[np.int64]:
    """The likeliest sequence of regimes, from 0, given log densities (regime, time).

    The chain starts as in `forward_backward`. Of two equally likely regimes the first is taken.
    """
    with np.errstate(divide="ignore"):
        score = log_density.T.copy()
        score[0] += np.log(transition.mean(axis=0))
        path = np.empty(len(score), dtype=np.int64)
        _viterbi(score, np.ascontiguousarray(np.log(transition)), path)
    return path


@kernel
def _viterbi(score: Floats, log_move: Floats, path: NDArray[np.int64]) -> None:
    """Turn each log density into that of the best path that ends there, then walk back."""
    length, regimes = score.shape
    for t in range(1, length):
        for j in range(regimes):
            best = -np.inf
            for i in range(regimes):
                best = max(best, score[t - 1, i] + log_move[i, j])
            score[t, j] += best
    for t in range(length - 1, -1, -1):
        best, path[t] = -np.inf, 0
        for i in range(regimes):
            value = score[t, i] + (log_move[i, path[t + 1]] if t + 1 < length else 0.0)
            if value > best:
                best, path[t] = value, i


def _work(transition: Floats) -> Floats:
    """A chain in each lane: its transitions, its moves, and rows to work in."""
    count, regimes, _ = transition.shape
    work = aligned((3, max(regimes, 2), regimes, WIDTH))
    work[_TRANSITION], work[_MOVES], work[_SPARE] = 1 / regimes, 0.0, 0.0
    work[_TRANSITION, :regimes, :, :count] = transition.transpose(1, 2, 0)
    return work


def _filter(log_density: Floats, transition: Floats, law: Floats) -> Floats:
    work = _work(transition)
    law[0] = 1 / transition.shape[1]
    _forward(np.ascontiguousarray(log_density), work, law)
    return work


@kernel
def _forward(log_density: Floats, work: Floats, law: Floats) -> None:
    count, regimes, length = log_density.shape
    transition, prior, laws = packs(work)[_TRANSITION], packs(work)[_SPARE, _PRIOR], packs(law)
    loglik = broadcast(0.0)
    for t in range(length):
        for j in range(regimes):
            laws[t + 1, j] = broadcast(0.0)
            for k in range(count):
                law[t + 1, j, k] = log_density[k, j, t]
    for t in range(length):
        predict(transition, laws[t], prior)
        loglik += update(prior, laws[t + 1], laws[t + 1])
    packs(work)[_SPARE, _LOGLIK, 0] = loglik


@kernel
def _backward(work: Floats, law: Floats, smoothed: Floats) -> None:
    count, regimes, length = smoothed.shape
    rows, laws = packs(work), packs(law)
    for t in range(length - 1, -1, -1):
        _revise(rows[_TRANSITION], laws[t], laws[t + 1], rows[_SPARE, _PRIOR], rows[_MOVES])
    for t in range(length):
        for j in range(regimes):
            for k in range(count):
                smoothed[k, j, t] = law[t + 1, j, k]


@inline
def _revise(transition: Packs, law: Packs, later: Packs, revision: Packs, moves: Packs) -> None:
    """Turn a filtered law into a smoothed one, given the next, and count the moves between."""
    predict(transition, law, revision)
    for j in range(len(law)):
        revision[j] = where(revision[j] > 0.0, later[j] / revision[j], 0.0)
    for i in range(len(law)):
        total = broadcast(0.0)
        for j in range(len(law)):
            move = law[i] * transition[i, j] * revision[j]
            moves[i, j] += move
            total += move
        law[i] = total


def walk(uniforms: Floats, first: Floats, transition: Floats) -> Floats:
    """Turn uniforms (time, path), in place, into regimes from 0 whose first has law ``first``."""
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
