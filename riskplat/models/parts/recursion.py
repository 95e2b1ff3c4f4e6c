"""A model's recursion over one return, shared by likelihood, filter and simulation.

``table`` is (regime, row) from `coefficients`, and ``state`` is (row, regime). A step is
`volatilities`, then `observe`, then `advance`.
"""

from riskplat.models.laws.density import log_density
from riskplat.models.parts.coefficients import CENTRE, LAW, MU, SCALE, Codes
from riskplat.models.parts.structure import AVERAGED, POOLED, REALISED
from riskplat.models.parts.variance import CONSTANT
from riskplat.models.parts.variance_steps import news, next_level, to_level, to_sigma
from riskplat.numerics import markov
from riskplat.numerics.elementary import log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, sqrt

# Rows of the state. LEVEL and PRIOR, both for the coming return, are all that a step inherits.
LEVEL, PRIOR, SIGMA, LOG_SIGMA, RESIDUAL, INNOVATION, DENSITY, POSTERIOR, RISE, FALL, PAST = range(
    11
)
STATE_ROWS = 11


@inline
def volatilities(codes: Codes, table: Packs, state: Packs) -> None:
    """Each regime's σ for the coming return."""
    for j in range(len(table)):
        state[SIGMA, j] = to_sigma(codes.form, table[j], state[LEVEL, j]) * table[j, SCALE]
        state[LOG_SIGMA, j] = log(state[SIGMA, j])


@inline
def observe(codes: Codes, table: Packs, state: Packs, y: Pack) -> Pack:
    """Each regime's residual, innovation and posterior probability. Gives the log density of y."""
    for j in range(len(table)):
        state[RESIDUAL, j] = y - table[j, MU]
        state[INNOVATION, j] = state[RESIDUAL, j] / state[SIGMA, j]
        density = log_density(codes.law, codes.wrapped, table[j, LAW:], state[INNOVATION, j])
        state[DENSITY, j] = density - state[LOG_SIGMA, j]
    if len(table) == 1:
        return state[DENSITY, 0]
    return markov.update(state[PRIOR], state[DENSITY], state[POSTERIOR])


@inline
def advance(codes: Codes, table: Packs, transition: Packs, state: Packs) -> None:
    """Each regime's probability and level for the next return."""
    if codes.memory == POOLED:
        _pool(codes, table, state)
    if len(table) > 1:
        markov.predict(transition, state[POSTERIOR], state[PRIOR])
    if codes.form == CONSTANT:
        return
    for j in range(len(table)):
        residual, innovation = state[RESIDUAL, j], state[INNOVATION, j]
        if codes.scaled:
            residual /= table[j, SCALE]
        state[RISE, j], state[FALL, j] = news(
            codes.form, table[j], residual, innovation, table[j, CENTRE]
        )
        state[PAST, j] = state[LEVEL, j]
    for j in range(len(table)):
        # Not knowing the realised regime, a filter of depth 1 averages over it.
        if codes.memory in (AVERAGED, REALISED):
            rise, fall, past = _average(transition, state, j)
        else:
            rise, fall, past = state[RISE, j], state[FALL, j], state[PAST, j]
        state[LEVEL, j] = next_level(table[j], rise, fall, past)


@inline
def _average(transition: Packs, state: Packs, j: int) -> tuple[Pack, Pack, Pack]:
    """Klaassen: rise, fall and level averaged over P(last regime | data, next regime j)."""
    rise = fall = past = broadcast(0.0)
    for i in range(len(transition)):
        weight = state[POSTERIOR, i] * transition[i, j]
        rise += weight * state[RISE, i]
        fall += weight * state[FALL, i]
        past += weight * state[PAST, i]
    per_total = 1.0 / (state[PRIOR, j] + 1e-300)  # a regime may be out of reach
    return rise * per_total, fall * per_total, past * per_total


@inline
def _pool(codes: Codes, table: Packs, state: Packs) -> None:
    """Gray: give every regime the residual and variance of the return given its past alone."""
    residual = variance = broadcast(0.0)
    for j in range(len(table)):
        residual += state[PRIOR, j] * state[RESIDUAL, j]
    for j in range(len(table)):
        gap = state[RESIDUAL, j] - residual
        variance += state[PRIOR, j] * (state[SIGMA, j] * state[SIGMA, j] + gap * gap)
    sigma = sqrt(variance)
    level, innovation = to_level(codes.form, table[0], sigma), residual / sigma
    for j in range(len(table)):
        state[LEVEL, j], state[RESIDUAL, j], state[INNOVATION, j] = level, residual, innovation
