"""Each law's log density, and the moments that follow from it by integration."""

from typing import Any

import numpy as np

from riskplat.models.laws import ged, nig, normal, skew, student
from riskplat.models.laws.law import CONSTANTS, Law
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, Packs, broadcast, by_pack, packs

# Double-exponential rules, which do not mind a kink at an end or a tail that falls as a power.
_STEP = 1 / 20
_T = np.arange(-3.5, 5.0, _STEP)
_OUTWARD = np.exp(np.pi / 2 * np.sinh(_T))
_OUTWARD_WEIGHTS = _STEP * np.pi / 2 * np.cosh(_T) * _OUTWARD
_S = np.arange(-3.0, 3.1, 4 * _STEP)
_BETWEEN = 1 / (1 + np.exp(-np.pi * np.sinh(_S)))
_BETWEEN_WEIGHTS = 4 * _STEP * np.pi * np.cosh(_S) * _BETWEEN * (1 - _BETWEEN)


@inline
def log_density(code: int, wrapped: bool, constants: Packs, z: Pack) -> Pack:
    if wrapped:
        z = skew.to_base(constants, z)
    if code == normal.CODE:
        return normal.log_density(constants, z)
    if code == student.CODE:
        return student.log_density(constants, z)
    if code == ged.CODE:
        return ged.log_density(constants, z)
    if code == nig.CODE:
        return nig.log_density(constants, z)
    return broadcast(np.nan)


def log_pdf(law: Law, z: Floats, **parameters: Any) -> Floats:
    """The log density at z, against which the parameters broadcast."""
    shape, size = np.shape(z), np.size(z)
    rows = np.ones((CONSTANTS + 1, -(-size // WIDTH) * WIDTH))
    for k, row in [*enumerate(law.constants(**parameters)), (CONSTANTS, z)]:
        rows[k, :size].reshape(shape)[...] = row
    packed = by_pack(rows)
    _log_densities(law.code, law.wrapped, packed)
    return packed[:, CONSTANTS].ravel()[:size].reshape(shape)


@kernel
def _log_densities(code: int, wrapped: bool, packed: Floats) -> None:
    rows = packs(packed)
    for k in range(len(rows)):
        rows[k, CONSTANTS] = log_density(code, wrapped, rows[k], rows[k, CONSTANTS])


def side_moments(law: Law, power: Floats, **parameters: Floats) -> Floats:
    """E[|z|^power; z > 0] and E[|z|^power; z < 0], stacked, for arrays of parameters."""
    arrays = np.broadcast_arrays(power, *parameters.values())
    # Most lanes of a fit differ in other parameters than these.
    distinct, place = np.unique(np.reshape(arrays, (len(arrays), -1)), axis=1, return_inverse=True)
    power, *columns = distinct[:, :, None]
    given = dict(zip(parameters, columns, strict=True))
    peak = law.peak(**given) + np.zeros_like(power)
    z = np.hstack([np.maximum(peak, 0) + _OUTWARD, np.minimum(peak, 0) - _OUTWARD, peak * _BETWEEN])
    outward = _OUTWARD_WEIGHTS + np.zeros_like(peak)
    weights = np.hstack([outward, outward, np.abs(peak) * _BETWEEN_WEIGHTS])
    with np.errstate(divide="ignore"):
        summands = weights * np.exp(log_pdf(law, z, **given) + power * np.log(np.abs(z)))
    sides = np.array([(summands * (z > 0)).sum(axis=1), (summands * (z < 0)).sum(axis=1)])
    sides[:, (power >= law.tail_index(**given))[:, 0]] = np.inf
    return sides[:, place.ravel()].reshape(2, *arrays[0].shape)
