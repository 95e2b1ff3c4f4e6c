"""Full maximum likelihood: margins, trees and chain together, from several deterministic starts."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import rankdata

from riskplat.copulas.claims.amounts import Amounts
from riskplat.copulas.claims.chain import Sequences, posterior
from riskplat.copulas.claims.density import Density, Region
from riskplat.copulas.claims.margins import ClaimMargin
from riskplat.copulas.families.archimedean import Archimedean
from riskplat.copulas.hierarchical.shapes import Joins
from riskplat.copulas.hierarchical.tree import Tree
from riskplat.copulas.hierarchical.weighted import GAIN, TreePoints
from riskplat.numerics import Floats, Indices
from riskplat.numerics.em import ONE_SAMPLE, Ascent, Emission

_ROUGH_ROUNDS = 3
_ROUNDS = (5, 8)  # after each round of iterations, the better half of the searches go on
_LOGIT = 12.0
_NARROWEST = 0.015  # the coefficient of variation of a collapsed margin


class Regime(NamedTuple):
    """A tree's structure, and coordinates: each region's margin in turn, then the tree's nodes."""

    joins: Joins
    x: Floats


class ClaimsLikelihood:
    """One regime's likelihood on the data. All regimes have the same form."""

    def __init__(self, margin: ClaimMargin, family: type[Archimedean], data: Amounts, logits: int):
        self.margin, self.family, self.data, self.logits = margin, family, data, logits
        self.units = data.values.sum(axis=0) / data.positive.sum(axis=0)
        self.size = len(self.units)
        self._nodes = self._points(np.ones((1, self.size)))  # lends its coordinates to the trees
        self.box = np.hstack([np.tile(margin.box, self.size), self._nodes.box])

    def values(self, regime: Regime) -> Floats:
        """The margins' parameters (parameter, region)."""
        return np.column_stack(list(map(self.margin.at, self.margin_part(regime.x), self.units)))

    def tree(self, regime: Regime) -> Tree:
        return self._nodes.tree(self._nodes.at(regime.joins, regime.x[1 - self.size :]))

    def margin_part(self, x: Floats) -> Floats:
        return x[: 1 - self.size].reshape(self.size, -1)

    def emission(self, joins: Joins) -> Emission:
        def log_densities(x: Floats, samples: Indices) -> Floats:
            # A variant nudges one coordinate, and shares the rest of the work with the others.
            region = cache(self._region)

            @cache
            def density(*margins: tuple[float, ...]) -> Density:
                regions = [region(k, own) for k, own in enumerate(margins)]
                return Density(self.family, regions, self.data.positive)

            rows = []
            for variant in x:
                margins = map(tuple, self.margin_part(variant))
                rows.append(density(*margins)(self.tree(Regime(joins, variant))))
            return np.array(rows)

        return log_densities

    def densities(self, regimes: Sequence[Regime]) -> Floats:
        return np.vstack([self.emission(joins)(x[None], ONE_SAMPLE) for joins, x in regimes])

    def guess(self, weights: Floats) -> Regime:
        """Each margin alone, and then the tree pair by pair, on weighted periods."""
        margins = []
        for y in (self.data.values / self.units).T:
            claims, own = y[y > 0], weights[y > 0] + 1e-3
            share = (own.sum() + 0.5) / (weights.sum() + 1e-3 * len(y) + 1)
            moments = (float(np.average(each, weights=own)) for each in (claims, np.log(claims)))
            margins.append(self.margin.guess(share, *moments).clip(*self.margin.box))
        points = self._censored(np.array(margins))
        (candidate,) = points.stagewise(weights[None])
        return Regime(candidate.joins, np.r_[np.ravel(margins), points.coordinates(candidate)])

    def restructured(self, regime: Regime, weights: Floats) -> Regime:
        """The best tree on weighted periods, under the regime's margins."""
        margins = self.margin_part(regime.x)
        points = self._censored(margins)
        own = points.at(regime.joins, regime.x[1 - self.size :])
        candidate = points.search([own, *points.stagewise(weights[None])], weights).candidate
        return Regime(candidate.joins, np.r_[margins.ravel(), points.coordinates(candidate)])

    def _region(self, k: int, x: Sequence[float]) -> Region:
        values = self.margin.at(np.array(x), self.units[k])
        return Region.of(self.margin, values, self.data.values[:, k])

    def _censored(self, margins: Floats) -> TreePoints:
        depth = np.column_stack([self._region(k, x).depth for k, x in enumerate(margins)])
        # These points only propose trees, so the far tail may lose its digits.
        return self._points(np.exp(-np.maximum(depth, 1e-15)), self.data.positive)

    def _points(self, u: Floats, mask: np.ndarray | None = None) -> TreePoints:
        return TreePoints(self.family, 0, u, mask)


