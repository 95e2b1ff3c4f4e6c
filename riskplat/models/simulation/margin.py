"""A model driven by given normal scores: each return is the quantile of its law given its past.

This is how a copula moves a margin (Nasri, Rémillard and Thioub, section 5.2). It is also how the
risk-neutral version of a model is simulated, because there each regime's mean moves with its σ.
"""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from riskplat.errors import InputError
from riskplat.models.laws.tables import (
    convexity,
    convexity_table,
    look_up,
    score_table,
    shock_table,
    to_score,
)
from riskplat.models.parts import recursion
from riskplat.models.parts.coefficients import MU, Codes, codes, coefficients, law_parameters
from riskplat.models.parts.recursion import POSTERIOR, PRIOR, SIGMA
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
    lane,
    packs,
    where,
)
from riskplat.numerics.streams import CHUNK, MARGINS, streams, uniform

_MOST_ITERATIONS = 100


class _Model(Protocol):
    """What a margin needs of a fitted or fixed model."""

    @property
    def name(self) -> str: ...
    @property
    def specification(self) -> Specification: ...
    @property
    def theta(self) -> Floats: ...
    @property
    def periods_per_year(self) -> float: ...
    @property
    def state(self) -> Start: ...


def index_has_mean(model: _Model) -> bool:
    """Whether exp(shock) has a mean in every regime. Under Student's law it has none."""
    specification = model.specification
    shock = law_parameters(specification, specification.values(model.theta[:, None]))
    return bool(np.all(specification.law.has_exponential_moment(**shock)))


class Margin:
    """A model ready to turn scores into returns; risk-neutral if a ``rate`` is given."""

    def __init__(self, model: _Model, rate: float | None = None) -> None:
        self.model, self.rate = model, rate
        if rate is not None and not index_has_mean(model):
            raise InputError(
                f"{model.name} has no risk-neutral version: its shocks' tails are so heavy that "
                "the index has no mean. Use a law with lighter tails, such as SNIG, SGED or SNORM."
            )

    def fill(self, out: Floats, block: int, seed: int, asset: int = 0) -> None:
        """Replace one asset's scores in ``out`` (steps, assets, CHUNK) by log-returns."""
        model, specification = self.model, self.model.specification
        table, transition, tables = self._laid_out
        _invert(
            codes(specification),
            by_pack(table)[0],  # a copy: the kernel writes the risk-neutral means into it
            transition,
            tables,
            math.nan if self.rate is None else self.rate / model.periods_per_year,
            model.state.for_block(block, seed, MARGINS + 2 * asset).packed(),
            streams(seed, block, MARGINS + 2 * asset + 1),
            out.reshape(len(out), -1, CHUNK // WIDTH, WIDTH),
            asset,
        )

    @cached_property
    def _laid_out(self) -> tuple[Floats, Floats, tuple[Floats, ...]]:
        specification, theta = self.model.specification, self.model.theta[:, None]
        table, transition = coefficients(
            specification, specification.values(theta.repeat(WIDTH, 1))
        )
        makers = shock_table, score_table, shock_table if self.rate is None else convexity_table
        return (
            table,
            by_pack(transition)[0],
            tuple(regime_tables(specification, theta, m) for m in makers),
        )


@kernel
def _invert(
    codes: Codes,
    table_room: Floats,
    transition: Floats,
    tables: tuple[Floats, ...],
    interest: float,
    states: Floats,
    regime_streams: Words,
    out: Floats,
    asset: int,
) -> None:
    """``tables`` give shocks, scores and convexities. ``interest`` is NaN in the real world."""
    table, returns = packs(table_room), packs(out)
    for k in range(len(states)):
        state = packs(states)[k]
        for step in range(len(out)):
            if step == 0 or codes.form != CONSTANT:
                recursion.volatilities(codes, table, state)
                for j in range(0 if math.isnan(interest) else len(table)):
                    sigma = state[SIGMA, j]
                    excess = (
                        convexity(tables[2], j, sigma) if len(tables[2]) else 0.5 * sigma * sigma
                    )
                    table[j, MU] = interest - excess
            y = _quantile(table, state, tables, returns[step, asset, k])
            returns[step, asset, k] = y
            recursion.observe(codes, table, state, y)
            if codes.memory == REALISED:
                _reveal(state[POSTERIOR], uniform(packs(regime_streams)[k]))
            recursion.advance(codes, table, packs(transition), state)


@inline
def _reveal(posterior: Packs, u: Pack) -> None:
    """Draw the regime that made the return; averaging over it is then MS-GARCH's recursion."""
    for j in range(len(posterior)):
        rest = u - posterior[j] if j + 1 < len(posterior) else broadcast(0.0)
        posterior[j] = where((u > 0.0) & (rest <= 0.0), 1.0, 0.0)
        u = rest


@inline
def _quantile(table: Packs, state: Packs, tables: tuple[Floats, ...], x: Pack) -> Pack:
    """Solve Σ prior_j F((y − μ_j)/σ_j) = Φ(x), by Halley's method on the near tail's logarithm."""
    low, high, y = broadcast(math.inf), broadcast(-math.inf), broadcast(0.0)
    narrowest = broadcast(math.inf)
    for j in range(len(table)):
        shock = look_up(tables[0], broadcast(j), x)[0] if len(tables[0]) else x
        alone = table[j, MU] + state[SIGMA, j] * shock  # the root lies between the regimes' own
        low, high = where(alone < low, alone, low), where(alone > high, alone, high)
        narrowest = where(state[SIGMA, j] < narrowest, state[SIGMA, j], narrowest)
        y += state[PRIOR, j] * alone
    if len(table) == 1:
        return y

    side = where(x < 0.0, 1.0, -1.0)
    target = log(tail_ratio(absolute(x))) - 0.5 * x * x
    searching, last_step = broadcast(1.0), 1e-4 if len(tables[1]) else 2e-3
    for _ in range(_MOST_ITERATIONS):
        tail, density, bend = _mixture(table, state, tables[1], y, side)
        miss = side * (log(tail) - target)  # rises with y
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
        left = 0.0
        for i in range(WIDTH):
            left += lane(searching, i)
        if left == 0.0:
            break
    return where(searching > 0.0, math.nan, y)


@inline
def _mixture(
    table: Packs, state: Packs, scores: Floats, y: Pack, side: Pack
) -> tuple[Pack, Pack, Pack]:
    """The probability below y (side 1) or above it (−1), the density, and roughly its slope."""
    tail = density = bend = broadcast(0.0)
    for j in range(len(table)):
        rate = 1.0 / state[SIGMA, j]
        x = (y - table[j, MU]) * rate
        if len(scores):
            x, slope = to_score(scores, j, x)
            rate *= slope
        bell = state[PRIOR, j] * exp(-0.5 * x * x)
        far = bell * tail_ratio(absolute(x))
        tail += where(side * x < 0.0, far, state[PRIOR, j] - far)
        density += NORMAL_PEAK * bell * rate
        bend -= NORMAL_PEAK * bell * rate * rate * x
    return tail, density, bend
