"""The covariance of a maximum likelihood estimate, from finite differences."""

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.optimiser import Contributions


class Covariances(NamedTuple):
    hessian: Floats  # H⁻¹
    robust: Floats  # H⁻¹ J H⁻¹, with J the outer product of the scores


def covariances(
    contributions: Contributions, x: Floats, room: Floats, steps: Floats, strides: Floats
) -> Covariances | None:
    """Both covariances at an interior maximum, or None if the likelihood is flat or not concave.

    Parameters
    ----------
    room
        Each coordinate's distance to its nearest bound.
    steps, strides
        Each coordinate's step for first differences, in its own unit, and for second differences,
        in standard errors. Long ones see over kinks.
    """
    size = len(x)
    step = np.minimum(steps, room)
    summands = contributions(x[:, None] + np.hstack([np.diag(step), -np.diag(step)]))
    scores = (summands[:, :size] - summands[:, size:]) / (2 * step)
    outer = scores.T @ scores
    spread = np.sqrt(np.diag(outer))
    if not (np.isfinite(outer).all() and (spread > 1e-4).all()):
        return None
    correlation = outer / np.outer(spread, spread)
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        return None

    # Along these directions the curvature is near the identity, so that the errors of the
    # differences are not magnified by collinear parameters. Their matrix is triangular, so that
    # no direction with a short stride moves a coordinate that needs a long one.
    order = np.argsort(strides, kind="stable")
    directions = np.empty((size, size))
    directions[order] = np.linalg.inv(np.linalg.cholesky(correlation[order][:, order])).T
    directions *= strides[order] / spread[:, None]
    # A coordinate near its bound must not shorten a stride that is there to see over kinks.
    limit, long = 0.45 * room[:, None], strides[order] > strides.min()
    directions[:, long] = directions[:, long].clip(-limit, limit)
    directions /= np.maximum(1.0, (np.abs(directions) / limit).max(axis=0))
    first, second = np.triu_indices(size)
    moves = directions[:, first] + directions[:, second] * (first != second)
    points = x[:, None] + np.hstack([np.zeros((size, 1)), moves, -moves])
    summands = contributions(points)
    falls = (summands[:, :1] - summands[:, 1:]).sum(axis=0)
    drops = np.empty((size, size))
    drops[first, second] = drops[second, first] = falls.reshape(2, -1).sum(axis=0)
    along = np.diag(drops)
    curvature = (drops - along[:, None] - along) / 2
    np.fill_diagonal(curvature, along)
    if not (np.isfinite(curvature).all() and (along > 1e-12).all()):
        return None
    if np.linalg.eigvalsh(curvature / np.sqrt(np.outer(along, along)))[0] < 1e-4:
        return None
    inverse = directions @ np.linalg.solve(curvature, directions.T)
    return Covariances(inverse, inverse @ outer @ inverse)