class Search:
    """The ascent of the full likelihood, with each regime's structure held."""

    def __init__(
        self, likelihood: ClaimsLikelihood, regimes: Sequence[Regime], laws: Sequence[Floats]
    ):
        self.likelihood = likelihood
        self._joins = [regime.joins for regime in regimes]
        count, logits = len(regimes), likelihood.logits
        transition, initial = laws
        box = np.hstack([np.tile(likelihood.box, count), np.tile([[-_LOGIT], [_LOGIT]], logits)])
        *own, rest = np.split(np.arange(box.shape[1]), len(regimes[0].x) * np.arange(1, count + 1))
        emissions = list(map(likelihood.emission, self._joins))
        self._chain = Sequences(emissions, own, box, False, likelihood.data, rest)
        chain = np.log(initial[1:] / initial[0])[:logits], self._chain.angles(transition[None])[0]
        start = np.concatenate([*(regime.x for regime in regimes), *chain])
        self._ascent = Ascent(self._chain, start[None], ONE_SAMPLE)

    def advance(self, iterations: int) -> "Search":
        self._ascent.advance(ONE_SAMPLE, iterations)
        return self

    @property
    def loglik(self) -> float:
        return float(self._ascent.loglik[0])

    @property
    def converged(self) -> bool:
        return bool(self._ascent.converged[0])

    @property
    def regimes(self) -> list[Regime]:
        return list(map(Regime, self._joins, self._ascent.x[0, self._chain.columns]))

    @property
    def laws(self) -> tuple[Floats, Floats]:
        """The transitions, and the first regime's law."""
        transition, initial = self._chain.laws(self._ascent.x)
        return transition[0], initial[0]

    def smoothed(self) -> Floats:
        densities = self.likelihood.densities(self.regimes)
        return posterior(densities, *self.laws, self.likelihood.data).smoothed

    def collapsed(self) -> list[int]:
        """Regimes that close in on a few or on equal amounts: there the likelihood has no top."""
        likelihood = self.likelihood
        found = []
        for j, (regime, weights) in enumerate(zip(self.regimes, self.smoothed(), strict=True)):
            values = likelihood.values(regime)
            likely = likelihood.margin.occurrence(values) > 1e-4
            narrow = likelihood.margin.variation(values) < _NARROWEST
            perfect = np.triu(likelihood.tree(regime).pairwise("tau"), 1).max() > 0.98
            few = weights.sum() < max(10, 0.05 * len(weights))
            if (likely & narrow).any() or (perfect and few):
                found.append(j)
        return found


def estimate(likelihood: ClaimsLikelihood, regimes: int, iterations: int) -> Search:
    """The highest maximum found that has no collapsed regime, or the highest if all have one."""
    searches = [_started(likelihood, each) for each in _partitions(likelihood.data, regimes)]
    kept, left = len(searches), iterations
    for steps in _ROUNDS:
        advanced = [search.advance(min(steps, left)) for search in searches[:kept]]
        searches[:kept] = sorted(advanced, key=lambda search: -search.loglik)
        kept, left = (kept + 1) // 2, max(left - steps, 0)
    for group in (searches[:kept], searches[kept:]):
        ends = [_refined(search.advance(left), iterations) for search in group]
        if sound := [end for end in ends if not end.collapsed()]:
            return max(sound, key=lambda end: end.loglik)
    return max(searches, key=lambda search: search.loglik)


def _refined(best: Search, iterations: int) -> Search:
    """Change structures, on the smoothed probabilities, for as long as the likelihood rises."""
    while best.converged:
        offered = list(map(best.likelihood.restructured, best.regimes, best.smoothed()))
        if all(new.joins == old.joins for new, old in zip(offered, best.regimes, strict=True)):
            break
        other = Search(best.likelihood, offered, best.laws).advance(iterations)
        if other.loglik <= best.loglik + GAIN:
            break
        best = other
    return best


def _started(likelihood: ClaimsLikelihood, groups: Floats) -> Search:
    """A few rounds of EM with rough M-steps, from a partition (regime, period)."""
    weights = 0.9 * groups + 0.1 / len(groups)
    even = np.full(len(groups), 1 / len(groups))
    moves = weights[:, :-1] @ weights[:, 1:].T
    for _ in range(_ROUGH_ROUNDS):
        regimes = list(map(likelihood.guess, weights))
        transition = (moves + 0.5) / (moves + 0.5).sum(axis=1, keepdims=True)
        densities = likelihood.densities(regimes)
        _, weights, moves = posterior(densities, transition, even, likelihood.data)
    return Search(likelihood, regimes, (transition, even))


def _partitions(data: Amounts, regimes: int) -> Iterator[Floats]:
    """Periods grouped by a moving average: of the regions' level, or of how they differ."""
    if regimes == 1:
        yield np.ones((1, len(data.values)))
        return
    ranks = rankdata(data.values, axis=0) / len(data.values)
    level, spread = ranks.mean(axis=1), ranks.std(axis=1)
    apart = uniform_filter1d(ranks - level[:, None], 7, axis=0)
    contrast = apart @ np.linalg.eigh(np.cov(apart.T))[1][:, -1]
    largest = (data.values / data.values.mean(axis=0)).max(axis=1)
    # A power above one makes the last group small, as a regime of catastrophes is.
    for score, window, power in (
        (level, 1, 1), (level, 5, 1), (level, 21, 1), (level, 3, 0.4), (largest, 3, 3),
        (data.positive.mean(axis=1), 5, 1), (contrast, 1, 1), (spread, 21, 1),
    ):  # fmt: skip
        place = rankdata(uniform_filter1d(score, window), "ordinal") / (len(score) + 1)
        yield np.eye(regimes)[(regimes * place**power).astype(int)].T
