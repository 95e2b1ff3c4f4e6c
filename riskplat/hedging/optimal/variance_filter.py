"""The hedger's estimate of the index's variance, from its past returns alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from riskplat.numerics import Floats
from riskplat.numerics.jit import kernel

# The weights of a rise and of a fall in the news, and the share of the variance that is news.
_START, _BOUNDS = (0.3, 1.3, 0.1), ((0.0, 2.0), (0.0, 2.0), (0.005, 1.0))
_LEAST_LEVEL = 0.01  # of the variance that never goes, as a share of the long-run variance


class VarianceFilter(NamedTuple):
    """A GJR recursion on standardised log-returns z, so that the variance h is 1 on average::

    h ← h + speed × (level + (rise if z > 0 else fall) × z² − h)
    """

    mean: float
    deviation: float
    rise: float
    fall: float
    speed: float

    @classmethod
    def fit(cls, returns: Floats) -> VarianceFilter:
        """By normal quasi-likelihood, on log-returns by step and path."""
        moments = float(returns.mean()), float(returns.std())
        squares = ((returns - moments[0]) / moments[1]) ** 2

        def misfit(weights: Floats) -> float:
            variances = cls(*moments, *weights).variances(returns)
            return float(np.mean(np.log(variances) + squares / variances))

        found = minimize(misfit, _START, method="L-BFGS-B", bounds=_BOUNDS, tol=1e-6)
        return cls(*moments, *found.x.tolist())

    def variances(self, returns: Floats) -> Floats:
        """h at each step's start, by step and path."""
        level = max(1 - (self.rise + self.fall) / 2, _LEAST_LEVEL)
        variances = np.empty(returns.shape)
        scores = np.ascontiguousarray((returns - self.mean) / self.deviation)
        _follow(scores, level, self.rise, self.fall, self.speed, variances)
        return variances


@kernel
def _follow(
    scores: Floats, level: float, rise: float, fall: float, speed: float, variances: Floats
) -> None:
    for path in range(scores.shape[1]):
        variances[0, path] = 1.0
    for step in range(len(scores) - 1):
        z, before, after = scores[step], variances[step], variances[step + 1]
        for path in range(len(z)):
            news = (rise if z[path] > 0 else fall) * z[path] * z[path]
            after[path] = before[path] + speed * (level + news - before[path])
