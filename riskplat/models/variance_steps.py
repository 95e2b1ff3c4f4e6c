"""One step of any variance equation in `variance`, across lanes."""

import math

from riskplat.models.variance import ABSOLUTE, LOG, POWER
from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import loop, widest_vectors


@loop
def to_sigma(form: int, level: Floats, power: Floats, sigma: Floats) -> None:
    widest_vectors()
    if form == ABSOLUTE:
        for lane in range(level.size):
            sigma[lane] = level[lane]
    elif form == POWER:
        for lane in range(level.size):
            sigma[lane] = exp(log(level[lane]) / power[lane])
    elif form == LOG:
        for lane in range(level.size):
            sigma[lane] = exp(0.5 * level[lane])
    else:
        for lane in range(level.size):
            sigma[lane] = math.sqrt(level[lane])


@loop
def to_level(form: int, sigma: Floats, power: Floats, level: Floats) -> None:
    """The level of |sigma|."""
    widest_vectors()
    if form == ABSOLUTE:
        for lane in range(level.size):
            level[lane] = abs(sigma[lane])
    elif form == POWER:
        for lane in range(level.size):
            level[lane] = exp(log(abs(sigma[lane])) * power[lane])
    elif form == LOG:
        for lane in range(level.size):
            level[lane] = 2.0 * log(abs(sigma[lane]))
    else:
        for lane in range(level.size):
            level[lane] = sigma[lane] * sigma[lane]


@loop
def news(
    form: int,
    residual: Floats,
    shock: Floats,
    power: Floats,
    centre: Floats,
    rise: Floats,
    fall: Floats,
) -> None:
    """What a residual tells the variance. ``centre`` is ½ E|z|."""
    widest_vectors()
    if form == LOG:
        for lane in range(shock.size):
            z = shock[lane]
            rise[lane] = (z if z > 0.0 else 0.0) - centre[lane]
            fall[lane] = (0.0 if z > 0.0 else -z) - centre[lane]
    else:
        to_level(form, residual, power, rise)
        for lane in range(shock.size):
            size = rise[lane]
            fall[lane] = size if residual[lane] < 0.0 else 0.0
            rise[lane] = 0.0 if residual[lane] < 0.0 else size


@loop
def next_level(equation: Floats, rise: Floats, fall: Floats, level: Floats, out: Floats) -> None:
    """ω + up × rise + down × fall + β h, with ``equation`` holding those four as rows."""
    widest_vectors()
    omega, up, down, beta = equation[0], equation[1], equation[2], equation[3]
    for lane in range(out.size):
        carried = up[lane] * rise[lane] + down[lane] * fall[lane] + beta[lane] * level[lane]
        out[lane] = omega[lane] + carried
