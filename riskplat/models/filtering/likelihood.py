"""The likelihood of observed returns, for many parameter vectors at once."""

from typing import NamedTuple

import numpy as np

from riskplat.models.parts import recursion
from riskplat.models.parts.coefficients import MU, ROWS, SCALE, Codes, codes, coefficients
from riskplat.models.parts.recursion import INNOVATION, LEVEL, POSTERIOR, PRIOR, SIGMA, STATE_ROWS
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.variance import CONSTANT, LOG
from riskplat.models.parts.variance_steps import next_level, to_level
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.markov import stationary_law
from riskplat.numerics.packs import WIDTH, Packs, aligned, broadcast, packs, sqrt

_RECORDED = (PRIOR, POSTERIOR, SIGMA, INNOVATION, LEVEL)
_NO_RECORD = np.empty((0, 0, 0, 0, WIDTH))
_STATIONARY_LAW, _FIRST_LAW = -2, -1  # the last rows of a model in `_filter`


class FilterHistory(NamedTuple):
    """A filter's output: four arrays (time, regime), the log-likelihood, and both its ends.

    For several parameter vectors, each has lanes as a last axis.
    """

    prior: Floats
    posterior: Floats
    sigma: Floats
    innovation: Floats
    loglik: Floats
    first_level: Floats
    next_prior: Floats
    next_level: Floats


def contributions(specification: Specification, theta: Floats, y: Floats) -> Floats:
    """Each return's log density given its past, as (time, lane), for (parameter, lane)."""
    return _run(specification, theta, y, _NO_RECORD)[:, : theta.shape[1]]


def history(specification: Specification, theta: Floats, y: Floats) -> FilterHistory:
    """Filter the returns under parameters (parameter) or (parameter, lane)."""
    lanes = theta.reshape(len(theta), -1)
    shape = (len(y) + 1, len(_RECORDED), specification.regimes)
    record = np.empty((*shape, -(-lanes.shape[1] // WIDTH), WIDTH))
    loglik = _run(specification, lanes, y, record).sum(axis=0)
    wanted = slice(lanes.shape[1]) if theta.ndim > 1 else 0
    prior, posterior, sigma, innovation, level = record.reshape(*shape, -1)[..., wanted].swapaxes(
        0, 1
    )
    return FilterHistory(
        prior=prior[:-1].copy(),
        posterior=posterior[:-1].copy(),
        sigma=sigma[:-1].copy(),
        innovation=innovation[:-1].copy(),
        loglik=loglik[wanted].copy(),
        first_level=level[0].copy(),
        next_prior=prior[-1].copy(),
        next_level=level[-1].copy(),
    )


def read_only(y: Floats) -> Floats:
    """A view for the kernels, each of which would be compiled again for writable returns."""
    view = y.view()
    view.flags.writeable = False
    return view


def _run(specification: Specification, theta: Floats, y: Floats, record: Floats) -> Floats:
    count, regimes = -(-theta.shape[1] // WIDTH), specification.regimes
    theta = theta.take(np.arange(count * WIDTH), axis=1, mode="clip")  # whole packs
    with np.errstate(all="ignore"):  # a search may try parameters that overflow
        table, transition = coefficients(specification, specification.values(theta))
    law = stationary_law(transition)
    first = specification.first_prior(transition) if specification.path_dependent else law
    model = np.concatenate([table, transition, law[:, None], first[:, None]], axis=1)
    work = aligned((regimes * (ROWS + regimes + STATE_ROWS), WIDTH))
    summands = np.empty((len(y), count, WIDTH))
    _filter(
        codes(specification),
        model.reshape(regimes, -1, count, WIDTH),
        work[: regimes * ROWS].reshape(regimes, ROWS, WIDTH),
        work[regimes * ROWS : -regimes * STATE_ROWS].reshape(regimes, regimes, WIDTH),
        work[-regimes * STATE_ROWS :].reshape(STATE_ROWS, regimes, WIDTH),
        read_only(y),
        summands,
        record,
    )
    return summands.reshape(len(y), -1)


@kernel
def _filter(
    codes: Codes,
    models: Floats,
    table_room: Floats,
    transition_room: Floats,
    state_room: Floats,
    y: Floats,
    summands: Floats,
    record: Floats,
) -> None:
    """Fill ``summands`` and, if it has room, ``record``, whose last row is for the coming return.

    By regime, ``models`` has coefficients, transitions, and the stationary and first probability.
    """
    model = packs(models)
    table, transition, state = packs(table_room), packs(transition_room), packs(state_room)
    for k in range(model.shape[2]):
        for j in range(len(table)):
            for row in range(ROWS):
                table[j, row] = model[j, row, k]
            for i in range(len(table)):
                transition[j, i] = model[j, ROWS + i, k]
            state[PRIOR, j] = state[POSTERIOR, j] = model[j, _STATIONARY_LAW, k]
        _first_levels(codes, table, state, y)
        for j in range(len(table)):
            state[PRIOR, j] = model[j, _FIRST_LAW, k]
        for t in range(len(y) + 1):
            if t == 0 or codes.form != CONSTANT:
                recursion.volatilities(codes, table, state)
            if t < len(y):
                packs(summands)[t, k] = recursion.observe(codes, table, state, broadcast(y[t]))
            if t < len(record):
                for place, row in enumerate(_RECORDED):
                    for j in range(len(table)):
                        packs(record)[t, place, j, k] = state[row, j]
            if t < len(y):
                recursion.advance(codes, table, transition, state)


@inline
def _first_levels(codes: Codes, table: Packs, state: Packs, y: Floats) -> None:
    """Before the sample, σ² and ε² are the mean squared residual.

    That residual is as likely positive as negative. In EGARCH its news is at its mean, zero.
    """
    mean = scale = square = broadcast(0.0)
    for j in range(len(table)):
        mean += state[PRIOR, j] * table[j, MU]
        scale += state[PRIOR, j] * table[j, SCALE] * table[j, SCALE]
    for t in range(len(y)):
        square += (y[t] - mean) * (y[t] - mean)
    level = to_level(codes.form, table[0], sqrt(square / (len(y) * scale)))
    news = level * (0.0 if codes.form == LOG else 0.5)
    for j in range(len(table)):
        state[LEVEL, j] = next_level(table[j], news, news, level)
