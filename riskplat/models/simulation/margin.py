"""A model driven by given normal scores: each return is the quantile of its law given its past.

This is how a copula moves a margin (Nasri, Rémillard and Thioub, section 5.2). It is also how the
risk-neutral version of a model is simulated, because there each regime's mean moves with its σ.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from riskplat.models.laws.tables import (
    NO_TABLES,
    convexity,
    convexity_table,
    innovation_table,
    look_up_one,
    score_table,
    to_score,
)
from riskplat.models.parts import recursion
from riskplat.models.parts.coefficients import MU, Codes, codes, coefficients
from riskplat.models.parts.recursion import INNOVATION, POSTERIOR, PRIOR, RESIDUAL, SIGMA
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.start import Start
from riskplat.models.parts.structure import REALISED
from riskplat.models.parts.variance import CONSTANT
from riskplat.models.simulation.simulator import regime_tables
from riskplat.numerics import Floats, Words
from riskplat.numerics.elementary import NORMAL_PEAK, exp, log, tail_ratio
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import (
    WIDTH,
    Pack,
    Packs,
    absolute,
    broadcast,
    by_pack,
    in_every_lane,
    multiply_add,
    packs,
    where,
)
from riskplat.numerics.streams import CHUNK, MARGINS, streams, uniform

_MOST_ITERATIONS = 100


class _Tables(NamedTuple):
    """By regime, from `laws.tables`. They are empty for the normal law, which needs none."""

    innovations: Floats
    scores: Floats
    convexities: Floats


@dataclass(frozen=True, eq=False)
class Margin:
    """A model ready to turn scores into returns."""

    specification: Specification
    theta: Floats
    start: Start
    interest: float | None  # of a period, for a risk-neutral model
    scale: float = 1.0  # of a risk-neutral model's shocks, for a vega

    def fill(self, out: Floats, chunk: int, seed: int, asset: int = 0) -> None:
        """Replace one asset's scores in ``out`` (steps, assets, CHUNK) by log-returns."""
        table, transition, tables = self._laid_out
        _invert(
            codes(self.specification),
            by_pack(table)[0],  # a copy: the kernel writes the risk-neutral means into it
            transition,
            tables,
            math.nan if self.interest is None else self.interest,
            self.scale,
            self.start.for_chunk(chunk, seed, MARGINS + 2 * asset).packed(),
            streams(seed, chunk, MARGINS + 2 * asset + 1),
            out.reshape(len(out), -1, CHUNK // WIDTH, WIDTH),
            asset,
        )

    @cached_property
    def _laid_out(self) -> tuple[Floats, Floats, _Tables]:
        specification, theta = self.specification, self.theta[:, None]
        values = specification.values(theta.repeat(WIDTH, 1))
        table, transition = coefficients(specification, values)
        innovations = regime_tables(specification, theta, innovation_table)
        scores = regime_tables(specification, theta, score_table)
        convexities: Floats = NO_TABLES
        if self.interest is not None:
            convexities = regime_tables(specification, theta, convexity_table)
        return table, by_pack(transition)[0], _Tables(innovations, scores, convexities)


@kernel
def _invert(
    codes: Codes,
    table_room: Floats,
    transition: Floats,
    tables: _Tables,
    interest: float,
    scale: float,
    states: Floats,
    regime_streams: Words,
    out: Floats,
    asset: int,
) -> None:
    """``interest`` is NaN in the real world. The recursion sees the returns over ``scale``."""
    table, returns = packs(table_room), packs(out)
    for k in range(len(states)):
        state = packs(states)[k]
        for step in range(len(out)):
            if step == 0 or codes.form != CONSTANT:
                recursion.volatilities(codes, table, state)
                if not math.isnan(interest):
                    _neutral_means(table, state, tables.convexities, interest, scale)
            y = _quantile(table, state, tables, returns[step, asset, k])
            returns[step, asset, k] = scale * y
            if len(table) > 1:
                recursion.observe(codes, table, state, y)
            else:  # there is no regime to infer, so the density is not needed
                state[RESIDUAL, 0] = y - table[0, MU]
                state[INNOVATION, 0] = state[RESIDUAL, 0] / state[SIGMA, 0]
            if codes.memory == REALISED:
                reveal_regime(state[POSTERIOR], uniform(packs(regime_streams)[k]))
            recursion.advance(codes, table, packs(transition), state)


@inline
def _neutral_means(
    table: Packs, state: Packs, convexities: Floats, interest: float, scale: float
) -> None:
    """Give each regime the mean under which the index earns the interest."""
    for j in range(len(table)):
        sigma = scale * state[SIGMA, j]
        excess = convexity(convexities[j], sigma) if len(convexities) else 0.5 * sigma * sigma
        table[j, MU] = (interest - excess) / scale


@inline
def reveal_regime(posterior: Packs, u: Pack) -> None:
    """Draw the regime that made the return; averaging over it is then MS-GARCH's recursion."""
    for j in range(len(posterior)):
        rest = u - posterior[j] if j + 1 < len(posterior) else broadcast(0.0)
        posterior[j] = where((u > 0.0) & (rest <= 0.0), 1.0, 0.0)
        u = rest


@inline
def _quantile(table: Packs, state: Packs, tables: _Tables, x: Pack) -> Pack:
    """Solve Σ prior_j F((y − μ_j)/σ_j) = Φ(x), by Halley's method on the near tail's logarithm.

    The first guess, the steps and the rule for stopping are part of what a seed gives. Another
    solver would differ by some 1e-10, and a persistent chain's filter can make 1e-8 of that.
    """
    low, high, y = broadcast(math.inf), broadcast(-math.inf), broadcast(0.0)
    narrowest = broadcast(math.inf)
    for j in range(len(table)):
        innovation = look_up_one(tables.innovations[j], x)[0] if len(tables.innovations) else x
        alone = (
            table[j, MU] + state[SIGMA, j] * innovation
        )  # the root lies between the regimes' own
        low, high = where(alone < low, alone, low), where(alone > high, alone, high)
        narrowest = where(state[SIGMA, j] < narrowest, state[SIGMA, j], narrowest)
        y += state[PRIOR, j] * alone
    if len(table) == 1:
        return y

    per_sigma = state[INNOVATION]  # the row is free until the return is observed
    for j in range(len(table)):
        per_sigma[j] = 1.0 / state[SIGMA, j]
    side = where(x < 0.0, 1.0, -1.0)
    per_ratio, half_square = 1.0 / tail_ratio(absolute(x)), 0.5 * x * x
    searching = broadcast(1.0)
    last_step = 1e-4 if len(tables.scores) else 2e-3
    for _ in range(_MOST_ITERATIONS):
        tail, density, bend = _mixture(table, state, tables.scores, y, side)
        miss = side * (log(tail * per_ratio) + half_square)  # rises with y
        low, high = where(miss < 0.0, y, low), where(miss > 0.0, y, high)
        per_density = 1.0 / density
        newton = miss * tail * per_density
        correction = 0.5 * (newton * bend * per_density - side * miss)
        trial = y - newton / (1.0 - where(absolute(correction) < 0.5, correction, 0.0))
        inside = (trial >= low) & (trial <= high)
        # The error falls as the cube of the step, or its square if the law is not normal.
        done = (inside & (absolute(newton) < last_step * narrowest)) | (
            high - low < 1e-12 * narrowest
        )
        y = where(searching > 0.0, where(inside, trial, 0.5 * (low + high)), y)
        searching = where(done, 0.0, where(narrowest < math.inf, searching, 0.0))
        if in_every_lane(searching == 0.0):
            break
    return where(searching > 0.0, math.nan, y)


@inline
def _mixture(
    table: Packs, state: Packs, scores: Floats, y: Pack, side: Pack
) -> tuple[Pack, Pack, Pack]:
    """The probability below y (side 1) or above it (−1), the density, and roughly its slope.

    The state's row of innovations holds each regime's 1/σ.
    """
    tail = density = bend = broadcast(0.0)
    for j in range(len(table)):
        rate = state[INNOVATION, j]
        x = (y - table[j, MU]) * rate
        if len(scores):
            x, slope = to_score(scores[j], x)
            rate *= slope
        bell = state[PRIOR, j] * exp(-0.5 * x * x)
        far = bell * tail_ratio(absolute(x))
        tail += where(side * x < 0.0, far, state[PRIOR, j] - far)
        density = multiply_add(bell, rate, density)
        bend = multiply_add(bell * rate, rate * x, bend)
    return tail, NORMAL_PEAK * density, -NORMAL_PEAK * bend
