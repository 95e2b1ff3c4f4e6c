"""A tree's structure and parameters from weighted points, which may be censored.

Estimation moves in *levels*: the family's own coordinate of θ, zero at independence. A node's
coordinate says how far its level goes from its parent's to the highest allowed, so that the box of
coordinates is exactly the set of trees in which no θ is below its parent's.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage

from riskplat.copulas.estimation import MAX_ITERATIONS
from riskplat.copulas.families.archimedean import Archimedean
from riskplat.copulas.hierarchical.derivative import Mask
from riskplat.copulas.hierarchical.shapes import (
    Joins,
    canonical,
    interchanges,
    leaves_below,
    parents,
)
from riskplat.copulas.hierarchical.tree import Tree, evaluator
from riskplat.numerics import Floats, Indices
from riskplat.numerics.em import Ascent, Emission, HiddenChain

GAIN = 1e-4  # in log-likelihood, that another structure must bring
_GRID = 16  # levels at which each pair's likelihood is evaluated
_TRIED = 2  # of the neighbouring structures at a time
_GAPS = (0.01, 0.04, 0.16)  # in level, at which the neighbours are compared
_CLOSE = 0.25  # of a node's level to its parent's, for the order of the two to be in doubt


class Candidate(NamedTuple):
    joins: Joins
    levels: Floats


class BestTree(NamedTuple):
    candidate: Candidate
    loglik: float


class TreePoints:
    """Uniforms (point, asset) to which trees of one family are fitted.

    Where ``mask`` is false, the uniform is known only to be at most ``u``.
    """

    def __init__(
        self, family: type[Archimedean], rotation: int, u: Floats, mask: Mask | None = None
    ) -> None:
        self.family, self.rotation = family, rotation
        self.count, self.dimension = u.shape
        self.evaluate = evaluator(family, rotation, u, mask)
        self.box = family.box(self.dimension).repeat(self.dimension - 1, axis=1)

    def search(self, starts: list[Candidate], weights: Floats) -> BestTree:
        """From the best of the starts, move to a neighbouring structure while that is better."""
        best = self._best(starts, weights)
        while others := self.neighbours(best.candidate):
            better = self._best(self._promising(others, best.candidate, weights), weights)
            if better.loglik <= best.loglik + GAIN:
                break
            best = better
        return best

    def stagewise(self, weights: Floats) -> list[Candidate]:
        """For each row of weights, a tree built by joining the most dependent groups in turn.

        Two assets have exactly the copula of the node where they meet. So each pair's level is
        estimated alone, and a node's is the mean over the pairs that it joins.
        """
        grid = self.family.fit_limit * np.linspace(0, 1, _GRID) ** 1.5
        theta, rows = self.family.parameter(grid)[:, None], np.arange(len(weights))
        levels = []
        for pair in combinations(range(self.dimension), 2):
            heights = weights @ self.evaluate(np.tile(pair, (_GRID, 1, 1)), theta).T
            top = heights.argmax(axis=1).clip(1, _GRID - 2)
            before, at, after = (heights[rows, top + shift] for shift in (-1, 0, 1))
            bend = np.maximum(2 * at - before - after, 1e-12)
            place = top + ((after - before) / (2 * bend)).clip(-1, 1)
            levels.append(np.interp(place, np.arange(_GRID), grid))
        merges = [linkage(grid[-1] - each, "average") for each in np.array(levels).T]
        return [
            Candidate(*canonical(each[:, :2].astype(int).tolist(), grid[-1] - each[:, 2]))
            for each in merges
        ]

    def neighbours(self, candidate: Candidate) -> list[Candidate]:
        """The structures one interchange away, at the nodes whose order is in doubt."""
        joins, levels = candidate
        doubtful = (levels - levels[parents(joins)])[:-1].repeat(2) < _CLOSE
        others = zip(interchanges(joins, levels), doubtful, strict=True)
        return [Candidate(*other) for other, close in others if close]

    def emission(self, shapes: Sequence[Joins]) -> Emission:
        """Log derivatives as a function of coordinates. A row's sample names its shape."""
        joins, above = np.array(shapes), np.array([parents(shape) for shape in shapes])

        def log_derivatives(x: Floats, samples: Indices) -> Floats:
            theta = self.family.parameter(self._levels(x, above[samples]))
            return self.evaluate(joins[samples], theta)

        return log_derivatives

    def coordinates(self, candidate: Candidate) -> Floats:
        joins, levels = candidate
        above = np.append(levels, 0.0)[parents(joins)]
        room = np.maximum(1 - above / self.family.fit_limit, 1e-12)
        return ((levels - above) / room).clip(*self.box)

    def at(self, joins: Joins, x: Floats) -> Candidate:
        return Candidate(joins, self._levels(x[None], np.array([parents(joins)]))[0])

    def tree(self, candidate: Candidate) -> Tree:
        theta = self.family.parameter(candidate.levels)
        return Tree(self.dimension, self.rotation, theta, family=self.family, joins=candidate.joins)

    def candidate(self, tree: Tree) -> Candidate:
        return Candidate(tree.joins, self.family.coordinate_near(tree.node_taus).clip(*self.box))

    def _levels(self, x: Floats, above: Indices) -> Floats:
        levels, rows = np.zeros((len(x), x.shape[1] + 1)), np.arange(len(x))
        for node in reversed(range(x.shape[1])):
            parent = levels[rows, above[:, node]]
            levels[:, node] = parent + x[:, node] * (1 - parent / self.family.fit_limit)
        return levels[:, :-1]

    def _promising(
        self, others: list[Candidate], own: Candidate, weights: Floats
    ) -> list[Candidate]:
        """The neighbours that gain most when their new node is drawn apart from its parent."""
        if len(others) <= _TRIED:
            return others
        known = set(map(frozenset, leaves_below(own.joins)))
        heights = []
        for joins, levels in others:
            groups, above = leaves_below(joins)[self.dimension :], parents(joins)
            new = next(k for k, group in enumerate(groups) if frozenset(group) not in known)
            trials = np.tile(levels, (len(_GAPS), 1))
            trials[:, [new, above[new]]] += np.outer(_GAPS, [0.5, -0.5])
            for node in reversed(range(len(joins) - 1)):
                trials[:, node] = np.maximum(trials[:, node], trials[:, above[node]])
            theta = self.family.parameter(trials.clip(*self.box))
            heights.append(-(self.evaluate(np.array([joins] * len(_GAPS)), theta) @ weights).max())
        return [others[k] for k in np.argsort(heights)[:_TRIED]]

    def _best(self, starts: list[Candidate], weights: Floats) -> BestTree:
        """Maximise each start's likelihood. The first stays unless another is clearly higher."""
        emission = self.emission([start.joins for start in starts])
        # On this scale the squared scores, which start the search, measure the information.
        scale = weights.sum() / (weights @ weights) if weights.any() else 1.0
        scaled, own = scale * weights, np.arange(self.dimension - 1)
        chain = HiddenChain([lambda x, k: emission(x, k) * scaled], [own], self.box, False)
        searches = np.arange(len(starts))
        ascent = Ascent(chain, np.array([self.coordinates(start) for start in starts]), searches)
        ascent.advance(searches, MAX_ITERATIONS)
        logliks = ascent.loglik / scale
        k = int(np.where(searches == 0, logliks, logliks - GAIN).argmax())
        return BestTree(self.at(starts[k].joins, ascent.x[k]), float(logliks[k]))
