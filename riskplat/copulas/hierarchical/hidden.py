"""Trees for hidden regimes: EM over structures, and the full likelihood over parameters."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from riskplat.copulas.estimation import collapsed
from riskplat.copulas.hierarchical.starts import moving_windows
from riskplat.copulas.hierarchical.tree import Tree
from riskplat.copulas.hierarchical.weighted import GAIN, Candidate, TreePoints
from riskplat.numerics import Floats
from riskplat.numerics.chains import Posterior, forward_backward
from riskplat.numerics.em import Ascent, Emission, HiddenChain

_WIDTHS = (1, 3, 7, 21, 63, 189)  # of windows, for regimes that last from days to a year
_STAGEWISE_ROUNDS = 3
_SAME_MAXIMUM = 0.01  # a gain in log-likelihood that does not call for another search
_ROUNDS = (6, 8)  # after each round of iterations, the better half of the searches go on
_LASTING = 0.8  # ranks that are close by chance do not come in runs as long as this gives


class Guess(NamedTuple):
    candidates: Sequence[Candidate]
    transition: Floats


class Maximum(NamedTuple):
    """Where a search ended. ``x`` holds each regime's coordinates, and then the chain's."""

    candidates: Sequence[Candidate]
    transition: Floats
    x: Floats
    loglik: float
    converged: bool


def estimate(points: TreePoints, u: Floats, regimes: int, iterations: int) -> Maximum:
    """The highest maximum found that has no collapsed regime, or the highest if all have one."""
    if regimes == 1:
        (candidate,) = points.stagewise(np.ones((1, len(u))))
        return refine(points, Guess([candidate], np.ones((1, 1))), iterations)
    best = _from_weights(points, moving_windows(u, regimes, _WIDTHS), iterations)
    while best.converged:
        other = _from_weights(points, _merged_and_split(points, u, best), iterations)
        gain = other.loglik - best.loglik
        if _merit(points, other) <= _merit(points, best):
            break
        best = other
        if 0 < gain < _SAME_MAXIMUM:
            break
    return best


def _from_weights(points: TreePoints, weights: Floats, iterations: int) -> Maximum:
    """The best end from several guesses (start, regime, date) at the regimes' probabilities."""
    regimes = weights.shape[1]
    moves: Floats = weights[:, :, :-1] @ weights[:, :, 1:].transpose(0, 2, 1)
    for _ in range(_STAGEWISE_ROUNDS):
        moves += 0.1  # a move that EM has given up could not come back
        transitions = moves / moves.sum(axis=2, keepdims=True)
        trees = points.stagewise(weights.reshape(-1, points.count))
        _, weights, moves = _posterior(points, trees, transitions)
    starts = [Guess(trees[k * regimes :][:regimes], each) for k, each in enumerate(transitions)]
    end = max(_search(points, starts, iterations), key=lambda end: _merit(points, end))
    refined = refine(points, Guess(end.candidates, end.transition), iterations)
    return max(refined, _weak_first(points, end), key=lambda end: _sound(points, end))


def _merged_and_split(points: TreePoints, u: Floats, end: Maximum) -> Floats:
    """Guesses in which the most dispensable regime joins another, and one is split in its place.

    A search often ends with two regimes that share one kind of date, and one that covers two kinds.
    """
    regimes = len(end.candidates)
    pairs = list(permutations(range(regimes), 2))
    trees = [end.candidates[i if k == j else k] for i, j in pairs for k in range(regimes)]
    merged = _posterior(points, trees, np.tile(end.transition, (len(pairs), 1, 1)))
    kept, freed = pairs[merged.loglik.argmax()]
    shares = merged.smoothed[merged.loglik.argmax()]
    shares[kept] += shares[freed]
    shares[freed] = 0.0
    guesses = []
    for regime in range(regimes):
        dates = np.flatnonzero(shares.argmax(axis=0) == regime)
        if len(dates) < 4:
            continue
        for halves in moving_windows(u[dates], 2, _WIDTHS[::2]):
            part = np.full((2, len(u)), 0.5)
            part[:, dates] = halves
            guesses.append(shares.copy())
            guesses[-1][[regime, freed]] = shares[regime] * part
    return np.array(guesses)


