"""Simulation of a chunk of paths."""

from collections.abc import Callable

import numpy as np

from riskplat.models.laws.tables import NO_TABLES, innovation_table, look_up
from riskplat.models.parts import recursion
from riskplat.models.parts.coefficients import CENTRE, MU, Codes, codes, coefficients, regime_law
from riskplat.models.parts.recursion import LEVEL, PRIOR, SIGMA
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.start import Start
from riskplat.models.parts.structure import REALISED
from riskplat.models.parts.variance import CONSTANT, LOG
from riskplat.models.parts.variance_steps import news, next_level, to_sigma
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import (
    WIDTH,
    Pack,
    Packs,
    aligned,
    broadcast,
    by_pack,
    packs,
    pick,
    where,
)
from riskplat.numerics.streams import (
    CHUNK,
    INNOVATIONS,
    REGIMES,
    normals,
    streams,
    uniform,
)

# What a path carries from one step to the next, besides the recursion's state.
_REGIME, _SPARE_NORMAL = range(2)


class Simulator:
    """A model laid out for a chunk of paths: ``theta`` has one column for all, or one for each."""

    def __init__(self, specification: Specification, theta: Floats) -> None:
        model = coefficients(specification, specification.values(theta))
        self._codes, self._regimes = codes(specification), specification.regimes
        lanes = np.zeros(max(WIDTH, theta.shape[1]))
        self._table = by_pack(model.table + lanes)
        self._transition = by_pack(model.transition + lanes)
        shared = theta.shape[1] == 1
        self._tables = (
            regime_tables(specification, theta, innovation_table) if shared else NO_TABLES
        )

    def fill(
        self, out: Floats, start: Start, chunk: int, seed: int, innovations: Floats | None = None
    ) -> None:
        """Write log-returns into ``out`` (steps, 1, CHUNK).

        Innovations are drawn here, unless they are given as (regime or 1, steps, CHUNK).
        """
        innovation_streams = streams(seed, chunk, INNOVATIONS)
        regime_streams = streams(seed, chunk, REGIMES) if self._regimes > 1 else innovation_streams
        shape = (len(out), CHUNK // WIDTH, WIDTH)
        _simulate(
            self._codes,
            self._table,
            self._transition,
            self._tables,
            np.empty((0, *shape)) if innovations is None else innovations.reshape(-1, *shape),
            start.packed(),
            aligned((CHUNK // WIDTH, 2, WIDTH)),
            innovation_streams,
            regime_streams,
            out.reshape(shape),
        )


def regime_tables(
    specification: Specification, theta: Floats, make: Callable[..., Floats]
) -> Floats:
    """A table of the shock law for each regime."""
    if not specification.law.parameters:
        return NO_TABLES
    values = specification.values(theta)
    laws = (regime_law(specification, values, j) for j in range(specification.regimes))
    return np.array([make(specification.law, **given) for given in laws])


@kernel
def _simulate(
    codes: Codes,
    tables: Floats,
    transitions: Floats,
    innovation_tables: Floats,
    given_innovations: Floats,
    states: Floats,
    carried: Floats,
    innovation_streams: Words,
    regime_streams: Words,
    out: Floats,
) -> None:
    for step in range(len(out)):
        for k in range(len(states)):
            own = k if len(tables) > 1 else 0
            table, transition = packs(tables)[own], packs(transitions)[own]
            state, path = packs(states)[k], packs(carried)[k]

            if step % 2 == 0:
                innovation, path[_SPARE_NORMAL] = normals(packs(innovation_streams)[k])
            else:
                innovation = path[_SPARE_NORMAL]
            regime = broadcast(0.0)
            if len(table) > 1:
                u = uniform(packs(regime_streams)[k])
                for j in range(len(table) - 1):
                    u -= state[PRIOR, j] if step == 0 else pick(path[_REGIME], transition[:, j])
                    regime += where(u > 0.0, 1.0, 0.0)
                path[_REGIME] = regime
            if len(given_innovations):
                innovation = pick(regime, packs(given_innovations)[:, step, k])
            elif len(innovation_tables):
                innovation = look_up(innovation_tables, regime, innovation)[0]
            packs(out)[step, k] = _step(
                codes, table, transition, state, regime, innovation, step == 0
            )


@inline
def _step(
    codes: Codes,
    table: Packs,
    transition: Packs,
    state: Packs,
    regime: Pack,
    innovation: Pack,
    first: bool,
) -> Pack:
    """The return for a drawn regime and innovation; the state moves on past it."""
    mu = pick(regime, table[:, MU])
    if codes.form != CONSTANT and (len(table) == 1 or codes.memory == REALISED):
        level = pick(regime, state[LEVEL])
        residual = to_sigma(codes.form, table[0], level) * innovation
        centre = pick(regime, table[:, CENTRE]) if codes.form == LOG else innovation
        rise, fall = news(codes.form, table[0], residual, innovation, centre)
        for j in range(len(table)):
            state[LEVEL, j] = next_level(table[j], rise, fall, level)
        return mu + residual
    if first or codes.form != CONSTANT:
        recursion.volatilities(codes, table, state)
    y = mu + pick(regime, state[SIGMA]) * innovation
    if codes.form != CONSTANT:
        # Gray's, Klaassen's and Haas's variances are functions of the returns alone, which do not
        # show the regime. So the filter runs along the path.
        recursion.observe(codes, table, state, y)
        recursion.advance(codes, table, transition, state)
    return y
