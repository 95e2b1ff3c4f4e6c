"""The likelihood of observed returns, for many parameter vectors at once."""

from typing import NamedTuple

import numpy as np

from riskplat.models import recursion
from riskplat.models.coefficients import (
    BETA,
    DOWN,
    MU,
    OMEGA,
    SCALE,
    UP,
    Codes,
    Coefficients,
    codes,
    coefficients,
)
from riskplat.models.parameter import Values
from riskplat.models.recursion import LEVEL, POSTERIOR, PRIOR, SHOCK, SIGMA, STATE_ROWS
from riskplat.models.specification import Specification
from riskplat.models.variance import CONSTANT, LOG
from riskplat.numerics import Floats
from riskplat.numerics.jit import kernel
from riskplat.numerics.markov import stationary_law
from riskplat.numerics.packs import WIDTH, broadcast, by_pack, packs

_RECORDED = (PRIOR, POSTERIOR, SIGMA, SHOCK)


class History(NamedTuple):
    """A filter's output: four arrays (time, regime), the log-likelihood, and where it ended.

    For several parameter vectors, each has lanes as a last axis.
    """

    prior: Floats
    posterior: Floats
    sigma: Floats
    shock: Floats
    loglik: Floats
    next_prior: Floats
    next_level: Floats


def contributions(specification: Specification, theta: Floats, y: Floats) -> Floats:
    """Each return's log density given its past, as (time, lane), for (parameter, lane)."""
    return _run(specification, theta, y, np.empty((0, 0, 0, 0, WIDTH)))[0][:, : theta.shape[1]]


def history(specification: Specification, theta: Floats, y: Floats) -> History:
    """Filter the returns under parameters (parameter) or (parameter, lane)."""
    lanes = theta.reshape(len(theta), -1)
    shape = (len(y), len(_RECORDED), specification.regimes)
    record = np.empty((*shape, -(-lanes.shape[1] // WIDTH), WIDTH))
    terms, state = _run(specification, lanes, y, record)
    state = np.concatenate(state, axis=-1)
    wanted = slice(lanes.shape[1]) if theta.ndim > 1 else 0
    parts = (
        *record.reshape(*shape, -1).swapaxes(0, 1),
        terms.sum(axis=0),
        state[PRIOR],
        state[LEVEL],
    )
    return History(*(part[..., wanted].copy() for part in parts))


def _run(
    specification: Specification, theta: Floats, y: Floats, record: Floats
) -> tuple[Floats, Floats]:
    count = -(-theta.shape[1] // WIDTH)
    theta = theta.take(np.arange(count * WIDTH), axis=1, mode="clip")  # whole packs
    with np.errstate(all="ignore"):  # a search may try parameters that overflow
        values = specification.values(theta)
        model = coefficients(specification, values)
        state = by_pack(_first_state(specification, values, model, y))
    terms = np.empty((len(y), count, WIDTH))
    table, transition = by_pack(model.table), by_pack(model.transition)
    _filter(codes(specification), table, transition, state, y, terms, record)
    return terms.reshape(len(y), -1), state


def _first_state(
    specification: Specification, values: Values, model: Coefficients, y: Floats
) -> Floats:
    """Regimes from their stationary law; before the sample, σ² and ε² at the mean squared residual.

    That residual is as likely positive as negative. In EGARCH its news is at its mean, zero.
    """
    table = model.table
    state = np.ones((STATE_ROWS, len(table), table.shape[2]))
    state[PRIOR] = law = stationary_law(model.transition)
    state[LEVEL] = table[:, OMEGA]
    if specification.form != CONSTANT:
        mean = y.sum() / len(y)
        square = ((y - mean) ** 2).sum() / len(y) + (mean - (law * table[:, MU]).sum(axis=0)) ** 2
        sigma = np.sqrt(square / (law * table[:, SCALE] ** 2).sum(axis=0))
        news = 0.0 if specification.form == LOG else (table[:, UP] + table[:, DOWN]) / 2
        state[LEVEL] += (news + table[:, BETA]) * specification.variance.level(sigma, values)
    return state


@kernel
def _filter(
    codes: Codes,
    tables: Floats,
    transitions: Floats,
    states: Floats,
    y: Floats,
    terms: Floats,
    record: Floats,
) -> None:
    """Fill ``terms`` and, if it has room, ``record``."""
    for k in range(len(tables)):
        table, transition, state = packs(tables)[k], packs(transitions)[k], packs(states)[k]
        for t in range(len(y)):
            if t == 0 or codes.form != CONSTANT:
                recursion.volatilities(codes, table, state)
            packs(terms)[t, k] = recursion.observe(codes, table, state, broadcast(y[t]))
            if t < len(record):
                for place, row in enumerate(_RECORDED):
                    for j in range(len(table)):
                        packs(record)[t, place, j, k] = state[row, j]
            recursion.advance(codes, table, transition, state)
