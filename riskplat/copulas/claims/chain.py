"""One hidden chain that starts afresh in each of several independent sequences."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from riskplat.copulas.claims.amounts import Amounts
from riskplat.numerics import Floats, Indices
from riskplat.numerics.chains import forward_backward, viterbi
from riskplat.numerics.em import NUDGE, HiddenChain
from riskplat.numerics.markov import stationary_law


class JointPosterior(NamedTuple):
    loglik: float  # of all the sequences
    smoothed: Floats  # (regime, period)
    moves: Floats  # within sequences


def posterior(
    densities: Floats, transition: Floats, initial: Floats, data: Amounts
) -> JointPosterior:
    started = _started(densities, transition, initial, data)
    loglik = 0.0
    smoothed = np.empty_like(densities)
    moves = np.zeros_like(transition)
    for rows in data.by_length:
        chains = np.tile(transition, (len(rows), 1, 1))
        found = forward_backward(started[:, rows].transpose(1, 0, 2), chains)
        smoothed[:, rows] = found.smoothed.transpose(1, 0, 2)
        loglik, moves = loglik + found.loglik.sum(), moves + found.moves.sum(axis=0)
    # The core also counts a move into each sequence's first period.
    entries = transition / transition.sum(axis=0) * smoothed[:, data.firsts].sum(axis=1)
    return JointPosterior(float(loglik), smoothed, np.maximum(moves - entries, 0.0))


def likeliest(densities: Floats, transition: Floats, initial: Floats, data: Amounts) -> Indices:
    """Viterbi's path through each sequence, from 0."""
    pieces = np.split(_started(densities, transition, initial, data), data.firsts[1:], axis=1)
    return np.concatenate([viterbi(piece, transition) for piece in pieces])


def _started(densities: Floats, transition: Floats, initial: Floats, data: Amounts) -> Floats:
    """The core's first law is the mean of the transitions' rows: reweight it to ``initial``."""
    started = densities.copy()
    with np.errstate(divide="ignore"):
        started[:, data.firsts] += np.log(initial / transition.mean(axis=0))[:, None]
    return started


@dataclass(frozen=True)
class Sequences(HiddenChain):
    """The likelihood of all the sequences, for one search at a time.

    ``logits`` are the coordinates of the first regime's law; without them it is the long-run law.
    """

    data: Amounts
    logits: Indices

    def laws(self, x: Floats) -> tuple[Floats, Floats]:
        """Transitions (point, from, to) and first laws (point, regime)."""
        transition = self.transition(x)
        if self.logits.size:
            return transition, softmax(np.pad(x[:, self.logits], ((0, 0), (1, 0))), axis=1)
        return transition, stationary_law(transition.transpose(1, 2, 0)).T

    def expect(self, x: Floats, samples: Indices, inform: bool) -> tuple[Floats, Floats, Floats]:
        """By Fisher's identity, the gradient is the mean score given the regimes.

        Moves and first regimes are scored like observations, with their expected counts as weights.
        """
        summands, size = [summand[0] for summand in self.summands(x, samples)], x.shape[1]
        gradient, information = np.zeros(size), 0.1 * np.eye(size)
        if not np.isfinite(summands).all():
            return np.full(1, -np.inf), gradient[None], information[None]
        chain = np.r_[self.logits, self.box.shape[1] : size]
        nudged = np.vstack([x, x + NUDGE * np.eye(size)[chain]])
        transition, initial = self.laws(nudged)
        densities = np.array([summand[0] for summand in summands])
        loglik, smoothed, moves = posterior(densities, transition[0], initial[0], self.data)
        summands.append(np.log(np.hstack([transition.reshape(len(nudged), -1), initial])))
        counts = np.r_[moves.ravel(), smoothed[:, self.data.firsts].sum(axis=1)]
        parts = zip(summands, [*smoothed, counts], [*self.columns, chain], strict=True)
        for summand, weights, own in parts:
            scores = (summand[1:] - summand[0]) / NUDGE
            gradient[own] += scores @ weights
            if inform:
                information[np.ix_(own, own)] += (scores * weights) @ scores.T
        return np.array([loglik]), gradient[None], information[None]
