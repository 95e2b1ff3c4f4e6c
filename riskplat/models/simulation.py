"""Simulation of a block of paths."""

from typing import NamedTuple

import numpy as np

from riskplat.models import recursion
from riskplat.models.coefficients import (
    BETA,
    CENTRE,
    MU,
    OMEGA,
    POWER,
    Codes,
    codes,
    coefficients,
    law_parameters,
)
from riskplat.models.laws.sampling import shock_table, to_shocks
from riskplat.models.recursion import LEVEL, PRIOR, SIGMA, SPARE_ROWS, STATE_ROWS
from riskplat.models.specification import Specification
from riskplat.models.structure import REALISED
from riskplat.models.variance import CONSTANT, LOG
from riskplat.models.variance_steps import news, next_level, to_sigma
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import kernel, loop, widest_vectors
from riskplat.numerics.streams import (
    BLOCK,
    REGIMES,
    SHOCKS,
    draw_normals,
    draw_uniforms,
    streams,
)

# Rows of what is drawn for a step, and of the drawn regime's own values.
_SHOCK, _NEXT_SHOCK, _REGIME, _UNIFORM, _MU, _SIGMA, _LEVEL, _CENTRE = range(_DRAWN_ROWS := 8)


class Start(NamedTuple):
    """The first return's regime probabilities, and its level in each regime: (regime[, lane])."""

    prior: Floats
    level: Floats


class Simulator:
    """A model laid out for a block of paths, each with its own column of ``theta``."""

    def __init__(self, specification: Specification, theta: Floats, start: Start, tables: Floats):
        regimes = specification.regimes
        model = coefficients(specification, specification.values(theta))
        self._codes, self._tables = codes(specification), tables
        self._table, self._transition = (_for_block(array) for array in model)
        # By row of the table, then regime: the order in which the drawn regime's value is picked.
        self._by_row = _for_block(model.table[:, : CENTRE + 1].transpose(1, 0, 2))
        # By threshold, then last regime. One more "last regime" stands for the start.
        laws = np.concatenate([self._transition, _for_block(start.prior.reshape(1, regimes, -1))])
        self._thresholds = _for_block(laws.cumsum(axis=1)[:, :-1].transpose(1, 0, 2))
        self._state = np.ones((STATE_ROWS, regimes, BLOCK))
        self._state[PRIOR], self._state[LEVEL] = (part.reshape(regimes, -1) for part in start)

    def fill(self, out: Floats, block: int, seed: int) -> None:
        """Write log-returns into ``out`` (steps, 1, BLOCK)."""
        shocks = streams(seed, block, SHOCKS)
        regimes = streams(seed, block, REGIMES) if len(self._table) > 1 else shocks
        model = self._codes, self._table, self._by_row, self._transition, self._thresholds
        scratch = np.zeros((_DRAWN_ROWS, BLOCK)), np.empty((SPARE_ROWS + len(self._table), BLOCK))
        _simulate(*model, self._tables, self._state.copy(), *scratch, shocks, regimes, out)


def shock_tables(specification: Specification, theta: Floats) -> Floats:
    """Each regime's table for `to_shocks`, or none for normal shocks."""
    if specification.law_name == "NORM":
        return np.empty((0, 0, 4))
    shock = law_parameters(specification, specification.values(theta[:, None]))
    return np.array(
        [
            shock_table(specification.law, **{k: v[j % len(v), 0] for k, v in shock.items()})
            for j in range(specification.regimes)
        ]
    )


def _for_block(array: Floats) -> Floats:
    return np.array(np.broadcast_to(array, (*array.shape[:-1], BLOCK)), order="C")


@kernel
def _simulate(
    codes: Codes,
    table: Floats,
    by_row: Floats,
    transition: Floats,
    thresholds: Floats,
    tables: Floats,
    state: Floats,
    drawn: Floats,
    spare: Floats,
    shock_stream: Words,
    regime_stream: Words,
    out: Floats,
) -> None:
    regimes, regime, mu, sigma = len(table), drawn[_REGIME], drawn[_MU], drawn[_SIGMA]
    # Gray's, Klaassen's and Haas's variances are functions of the returns alone, so the filter
    # runs along the path. Otherwise the drawn regime and shock say all.
    filtered = regimes > 1 and codes.form != CONSTANT and codes.memory != REALISED
    for step in range(len(out)):
        y, shock = out[step, 0], drawn[_SHOCK + step % 2]
        if step % 2 == 0:
            draw_normals(shock_stream, shock, drawn[_NEXT_SHOCK])
        if regimes > 1:
            draw_uniforms(regime_stream, drawn[_UNIFORM])
            _move(thresholds, step == 0, drawn[_UNIFORM], regime, spare)
        if len(tables):
            to_shocks(tables, regime, shock)
        _select(by_row[MU], regime, mu)

        if filtered or codes.form == CONSTANT:
            if filtered or step == 0:
                recursion.volatilities(codes, table, state)
            _select(state[SIGMA], regime, sigma)
            _emit(mu, sigma, shock, spare[0], y)
            if filtered:
                recursion.observe(codes, table, state, spare, y, spare[-1])
                recursion.advance(codes, table, transition, state, spare)
        else:
            level, residual, rise, fall = drawn[_LEVEL], spare[0], spare[1], spare[2]
            _select(state[LEVEL], regime, level)
            to_sigma(codes.form, level, table[0, POWER], sigma)
            _emit(mu, sigma, shock, residual, y)
            if codes.form == LOG:
                _select(by_row[CENTRE], regime, drawn[_CENTRE])
            news(codes.form, residual, shock, table[0, POWER], drawn[_CENTRE], rise, fall)
            for j in range(regimes):
                next_level(table[j, OMEGA : BETA + 1], rise, fall, level, state[LEVEL, j])


@loop
def _move(thresholds: Floats, first: bool, uniform: Floats, regime: Floats, spare: Floats) -> None:
    """Draw the next regime: the number of cumulative probabilities that the uniform passes."""
    widest_vectors()
    for j in range(len(thresholds)):
        _select(thresholds[j, -1:] if first else thresholds[j, :-1], regime, spare[j])
    for lane in range(regime.size):
        regime[lane] = 1.0 if uniform[lane] > spare[0, lane] else 0.0
    for j in range(1, len(thresholds)):
        for lane in range(regime.size):
            regime[lane] += 1.0 if uniform[lane] > spare[j, lane] else 0.0


@loop
def _select(rows: Floats, regime: Floats, out: Floats) -> None:
    """Copy each lane's value from its regime's row. Comparisons are quicker than a gather."""
    widest_vectors()
    first, second = rows[0], rows[min(1, len(rows) - 1)]
    for lane in range(out.size):
        calm, other = first[lane], second[lane]
        out[lane] = calm if regime[lane] == 0.0 else other
    for j in range(2, len(rows)):
        for lane in range(out.size):
            kept, other = out[lane], rows[j, lane]
            out[lane] = other if regime[lane] == j else kept


@loop
def _emit(mu: Floats, sigma: Floats, shock: Floats, residual: Floats, y: Floats) -> None:
    widest_vectors()
    for lane in range(y.size):
        residual[lane] = sigma[lane] * shock[lane]
        y[lane] = mu[lane] + residual[lane]