def refine(points: TreePoints, start: Guess, iterations: int) -> Maximum:
    """Search from one start, then change structures for as long as the likelihood rises.

    A regime is offered its stagewise tree on the smoothed probabilities, and its own tree's near
    neighbours. The best on the weighted likelihood is taken, which cannot lower the full one.
    """
    (best,) = _search(points, [start], iterations)
    while best.converged:
        weights = _posterior(points, best.candidates, best.transition[None]).smoothed[0]
        offered = zip(best.candidates, points.stagewise(weights), weights, strict=True)
        chosen = [points.search([own, fresh], weight).candidate for own, fresh, weight in offered]
        if all(new.joins == old.joins for new, old in zip(chosen, best.candidates, strict=True)):
            break
        (better,) = _search(points, [Guess(chosen, best.transition)], iterations)
        if better.loglik <= best.loglik + GAIN:
            break
        best = better
    return _weak_first(points, best)


def search_from(
    points: TreePoints, trees: Sequence[Tree], transition: Floats, iterations: int
) -> Maximum:
    """The maximum reached from given trees and their chain."""
    return refine(points, Guess(list(map(points.candidate, trees)), transition), iterations)


def collapsed_trees(trees: Sequence[Tree], shares: Floats, transition: Floats) -> list[int]:
    return [regime for regime in collapsed(trees, shares) if transition[regime, regime] < _LASTING]


def _merit(points: TreePoints, end: Maximum) -> tuple[bool, float]:
    """An end with no collapsed regime beats any that has one."""
    return _sound(points, end), end.loglik


def _sound(points: TreePoints, end: Maximum) -> bool:
    shares = _posterior(points, end.candidates, end.transition[None]).smoothed[0]
    trees = [points.tree(candidate) for candidate in end.candidates]
    return not collapsed_trees(trees, shares, end.transition)


def _posterior(
    points: TreePoints, candidates: Sequence[Candidate], transitions: Floats
) -> Posterior:
    """The candidates run through the first chain's regimes, then the second's, and so on."""
    joins, levels = map(np.array, zip(*candidates, strict=True))
    densities = points.evaluate(joins, points.family.parameter(levels))
    return forward_backward(densities.reshape(*transitions.shape[:2], -1), transitions)


def _chain(points: TreePoints, starts: Sequence[Guess]) -> HiddenChain:
    regimes = len(starts[0].candidates)
    emissions: list[Emission] = [
        points.emission([start.candidates[j].joins for start in starts]) for j in range(regimes)
    ]
    box = np.tile(points.box, regimes)
    return HiddenChain(emissions, np.split(np.arange(box.shape[1]), regimes), box, False)


def _coordinates(points: TreePoints, chain: HiddenChain, start: Guess) -> Floats:
    angles = chain.angles(start.transition[None])[0]
    return np.concatenate([*map(points.coordinates, start.candidates), angles])


def _search(points: TreePoints, starts: Sequence[Guess], iterations: int) -> list[Maximum]:
    """Maximise the full likelihood with each start's structures. The highest end comes first."""
    chain, everyone = _chain(points, starts), np.arange(len(starts))
    ascent = Ascent(chain, np.array([_coordinates(points, chain, s) for s in starts]), everyone)
    ascent.advance(*ascent.race(_ROUNDS, iterations))
    ends = []
    for k in ascent.best_first(everyone).tolist():
        x = ascent.x[k]
        regimes = zip(starts[k].candidates, chain.columns, strict=True)
        candidates = [points.at(candidate.joins, x[own]) for candidate, own in regimes]
        loglik, converged = float(ascent.loglik[k]), bool(ascent.converged[k])
        ends.append(Maximum(candidates, chain.transition(x[None])[0], x, loglik, converged))
    return ends


def _weak_first(points: TreePoints, end: Maximum) -> Maximum:
    order = np.argsort([points.tree(each).mean_tau for each in end.candidates], kind="stable")
    start = Guess([end.candidates[j] for j in order], end.transition[np.ix_(order, order)])
    x = _coordinates(points, _chain(points, [start]), start)
    return Maximum(start.candidates, start.transition, x, end.loglik, end.converged)
