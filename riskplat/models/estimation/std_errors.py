"""The sampling error of an estimate."""

import numpy as np

from riskplat.models.estimation.search_space import SearchSpace
from riskplat.numerics import Floats
from riskplat.numerics.information import Covariances, covariances


def parameter_covariances(space: SearchSpace, theta: Floats) -> Covariances:
    """Of the free parameters, all NaN if there are none.

    A parameter on a bound counts as known; one tied to others by a bound moves with them.
    """
    specification, y = space.specification, space.y
    x = space.coordinates(theta[:, None])[:, 0]
    inside = ~space.on_bound(x)
    if not inside.any():
        return Covariances(np.zeros((len(x), len(x))), np.zeros((len(x), len(x))))
    room = np.minimum(x - space.low, space.high - x)[inside]

    def whole(points: Floats) -> Floats:
        full = np.repeat(x[:, None], points.shape[1], axis=1)
        full[inside] = points
        return full

    def partial(points: Floats) -> Floats:
        return space.contributions(whole(points))

    # With a kink in the mean at every return, only differences as long as its error mean much.
    # Where a rare regime makes the likelihood far from quadratic over that length, try a shorter.
    steps = np.where(space.kinked, 0.5 / np.sqrt(len(y)), 1e-6 * np.maximum(np.abs(x), 0.5))[inside]
    strides = np.where(space.kinked, 1.0, 0.002 if specification.law.smooth else 0.1)[inside]
    with np.errstate(all="ignore"):
        found = covariances(partial, x[inside], room, steps, strides)
        found = found or covariances(partial, x[inside], room, steps, 0.2 * strides)
    if found is None:
        unknown = np.full((len(x), len(x)), np.nan)
        return Covariances(unknown, unknown)

    step = np.diag(np.minimum(1e-6, room / 2))
    moved = space.parameters(whole(x[inside, None] + np.hstack([step, -step])))
    ahead, behind = np.split(moved[specification.is_free], 2, axis=1)
    jacobian = (ahead - behind) / (2 * np.diag(step))
    return Covariances(jacobian @ found.hessian @ jacobian.T, jacobian @ found.robust @ jacobian.T)
