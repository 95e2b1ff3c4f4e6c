"""The sampling error of an estimate."""

from typing import NamedTuple

import numpy as np

from riskplat.models.search_space import SearchSpace
from riskplat.models.specification import Specification
from riskplat.numerics import Floats
from riskplat.numerics.information import covariances


class Inference(NamedTuple):
    """Covariances of the free parameters, NaN where there is none; and those on a bound."""

    hessian: Floats
    robust: Floats
    bounded: tuple[str, ...]
    identified: bool


def inference(specification: Specification, theta: Floats, y: Floats) -> Inference:
    """Parameters on a bound have no standard error, and the others' take them as known."""
    space = SearchSpace(specification, y)
    x = space.coordinates(theta[:, None])[:, 0]
    bounded = space.bounded(x)
    inside = np.array([k not in bounded for k in range(len(x))])
    names = tuple(dict.fromkeys(bounded.values()))
    room = np.minimum(x - space.low, space.high - x)[inside]

    def whole(points: Floats) -> Floats:
        full = np.repeat(x[:, None], points.shape[1], axis=1)
        full[inside] = points
        return full

    found = None
    if inside.any():
        # With a kink in the mean at every return, only differences as long as its error mean much.
        steps = np.where(space.kinked, 0.5 / np.sqrt(len(y)), 1e-6 * np.maximum(np.abs(x), 0.5))
        strides = np.where(space.kinked, 1.0, 0.01 if space.smooth else 0.2)
        with np.errstate(all="ignore"):
            found = covariances(
                lambda p: space.contributions(whole(p)),
                x[inside],
                room,
                steps[inside],
                strides[inside],
            )
    if found is None:
        nothing = np.full((len(x), len(x)), np.nan)
        return Inference(nothing, nothing, names, not inside.any())

    step = np.diag(np.minimum(1e-6, room / 2))
    moved = space.parameters(whole(x[inside, None] + np.hstack([step, -step])))
    ahead, behind = np.split(moved[specification.is_free], 2, axis=1)
    jacobian = (ahead - behind) / (2 * np.diag(step))
    jacobian[[name in names for name in specification.free]] = np.nan
    hessian, robust = (jacobian @ matrix @ jacobian.T for matrix in found)
    return Inference(hessian, robust, names, True)
