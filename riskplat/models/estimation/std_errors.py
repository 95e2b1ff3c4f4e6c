"""The sampling error of an estimate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskplat.models.estimation.search_space import SearchSpace
from riskplat.numerics import Floats
from riskplat.numerics.information import covariances


class Inference(NamedTuple):
    """Covariances of the free parameters, all NaN if there are none.

    A parameter on a bound counts as known; one tied to others by a bound moves with them.
    """

    hessian: Floats
    robust: Floats


def inference(space: SearchSpace, x: Floats, at_bound: NDArray[np.bool_]) -> Inference:
    specification, y, inside = space.specification, space.y, ~at_bound
    room = np.minimum(x - space.low, space.high - x)[inside]

    def whole(points: Floats) -> Floats:
        full = np.repeat(x[:, None], points.shape[1], axis=1)
        full[inside] = points
        return full

    def partial(points: Floats) -> Floats:
        return space.contributions(whole(points))

    # With a kink in the mean at every return, only differences as long as its error mean much.
    # Where a rare regime makes the likelihood far from quadratic over that span, try a shorter.
    steps = np.where(space.kinked, 0.5 / np.sqrt(len(y)), 1e-6 * np.maximum(np.abs(x), 0.5))[inside]
    strides = np.where(space.kinked, 1.0, 0.002 if specification.law.smooth else 0.1)[inside]
    found = None
    for share in (1, 0.2) if inside.any() else ():
        with np.errstate(all="ignore"):
            found = found or covariances(partial, x[inside], room, steps, share * strides)
    if found is None:
        nothing = np.full((len(x), len(x)), np.nan if inside.any() else 0.0)
        return Inference(nothing, nothing)

    step = np.diag(np.minimum(1e-6, room / 2))
    moved = space.parameters(whole(x[inside, None] + np.hstack([step, -step])))
    ahead, behind = np.split(moved[specification.is_free], 2, axis=1)
    jacobian = (ahead - behind) / (2 * np.diag(step))
    hessian, robust = (jacobian @ matrix @ jacobian.T for matrix in found)
    return Inference(hessian, robust)
