"""One asset's law for the coming return, given a window of its past."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from riskplat.errors import InputError
from riskplat.models import FilteredModel
from riskplat.models.parts.coefficients import SCALE, coefficients, regime_law
from riskplat.numerics import Floats

# Deviations from the mean: close together near it, and out to a thousand. Straight lines between
# them miss a quantile by about 1e-4 of a deviation.
_BELOW = -np.sinh(np.linspace(np.arcsinh(2000), 0, 400, endpoint=False)) / 2


class Quantiles(NamedTuple):
    """A law as knots: the return at each normal score."""

    scores: Floats
    returns: Floats

    def at(self, scores: Floats) -> Floats:
        order, returns = np.argsort(scores), np.empty(len(scores))  # in order is the faster
        returns[order] = np.interp(scores[order], self.scores, self.returns)
        return returns

    def with_observed(self, residuals: Floats) -> "Quantiles":
        """The law if residuals follow these, and not the standard normal.

        The i-th of n stands at probability i/(n + 1). The model's tails go on from the extremes.
        """
        ordered, count = np.sort(residuals), len(residuals)
        scores = ndtri(np.arange(1, count + 1) / (count + 1))
        below, above = self.scores < ordered[0], self.scores > ordered[-1]
        left = self.scores[below] - ordered[0] + scores[0]
        right = self.scores[above] - ordered[-1] + scores[-1]
        return Quantiles(
            np.concatenate([left, scores, right]),
            np.concatenate([self.returns[below], self.at(ordered), self.returns[above]]),
        )


def next_quantiles(model: FilteredModel) -> Quantiles:
    """Invert F(y) = Σ P(state) G((y − μ)/σ), over the states in which the data leave the model."""
    specification, law = model.specification, model.specification.law
    prior, level = model.state
    values = specification.values(model.theta[:, None])
    scale = coefficients(specification, values).table[:, SCALE]
    sigma = specification.variance.sigma(level, values) * scale
    mu = np.broadcast_to(values["mu"], prior.shape)
    mean = (prior * mu).sum()
    deviation = np.sqrt((prior * (sigma**2 + (mu - mean) ** 2)).sum())
    if not 0 < deviation < np.inf:
        raise InputError(f"The variance of {model.name} overflows or vanishes; try another margin.")

    # Each side is computed from its own tail, which keeps its precision.
    low, high = mean + deviation * _BELOW, mean - deviation * _BELOW[::-1]
    below, above = np.zeros((2, len(_BELOW)))
    for j, chances in enumerate(prior):
        given = regime_law(specification, values, j)
        below += law.cdf((low[:, None] - mu[j]) / sigma[j], **given) @ chances
        above += law.cdf((mu[j] - high[:, None]) / sigma[j], **law.mirrored(**given)) @ chances
    scores = np.concatenate([ndtri(below), -ndtri(above)])
    reached = np.isfinite(scores)
    return Quantiles(scores[reached], np.concatenate([low, high])[reached])
