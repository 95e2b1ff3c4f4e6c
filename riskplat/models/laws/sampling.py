"""Shocks of any law from normal draws, as z = F⁻¹(Φ(x)) read from a table of cubics.

So every law costs the same to draw, and all models share their random numbers.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr

from riskplat.models.laws.density import log_pdf
from riskplat.models.laws.law import Law
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import WIDTH, Pack, lane, with_lane

_REACH = 8.625  # beyond any normal that the streams can draw
_PER_UNIT = 64
_SCORES = np.arange(-_REACH * _PER_UNIT, _REACH * _PER_UNIT + 1) / _PER_UNIT


def shock_table(law: Law, **parameters: Any) -> Floats:
    """Hermite's cubic on each cell of the normal scores, as (cell, 4)."""
    left = _SCORES[_SCORES <= 0]
    right = -law.quantile(ndtr(left[-2::-1]), **law.mirrored(**parameters))
    z = np.concatenate([law.quantile(ndtr(left), **parameters), right])
    log_normal = -0.5 * (_SCORES**2 + np.log(2 * np.pi))
    slope = np.exp(log_normal - log_pdf(law, z, **parameters)) / _PER_UNIT
    rise, start, end = np.diff(z), slope[:-1], slope[1:]
    return np.column_stack([z[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])


@inline
def to_shock(tables: Floats, regime: Pack, normal: Pack) -> Pack:
    """The shock for a normal draw, from its regime's table (regime, cell, 4)."""
    position = (normal + _REACH) * _PER_UNIT
    shock = normal
    for k in range(WIDTH):
        cell = np.uint32(np.int32(lane(position, k)))
        within = lane(position, k) - cell
        cubic = tables[np.uint32(np.int32(lane(regime, k))), cell]
        value = cubic[0] + within * (cubic[1] + within * (cubic[2] + within * cubic[3]))
        shock = with_lane(shock, value, k)
    return shock
