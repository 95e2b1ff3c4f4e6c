"""The MS-GARCH model given its regimes, as both the sampler and the likelihood need it.

In kernels a lane is a path of regimes, and ``table`` is one model's (coefficient, regime).

This is GARCH with the normal law alone, and does not use `variance_steps` and `laws`: those take a
logarithm and a division at every return, where this takes one of each in a stretch of sixteen.
"""

from typing import NamedTuple

import numpy as np

from riskplat.models.parts.specification import Specification
from riskplat.numerics import Floats
from riskplat.numerics.elementary import log
from riskplat.numerics.jit import inline
from riskplat.numerics.markov import stationary_law
from riskplat.numerics.packs import Pack, multiply_add, pick

MU, OMEGA, ALPHA, BETA = range(4)

#: Returns whose densities are multiplied before a logarithm is taken.
STRETCH = 16


class PathModels(NamedTuple):
    """Models, along each first axis, of returns scaled to unit variance."""

    y: Floats  # (time), the same for all
    table: Floats  # (model, coefficient, regime)
    transition: Floats  # (model, from, to); a last row is the law of the first regime
    presample: Floats  # (model): σ² and ε² before the first return


def path_models(specification: Specification, theta: Floats, y: Floats) -> PathModels:
    """From all the parameters, as (parameter, model) in the unit of the returns."""
    values, unit = specification.values(theta), y.std()
    table = np.empty((4, specification.regimes, theta.shape[1]))
    table[MU], table[OMEGA] = values["mu"] / unit, values["omega"] / unit**2
    table[ALPHA], table[BETA] = values["alpha"], values["beta"]
    transition = specification.structure.transition(values["p"])
    first = specification.first_prior(transition)
    long_run_mean = (stationary_law(transition) * table[MU]).sum(axis=0)
    mean_squared_residual = 1 + (y.mean() / unit - long_run_mean) ** 2
    return PathModels(
        y / unit,
        np.moveaxis(table, -1, 0).copy(),
        np.moveaxis(np.concatenate([transition, first[None]]), -1, 0).copy(),
        mean_squared_residual,
    )


@inline
def next_variance(table: Floats, regime: Pack, square: Pack, variance: Pack) -> Pack:
    """σ² = ω + αε² + βσ², with the coming regime's coefficients."""
    fresh = multiply_add(pick(regime, table[ALPHA]), square, pick(regime, table[OMEGA]))
    return multiply_add(pick(regime, table[BETA]), variance, fresh)


@inline
def squared_residual(table: Floats, regime: Pack, y: float) -> Pack:
    residual = y - pick(regime, table[MU])
    return residual * residual


@inline
def include(product: Pack, numerator: Pack, square: Pack, variance: Pack) -> tuple[Pack, Pack]:
    """Add a return to a stretch, kept as Πσ² and as Σε²/σ² over that common denominator."""
    return product * variance, multiply_add(numerator, variance, square * product)


@inline
def log_density(product: Pack, numerator: Pack) -> Pack:
    """A stretch's −½ Σ (ln σ² + ε²/σ²): its normal log density, but for a constant."""
    return -0.5 * (log(product) + numerator / product)
