"""Particles of the path-dependent model: each is a weight, a last regime and a level.

At each return every particle has one child for each regime. The filters differ only in how they
bring the children back to the number of parents. Here a pack's lanes are particles.
"""

import math
from typing import NamedTuple

import numpy as np

from riskplat.models.filtering.likelihood import history
from riskplat.models.laws.density import log_density
from riskplat.models.parts.coefficients import CENTRE, LAW, MU, Codes, codes, coefficients
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.variance import LOG
from riskplat.models.parts.variance_steps import news, next_level, to_sigma
from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import WIDTH, aligned, broadcast, by_pack, lane, packs, pick, where

# Rows of the parents (row, pack, WIDTH) and of the children (row, regime, pack, WIDTH). A child's
# WEIGHT is its prior weight times the density of the return.
WEIGHT, LEVEL, LAST = range(3)
PRIOR = LAST


class PathModel(NamedTuple):
    """One parameter vector, the same in every lane."""

    codes: Codes
    table: Floats  # (regime, row, WIDTH)
    transition: Floats  # (from, to)
    first_prior: Floats
    first_level: Floats


def path_models(specification: Specification, theta: Floats, y: Floats) -> list[PathModel]:
    """One for each lane of (parameter, lane)."""
    with np.errstate(all="ignore"):
        table, transition = coefficients(specification, specification.values(theta))
    # The first levels depend on the returns through their mean and variance alone.
    alike = y.mean() + y.std() * np.array([-1.0, 1.0])
    levels = history(specification, theta, alike).first_level
    priors = specification.first_prior(transition)
    return [
        PathModel(
            codes(specification),
            by_pack(table[:, :, [k] * WIDTH])[0],
            transition[:, :, k].copy(),
            priors[:, k].copy(),
            levels[:, k].copy(),
        )
        for k in range(theta.shape[1])
    ]


def ancestor(count: int, regimes: int) -> tuple[Floats, Floats]:
    """Room for parents and children, with all the weight on one parent."""
    shape = (-(-count // WIDTH), WIDTH)
    parents = aligned((3, *shape))
    parents[WEIGHT], parents[LEVEL], parents[LAST] = 0.0, 1.0, 0.0
    parents[WEIGHT, 0, 0] = 1.0
    return parents, aligned((3, regimes, *shape))


@inline
def descend(
    model: PathModel, parents: Floats, children: Floats, y: Floats, t: int
) -> tuple[float, float]:
    """Make the children for return t. Gives the sum of their weights, and its log density."""
    total = shift = 0.0
    for again in (False, True):
        total, largest = _children(model, parents, children, y, t, shift)
        if total > 1e-20 or again:
            break
        shift = largest  # an outlier has underflowed the densities: take them relative to the best
    return total, math.log(total) + shift


@inline
def _children(
    model: PathModel, parents: Floats, children: Floats, y: Floats, t: int, shift: float
) -> tuple[float, float]:
    codes, table, parent, child = model.codes, packs(model.table), packs(parents), packs(children)
    totals, largests = broadcast(0.0), broadcast(-1e300)
    for k in range(parent.shape[1]):
        last, past = parent[LAST, k], parent[LEVEL, k]
        residual = innovation = centre = y[max(t - 1, 0)] - pick(last, table[:, MU])
        if codes.form == LOG:
            innovation = residual / to_sigma(codes.form, table[0], past)
            centre = pick(last, table[:, CENTRE])
        rise, fall = news(codes.form, table[0], residual, innovation, centre)
        for j in range(len(table)):
            if t == 0:
                level, chance = broadcast(model.first_level[j]), broadcast(model.first_prior[j])
            else:
                level = next_level(table[j], rise, fall, past)
                chance = pick(last, model.transition[:, j])
            per_sigma = 1.0 / to_sigma(codes.form, table[j], level)
            z = (y[t] - table[j, MU]) * per_sigma
            density = log_density(codes.law, codes.wrapped, table[j, LAW:], z)
            prior = parent[WEIGHT, k] * chance
            alive = prior > 0.0
            weight = where(alive, prior * per_sigma * exp(density - shift), 0.0)
            child[WEIGHT, j, k], child[LEVEL, j, k], child[PRIOR, j, k] = weight, level, prior
            totals += weight
            largests = where(alive & (density > largests), density, largests)
    total, largest = 0.0, -1e300
    for i in range(WIDTH):
        total, largest = total + lane(totals, i), max(largest, lane(largests, i))
    return total, largest
