"""What one sample of regime paths says of the likelihood near the point where it was drawn."""

from typing import NamedTuple

import numpy as np

from riskplat.models.estimation.mcem.complete import Complete, RegimePaths
from riskplat.models.estimation.mcem.gibbs import Chains
from riskplat.models.estimation.mcem.path_model import path_models
from riskplat.models.estimation.search_space import SearchSpace
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH

# The least effective sample size, as a share of the paths, at which weights are trusted.
_USABLE_SHARE = 0.1
_PENALTY = 10.0
_STRIDE = 0.01  # of finite differences, in standard errors were the regimes known


class Errors(NamedTuple):
    """The errors of the free parameters' estimates."""

    covariance: Floats
    monte_carlo: Floats  # the standard deviation that the sampling of paths adds


class Surface:
    """Paths drawn at the coordinates ``origin``. Points are (coordinate, lane) of the space."""

    def __init__(
        self, space: SearchSpace, chains: Chains, origin: Floats, paths: int, discarded: int
    ) -> None:
        self._space = space
        specification, count = space.specification, -(-paths // WIDTH)
        model = path_models(specification, space.parameters(origin[:, None]), space.y)
        for _ in range(discarded):
            chains.sweep(model)
        sweeps = (chains.sweep(model) for _ in range(count))
        self._paths = RegimePaths(sweeps, count, len(space.y), specification.regimes)
        self._at_origin = self._paths.loglik(model).by_path

    def expected(self, points: Floats) -> Floats:
        """The summands of EM's Q(θ), the mean of ln f(y, S | θ) over the paths (equation 2.3.5)."""
        return self._complete(points).by_stretch

    def likelihood(self, points: Floats) -> Floats:
        """Summands that add up to MCML's log-likelihood, but for a constant (equation 2.3.3).

        That is ln mean w, for weights w = f(y, S | θ) / f(y, S | origin). Q's summands come first,
        since the optimiser takes its first curvature from them; the last is ln mean w − mean ln w.
        A penalty, which is zero while the weights are usable, keeps a search from going further.
        """
        by_path, by_stretch = self._complete(points)
        log_weights = by_path - self._at_origin
        log_weights -= log_weights.max(axis=(0, 1))
        weights = np.exp(log_weights)
        rest = np.log(_mean(weights)) - _mean(log_weights)
        shortfall = np.maximum(np.log(_USABLE_SHARE / _effective_share(weights)), 0.0)
        return np.vstack([by_stretch, rest - _PENALTY * shortfall**2])

    def usable(self, x: Floats) -> bool:
        """Whether the weights at one point leave a large enough effective sample, (Σw)² / Σw²."""
        return bool(_effective_share(self._weights(x)) >= _USABLE_SHARE)

    def errors(self, x: Floats) -> Errors | None:
        """By Louis's formula (equation 2.3.9), or None if that is not positive definite.

        The information is E[−∂² ln f(y, S | θ)] − Var[∂ ln f(y, S | θ)] over the weighted paths.
        Parameters on a bound count as known.
        """
        space, weights = self._space, self._weights(x)
        moves = self._moves(x)
        if not moves.size:
            return Errors(np.zeros((len(x), len(x))), np.zeros(len(x)))

        def both_ways(moves: Floats) -> list[Floats]:
            points = x[:, None] + np.hstack([moves, -moves])
            return np.split(self._complete(points).by_path - centre, 2, axis=2)

        # Derivatives are per move, and so all of about one size.
        centre = self._complete(x[:, None]).by_path
        ahead, behind = both_ways(moves)
        scores = (ahead - behind) / 2
        scores -= np.einsum("sc,sck->k", weights, scores)
        along = np.einsum("sc,sck->k", weights, ahead + behind)
        hessian = np.diag(along)
        for k in range(1, len(along)):
            ahead, behind = both_ways(moves[:, :k] + moves[:, [k]])
            paired = np.einsum("sc,sck->k", weights, ahead + behind)
            hessian[k, :k] = hessian[:k, k] = (paired - along[:k] - along[k]) / 2
        information = -hessian - np.einsum("sc,sck,scl->kl", weights, scores, scores)
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-11:
            return None

        moved = space.parameters(x[:, None] + np.hstack([moves, -moves]))
        ahead, behind = np.split(moved[space.specification.is_free], 2, axis=1)
        jacobian = (ahead - behind) / 2
        jacobian[space.on_bound(x)] = 0.0
        response = jacobian @ np.linalg.inv(information)
        # The chains are independent, so their scatter gives the error however slowly each mixes.
        by_chain = np.einsum("sc,sck->ck", weights, scores) @ response.T
        variance = (by_chain**2).sum(axis=0) * WIDTH / (WIDTH - 1)
        return Errors(response @ jacobian.T, np.sqrt(variance))

    def _moves(self, x: Floats) -> Floats:
        """A short move along each coordinate that is not on a bound, as (coordinate, move)."""
        space = self._space
        inside = ~space.on_bound(x)
        room = np.minimum(x - space.low, space.high - x)[inside] / 2
        axes, trial = np.eye(len(x))[:, inside], np.minimum(1e-4, room)
        points = x[:, None] + np.hstack([np.zeros((len(x), 1)), axes * trial, -axes * trial])
        summands = self.expected(points)
        ahead, behind = np.split((summands[:, 1:] - summands[:, :1]).sum(axis=0), 2)
        bend = (ahead + behind) / trial**2
        return axes * np.minimum(_STRIDE / np.sqrt(np.maximum(np.abs(bend), 1.0)), room)

    def _weights(self, x: Floats) -> Floats:
        """The weights (sweep, chain), adding up to 1, that make the paths a sample at x."""
        log_weights = (self._complete(x[:, None]).by_path - self._at_origin)[:, :, 0]
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def _complete(self, points: Floats) -> Complete:
        space = self._space
        theta = space.parameters(points)
        return self._paths.loglik(path_models(space.specification, theta, space.y))


def _mean(by_path: Floats) -> Floats:
    return by_path.mean(axis=0).mean(axis=0)


def _effective_share(weights: Floats) -> Floats:
    return _mean(weights) ** 2 / _mean(weights**2)
