"""A model's recursion over one return, shared by likelihood, filter and simulation.

Arrays are ``table`` (regime, row, lane) from `coefficients`, ``state`` (row, regime, lane) and
``spare`` (row, lane). A step is `volatilities`, then `observe`, then `advance`.
"""

import math

from riskplat.models.coefficients import BETA, CENTRE, LAW, MU, OMEGA, POWER, SCALE, Codes
from riskplat.models.laws.density import log_density
from riskplat.models.structure import AVERAGED, POOLED
from riskplat.models.variance import CONSTANT
from riskplat.models.variance_steps import news, next_level, to_level, to_sigma
from riskplat.numerics import Floats, markov
from riskplat.numerics.elementary import log
from riskplat.numerics.jit import loop, widest_vectors

# Rows of the state. LEVEL and PRIOR, both for the coming return, are all that a step inherits.
LEVEL, PRIOR, SIGMA, LOG_SIGMA, RESIDUAL, SHOCK, DENSITY, POSTERIOR, RISE, FALL, PAST = range(11)
STATE_ROWS = 11
SPARE_ROWS = 6


@loop
def volatilities(codes: Codes, table: Floats, state: Floats) -> None:
    """Each regime's σ for the coming return."""
    widest_vectors()
    for j in range(len(table)):
        sigma, log_sigma, scale = state[SIGMA, j], state[LOG_SIGMA, j], table[j, SCALE]
        to_sigma(codes.form, state[LEVEL, j], table[j, POWER], sigma)
        for lane in range(sigma.size):
            sigma[lane] *= scale[lane]
            log_sigma[lane] = log(sigma[lane])


@loop
def observe(
    codes: Codes, table: Floats, state: Floats, spare: Floats, y: Floats, loglik: Floats
) -> None:
    """Each regime's residual, shock and posterior probability, and the return's log density."""
    widest_vectors()
    for j in range(len(table)):
        mu, sigma, log_sigma = table[j, MU], state[SIGMA, j], state[LOG_SIGMA, j]
        residual, shock = state[RESIDUAL, j], state[SHOCK, j]
        density = state[DENSITY, j] if len(table) > 1 else loglik
        for lane in range(y.size):
            residual[lane] = y[lane] - mu[lane]
            shock[lane] = density[lane] = residual[lane] / sigma[lane]
        log_density(codes.law, codes.wrapped, table[j, LAW:], density)
        for lane in range(y.size):
            density[lane] -= log_sigma[lane]
    if len(table) > 1:
        markov.update(state[PRIOR], state[DENSITY], state[POSTERIOR], loglik, spare[0])


@loop
def advance(codes: Codes, table: Floats, transition: Floats, state: Floats, spare: Floats) -> None:
    """Each regime's probability and level for the next return."""
    widest_vectors()
    if codes.memory == POOLED:
        _pool(codes, table, state, spare)
    if len(table) > 1:
        markov.predict(transition, state[POSTERIOR], state[PRIOR])
    if codes.form == CONSTANT:
        return
    for j in range(len(table)):
        residual, scale = state[RESIDUAL, j], table[j, SCALE]
        level, past = state[LEVEL, j], state[PAST, j]
        if codes.memory == AVERAGED:
            for lane in range(level.size):
                residual[lane] /= scale[lane]
        for lane in range(level.size):
            past[lane] = level[lane]
        rise, fall = state[RISE, j], state[FALL, j]
        news(codes.form, residual, state[SHOCK, j], table[j, POWER], table[j, CENTRE], rise, fall)
    for j in range(len(table)):
        rise, fall, past = state[RISE, j], state[FALL, j], state[PAST, j]
        if codes.memory == AVERAGED:
            _average(transition, state, j, spare)
            rise, fall, past = spare[0], spare[1], spare[2]
        next_level(table[j, OMEGA : BETA + 1], rise, fall, past, state[LEVEL, j])


@loop
def _average(transition: Floats, state: Floats, j: int, spare: Floats) -> None:
    """Klaassen: rise, fall and level averaged over P(last regime | data, next regime j)."""
    widest_vectors()
    rise, fall, past, per_prior = spare[0], spare[1], spare[2], spare[3]
    for lane in range(rise.size):
        rise[lane] = fall[lane] = past[lane] = 0.0
        per_prior[lane] = 1.0 / (state[PRIOR, j, lane] + 1e-300)  # a regime may be out of reach
    for i in range(len(transition)):
        for lane in range(rise.size):
            weight = state[POSTERIOR, i, lane] * transition[i, j, lane] * per_prior[lane]
            rise[lane] += weight * state[RISE, i, lane]
            fall[lane] += weight * state[FALL, i, lane]
            past[lane] += weight * state[PAST, i, lane]


@loop
def _pool(codes: Codes, table: Floats, state: Floats, spare: Floats) -> None:
    """Gray: give every regime the residual and variance of the return given its past alone."""
    widest_vectors()
    residual, sigma = spare[0], spare[1]
    for lane in range(sigma.size):
        residual[lane] = sigma[lane] = 0.0
    for j in range(len(table)):
        for lane in range(sigma.size):
            residual[lane] += state[PRIOR, j, lane] * state[RESIDUAL, j, lane]
    for j in range(len(table)):
        for lane in range(sigma.size):
            gap, within = state[RESIDUAL, j, lane] - residual[lane], state[SIGMA, j, lane]
            sigma[lane] += state[PRIOR, j, lane] * (within * within + gap * gap)
    for lane in range(sigma.size):
        sigma[lane] = math.sqrt(sigma[lane])
    for j in range(len(table)):
        to_level(codes.form, sigma, table[j, POWER], state[LEVEL, j])
        for lane in range(sigma.size):
            state[RESIDUAL, j, lane] = residual[lane]
            state[SHOCK, j, lane] = residual[lane] / sigma[lane]
