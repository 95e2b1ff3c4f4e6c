"""Simulation of a block of paths."""

from typing import NamedTuple

import numpy as np

from riskplat.models import recursion
from riskplat.models.coefficients import CENTRE, MU, Codes, codes, coefficients, law_parameters
from riskplat.models.laws.sampling import shock_table, to_shock
from riskplat.models.recursion import LEVEL, PRIOR, SIGMA, STATE_ROWS
from riskplat.models.specification import Specification
from riskplat.models.structure import REALISED
from riskplat.models.variance import CONSTANT
from riskplat.models.variance_steps import news, next_level, to_sigma
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, Packs, aligned, broadcast, by_pack, packs, where
from riskplat.numerics.streams import BLOCK, REGIMES, SHOCKS, normals, streams, uniform

# What a path carries from one step to the next, besides the recursion's state.
_REGIME, _SPARE_NORMAL = range(2)


class Start(NamedTuple):
    """The first return's regime probabilities, and its level in each regime: (regime[, lane])."""

    prior: Floats
    level: Floats


class Simulator:
    """A model laid out for a block of paths: ``theta`` has one column for all, or one for each."""

    def __init__(self, specification: Specification, theta: Floats, start: Start, tables: Floats):
        model = coefficients(specification, specification.values(theta))
        self._codes, self._tables = codes(specification), tables
        lanes = max(WIDTH, theta.shape[1])
        self._model = [by_pack(array + np.zeros(lanes)) for array in model]
        self._state = np.ones((STATE_ROWS, specification.regimes, BLOCK))
        self._state[PRIOR], self._state[LEVEL] = (part.reshape(len(part), -1) for part in start)

    def fill(self, out: Floats, block: int, seed: int) -> None:
        """Write log-returns into ``out`` (steps, 1, BLOCK)."""
        shocks = streams(seed, block, SHOCKS)
        regimes = streams(seed, block, REGIMES) if self._state.shape[1] > 1 else shocks
        state, carried = by_pack(self._state), aligned((BLOCK // WIDTH, 2, WIDTH))
        by_step = out.reshape(len(out), -1, WIDTH)
        table, transition = self._model
        _simulate(
            self._codes, table, transition, self._tables, state, carried, shocks, regimes, by_step
        )


def shock_tables(specification: Specification, theta: Floats) -> Floats:
    """Each regime's table for `to_shock`, or none for normal shocks."""
    if specification.law_name == "NORM":
        return np.empty((0, 0, 4))
    shock = law_parameters(specification, specification.values(theta[:, None]))
    return np.array(
        [
            shock_table(specification.law, **{k: v[j % len(v), 0] for k, v in shock.items()})
            for j in range(specification.regimes)
        ]
    )


@kernel
def _simulate(
    codes: Codes,
    tables: Floats,
    transitions: Floats,
    shock_tables: Floats,
    states: Floats,
    carried: Floats,
    shock_streams: Words,
    regime_streams: Words,
    out: Floats,
) -> None:
    for step in range(len(out)):
        for k in range(len(states)):
            own = k if len(tables) > 1 else 0
            table, transition = packs(tables)[own], packs(transitions)[own]
            state, path = packs(states)[k], packs(carried)[k]

            if step % 2 == 0:
                shock, path[_SPARE_NORMAL] = normals(packs(shock_streams)[k])
            else:
                shock = path[_SPARE_NORMAL]
            regime = broadcast(0.0)
            if len(table) > 1:
                u = uniform(packs(regime_streams)[k])
                for j in range(len(table) - 1):
                    u -= state[PRIOR, j] if step == 0 else _of(path[_REGIME], transition[:, j])
                    regime += where(u > 0.0, 1.0, 0.0)
                path[_REGIME] = regime
            if len(shock_tables):
                shock = to_shock(shock_tables, regime, shock)
            packs(out)[step, k] = _step(codes, table, transition, state, regime, shock, step == 0)


@inline
def _step(
    codes: Codes,
    table: Packs,
    transition: Packs,
    state: Packs,
    regime: Pack,
    shock: Pack,
    first: bool,
) -> Pack:
    """The return for a drawn regime and shock; the state moves on past it."""
    mu = _of(regime, table[:, MU])
    if codes.form != CONSTANT and (len(table) == 1 or codes.memory == REALISED):
        level = _of(regime, state[LEVEL])
        residual = to_sigma(codes.form, table[0], level) * shock
        rise, fall = news(codes.form, table[0], residual, shock, _of(regime, table[:, CENTRE]))
        for j in range(len(table)):
            state[LEVEL, j] = next_level(table[j], rise, fall, level)
        return mu + residual
    if first or codes.form != CONSTANT:
        recursion.volatilities(codes, table, state)
    y = mu + _of(regime, state[SIGMA]) * shock
    if codes.form != CONSTANT:
        # Gray's, Klaassen's and Haas's variances are functions of the returns alone, which do not
        # show the regime. So the filter runs along the path.
        recursion.observe(codes, table, state, y)
        recursion.advance(codes, table, transition, state)
    return y


@inline
def _of(regime: Pack, by_regime: Packs) -> Pack:
    """Each lane's value in its own regime."""
    value = by_regime[0]
    for j in range(1, len(by_regime)):
        value = where(regime == j, by_regime[j], value)
    return value
