"""EM for a hidden Markov chain or a mixture, accelerated by quasi-Newton steps (Lange 1995).

The E-step gives the likelihood's gradient, and the information that known regimes would give. A
Newton step on that information is an M-step. After a few such steps, BFGS learns how much of the
information is missing, which is what makes plain EM slow. Many searches advance together.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskplat.numerics import Floats, Indices, bfgs
from riskplat.numerics.chains import forward_backward

#: From coordinates (row, coordinate) and each row's sample, to log densities (row, time).
Emission = Callable[[Floats, Indices], Floats]
ONE_SAMPLE = np.zeros(1, dtype=np.intp)
_Group = tuple[Emission, list[int], Indices, Floats]

#: No move's probability is estimated below the square of this angle's sine.
LEAST_ANGLE = 1e-3
#: A probability below this is one that a fit has taken as far down as it may.
AS_GOOD_AS_ZERO = 10 * LEAST_ANGLE**2
#: The change in a coordinate from which its derivative is taken.
NUDGE = 1e-7
_PLAIN_STEPS = 3
_LONGEST_STEP = 0.5
_PROMISE, _SLOPE = 1e-6, 0.05  # a search ends when a step promises less, on a gentler slope
_STALLED = 1e-4  # the reach at which the learnt curvature is given up


@dataclass(frozen=True)
class HiddenChain:
    """A likelihood whose coordinates are the emissions', within ``box``, and then the chain's.

    Each row of transitions breaks a stick: p₁ = sin²a₁, p₂ = cos²a₁ sin²a₂, and so on. In these
    angles the information is diagonal and does not grow without limit near a probability of zero.
    """

    emissions: Sequence[Emission]
    columns: Sequence[Indices]  # the coordinates that each regime's emission reads
    box: Floats
    mixture: bool

    @cached_property
    def bounds(self) -> Floats:
        regimes = len(self.emissions)
        count = (regimes - 1) * (1 if self.mixture else regimes)
        return np.hstack([self.box, np.tile([[LEAST_ANGLE], [np.pi / 2 - LEAST_ANGLE]], count)])

    def angles(self, transition: Floats) -> Floats:
        """The chain's coordinates (search, angle) from transitions (search, from, to)."""
        rows = transition[:, :1] if self.mixture else transition
        angles = np.arctan2(np.sqrt(_tail_sums(rows)[..., 1:]), np.sqrt(rows[..., :-1]))
        return (np.pi / 2 - angles).reshape(len(rows), -1)

    def transition(self, x: Floats) -> Floats:
        taken = np.sin(self._angles_in(x)) ** 2
        rows = np.ones((len(x), len(self.emissions), len(self.emissions)))
        rows[..., 1:] = np.cumprod(1 - taken, axis=2)
        rows[..., :-1] *= taken
        return rows

    def expect(self, x: Floats, samples: Indices, inform: bool) -> tuple[Floats, Floats, Floats]:
        """The E-step: log-likelihoods, gradients and, if asked, the complete-data information."""
        summands = self.summands(x, samples)
        gradient = np.zeros_like(x)
        information = np.zeros((len(x) if inform else 0, x.shape[1], x.shape[1]))
        if len(summands) == 1:
            loglik = summands[0][:, 0].sum(axis=1)
            weights = np.ones_like(summands[0][:, :1])
        else:
            densities = np.stack([summand[:, 0] for summand in summands], axis=1)
            loglik, weights, moves = forward_backward(densities, self.transition(x))
            counts = moves.sum(axis=1, keepdims=True) if self.mixture else moves
            left, tangent = _tail_sums(counts), np.tan(self._angles_in(x))
            slopes = 2 * (counts[..., :-1] / tangent - left[..., 1:] * tangent)
            chain = np.arange(self.box.shape[1], x.shape[1])
            gradient[:, chain] = slopes.reshape(len(x), -1)
            if inform:
                information[:, chain, chain] = 4 * left[..., :-1].reshape(len(x), -1)
        for j, (summand, own) in enumerate(zip(summands, self.columns, strict=True)):
            changes = summand[:, 1:] - summand[:, :1]
            gradient[:, own] += np.vecdot(changes, weights[:, j, None]) / NUDGE
            if inform:
                outer = (changes * weights[:, j, None]) @ changes.transpose(0, 2, 1)
                information[:, own[:, None], own] += outer / NUDGE**2
        if inform:
            information += 0.1 * np.eye(x.shape[1])  # keeps an empty regime's steps short
        loglik[~np.isfinite(loglik + gradient.sum(axis=1))] = -np.inf
        return loglik, gradient, information

    def summands(self, x: Floats, samples: Indices) -> list[Floats]:
        """By regime, the log densities at ``x`` and after a nudge of each of its coordinates."""
        summands: dict[int, Floats] = {}
        for emission, regimes, columns, nudges in self._groups:
            variants = x[:, columns] + nudges
            rows = variants.reshape(-1, variants.shape[3])
            values = emission(rows, samples.repeat(len(rows) // len(x)))
            values = values.reshape(*variants.shape[:3], -1)
            summands |= {regime: values[:, place] for place, regime in enumerate(regimes)}
        return [summands[regime] for regime in range(len(summands))]

    @cached_property
    def _groups(self) -> list[_Group]:
        """Regimes that share an emission are served by one call of it."""
        groups: list[_Group] = []
        for emission in dict.fromkeys(self.emissions):
            regimes = [j for j, other in enumerate(self.emissions) if other is emission]
            columns = np.array([self.columns[j] for j in regimes])
            nudges = NUDGE * np.eye(columns.shape[1] + 1, columns.shape[1], -1)
            groups.append((emission, regimes, columns[:, None], nudges))
        return groups

    def _angles_in(self, x: Floats) -> Floats:
        regimes = len(self.emissions)
        rows = 1 if self.mixture else regimes
        return x[:, self.box.shape[1] :].reshape(len(x), rows, regimes - 1)


def _tail_sums(rows: Floats) -> Floats:
    return rows[..., ::-1].cumsum(axis=-1)[..., ::-1]


class Ascent:
    """Searches from ``starts`` (search, coordinate), each on the sample that ``samples`` names."""

    def __init__(self, model: HiddenChain, starts: Floats, samples: Indices):
        self._model, self._samples, self._steps = model, samples, 0
        self.x = np.array(np.clip(starts, *model.bounds), order="C")
        self.loglik, gradient, information = model.expect(self.x, samples, inform=True)
        self.converged = np.zeros(len(starts), dtype=bool)
        self._state = bfgs.State.at(self.x, self.loglik, gradient, information)

    def advance(self, which: Indices, iterations: int) -> None:
        """Take up to this many steps on the chosen searches."""
        which = which[~self.converged[which] & np.isfinite(self.loglik[which])]
        for _ in range(iterations):
            which, trial = self._propose(which)
            if not which.size:
                return
            self._steps += 1
            plain = self._steps <= _PLAIN_STEPS and len(self._model.emissions) > 1
            loglik, gradient, information = self._model.expect(trial, self._samples[which], plain)
            bfgs.learn(self._state, which, trial, loglik, gradient)
            if plain:
                moved = self.loglik[which] == loglik
                self._state.curvature[which[moved]] = information[moved]
            if (stalled := which[self._state.reach[which] < _STALLED]).size:
                _, _, fresh = self._model.expect(self.x[stalled], self._samples[stalled], True)
                self._state.curvature[stalled] = fresh
                self._state.reach[stalled] = 1.0

    def race(self, rounds: Sequence[int], iterations: int) -> tuple[Indices, int]:
        """Take each round's steps, and go on with the better half of the searches.

        Returns the searches that are left, highest first, and what is left of ``iterations``.
        """
        kept = np.arange(len(self.x))
        for steps in rounds:
            self.advance(kept, min(steps, iterations))
            iterations -= min(steps, iterations)
            kept = self.best_first(kept)[: (len(kept) + 1) // 2]
        return kept, iterations

    def best_first(self, which: Indices) -> Indices:
        return which[np.argsort(-self.loglik[which], kind="stable")]

    def _propose(self, which: Indices) -> tuple[Indices, Floats]:
        """The searches that have not ended, and their next points."""
        x, bounds = self.x[which], self._model.bounds
        trial, promise = self._state.propose(which, bounds)
        if (ended := promise < _PROMISE).any():
            # A curvature learnt wrongly can make a steep slope promise little.
            slope = np.clip(x + self._state.gradient[which], *bounds) - x
            ended &= (np.abs(slope).max(axis=1) < _SLOPE) | (promise < _PROMISE / 1e4)
            self.converged[which[ended]] = True
            which, x, trial = which[~ended], x[~ended], trial[~ended]
        length = np.abs(trial - x).max(axis=1, keepdims=True)
        shortened = x + (trial - x) * (_LONGEST_STEP / np.maximum(length, _LONGEST_STEP))
        return which, np.where(length > _LONGEST_STEP, shortened, trial)
