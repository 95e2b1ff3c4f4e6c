"""One step of any variance equation in `variance`."""

import math

from riskplat.models.parts.coefficients import BETA, DOWN, OMEGA, POWER, UP
from riskplat.models.parts.variance import ABSOLUTE, ANY_POWER, CONSTANT, LOG, SQUARE
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, absolute, broadcast, sqrt, where


@inline
def to_sigma(form: int, regime: Packs, level: Pack) -> Pack:
    """σ from a level. Here and below, ``regime`` is one regime's coefficients."""
    if form == ABSOLUTE:
        return level
    if form == ANY_POWER:
        return exp(log(level) / regime[POWER])
    if form == LOG:
        return exp(0.5 * level)
    return sqrt(level) if form in (CONSTANT, SQUARE) else broadcast(math.nan)


@inline
def to_level(form: int, regime: Packs, sigma: Pack) -> Pack:
    """The level of |sigma|."""
    if form == ABSOLUTE:
        return absolute(sigma)
    if form in (ANY_POWER, LOG):
        logarithm = log(absolute(sigma))
        return 2.0 * logarithm if form == LOG else exp(logarithm * regime[POWER])
    return sigma * sigma if form in (CONSTANT, SQUARE) else broadcast(math.nan)


@inline
def news(
    form: int, regime: Packs, residual: Pack, innovation: Pack, centre: Pack
) -> tuple[Pack, Pack]:
    """Rise and fall: what a residual tells the variance. ``centre`` is ½ E|z|."""
    if form == LOG:
        rise = where(innovation > 0.0, innovation, 0.0)
        return rise - centre, rise - innovation - centre
    size = to_level(form, regime, residual)
    return where(residual < 0.0, 0.0, size), where(residual < 0.0, size, 0.0)


@inline
def next_level(regime: Packs, rise: Pack, fall: Pack, level: Pack) -> Pack:
    return regime[OMEGA] + regime[UP] * rise + regime[DOWN] * fall + regime[BETA] * level
