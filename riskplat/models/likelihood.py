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
from riskplat.numerics.jit import kernel, widest_vectors
from riskplat.numerics.markov import stationary_law

_TILE = 64  # lanes that run together, few enough to stay in the first-level cache
_VECTOR = 8  # a tile is padded to a multiple of this
_RECORDED = (PRIOR, POSTERIOR, SIGMA, SHOCK)


class History(NamedTuple):
    """A filter's output: four arrays (time, regime), the log-likelihood, and where it ended."""

    prior: Floats
    posterior: Floats
    sigma: Floats
    shock: Floats
    loglik: float
    next_prior: Floats
    next_level: Floats


def contributions(specification: Specification, theta: Floats, y: Floats) -> Floats:
    """Each return's log density given its past, as (time, lane), for (parameter, lane)."""
    lanes = theta.shape[1]
    # Padding costs less than the unvectorised end of every loop would.
    theta = theta[:, np.minimum(np.arange(-(-lanes // _VECTOR) * _VECTOR), lanes - 1)]
    nothing = np.empty((0, len(_RECORDED), specification.regimes))
    return _run(specification, theta, y, nothing)[0][:, :lanes]


def history(specification: Specification, theta: Floats, y: Floats) -> History:
    """Filter the returns under one vector of parameters."""
    record = np.empty((len(y), len(_RECORDED), specification.regimes))
    terms, state = _run(specification, theta[:, None], y, record)
    prior, posterior, sigma, shock = record.transpose(1, 0, 2)
    ending = state[PRIOR, :, 0], state[LEVEL, :, 0]
    return History(prior, posterior, sigma, shock, float(terms.sum()), *ending)


def _run(
    specification: Specification, theta: Floats, y: Floats, record: Floats
) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):  # a search may try parameters that overflow
        values = specification.values(theta)
        model = coefficients(specification, values)
        state = _first_state(specification, values, model, y)
    terms = np.empty((len(y), theta.shape[1]))
    for first in range(0, theta.shape[1], _TILE):
        table, transition, tile = (
            np.ascontiguousarray(array[..., first : first + _TILE]) for array in (*model, state)
        )
        spare = np.empty((recursion.SPARE_ROWS, tile.shape[2]))
        _filter(codes(specification), table, transition, tile, spare, y, terms, first, record)
    return terms, tile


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
        square = (y - mean) @ (y - mean) / len(y) + (mean - (law * table[:, MU]).sum(axis=0)) ** 2
        sigma = np.sqrt(square / (law * table[:, SCALE] ** 2).sum(axis=0))
        news = 0.0 if specification.form == LOG else (table[:, UP] + table[:, DOWN]) / 2
        state[LEVEL] += (news + table[:, BETA]) * specification.variance.level(sigma, values)
    return state


@kernel
def _filter(
    codes: Codes,
    table: Floats,
    transition: Floats,
    state: Floats,
    spare: Floats,
    y: Floats,
    terms: Floats,
    first: int,
    record: Floats,
) -> None:
    """Fill a tile of ``terms`` from lane ``first``, and ``record`` from lane 0 if it has room."""
    widest_vectors()
    observed = spare[-1]
    for t in range(len(y)):
        if t == 0 or codes.form != CONSTANT:
            recursion.volatilities(codes, table, state)
        for lane in range(observed.size):
            observed[lane] = y[t]
        recursion.observe(codes, table, state, spare, observed, terms[t, first:][: observed.size])
        if t < len(record):
            for k, row in enumerate(_RECORDED):
                for j in range(len(table)):
                    record[t, k, j] = state[row, j, 0]
        recursion.advance(codes, table, transition, state, spare)
