"""The families' formulas, on packs whose lanes are points.

``points`` is (sample, pack, feature, WIDTH). Each row of ``out`` has its own parameters, and
``samples`` names its sample.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from riskplat.numerics import Floats, Indices, Words
from riskplat.numerics.elementary import exp, expm1, log, log1p
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import (
    WIDTH,
    Pack,
    Packs,
    absolute,
    aligned,
    broadcast,
    packs,
    pick,
    where,
)
from riskplat.numerics.streams import normals

CLAYTON, GUMBEL, FRANK = range(3)


def packed(features: Floats) -> Floats:
    """(sample, point, feature) as the kernels read it. The last point fills the spare lanes."""
    samples, count, width = features.shape
    places = np.minimum(np.arange(count + -count % WIDTH), count - 1)
    out = aligned((samples, len(places) // WIDTH, width, WIDTH))
    out[...] = features.take(places, axis=1).reshape(samples, -1, WIDTH, width).swapaxes(2, 3)
    return out


def evaluate(
    formula: Callable[..., None], points: Floats, count: int, samples: Indices, *parameters: Any
) -> Floats:
    """A kernel's values as (row, point), for the first ``count`` points."""
    out = aligned((len(samples), points.shape[1], WIDTH))
    formula(points, samples, *parameters, out)
    return out.reshape(len(samples), -1)[:, :count]


@inline
def _horner(x: Pack, coefficients: Floats) -> Pack:
    total = broadcast(0.0)
    for j in range(len(coefficients) - 1, -1, -1):
        total = total * x + coefficients[j]
    return total


@kernel
def archimedean(
    points: Floats,
    samples: Indices,
    family: int,
    dimension: int,
    order: int,
    theta: Floats,
    constant: Floats,
    coefficients: Floats,
    out: Floats,
) -> None:
    """ln ∂ᵏC/∂u₁…∂u_k for the first ``dimension`` coordinates, where k is ``order``."""
    features, result = packs(points), packs(out)
    for row in range(len(out)):
        whole = math.expm1(-theta[row])
        for k in range(out.shape[1]):
            point = features[samples[row], k]
            if family == CLAYTON:
                value = _clayton(point, dimension, order, theta[row])
            elif family == GUMBEL:
                value = _gumbel(point, dimension, order, theta[row], coefficients[row])
            elif family == FRANK:
                value = _frank(point, dimension, order, theta[row], whole, coefficients[row])
            else:
                value = broadcast(math.nan)
            result[row, k] = value + constant[row]


@inline
def _clayton(depth: Packs, dimension: int, order: int, theta: float) -> Pack:
    """From −ln u. The total is ln(1 + Σ(u⁻ᶿ − 1)), which is built without the powers."""
    total, value = theta * depth[0], broadcast(0.0)
    for j in range(1, dimension):
        summand = theta * depth[j]
        high, low = where(summand > total, summand, total), where(summand > total, total, summand)
        total = high + log1p(exp(low - high) * (0.0 - expm1(0.0 - low, exp(0.0 - low))))
    for j in range(order):
        value += depth[j]
    return (1.0 + theta) * value - (order + 1.0 / theta) * total


@inline
def _gumbel(point: Packs, dimension: int, order: int, theta: float, coefficients: Floats) -> Pack:
    """From a = −ln u and then ln a. The root is (Σ aᶿ)^(1/θ), built from its logarithm."""
    logs = len(point) // 2
    log_root = point[logs]
    for j in range(1, dimension):
        summand = point[logs + j]
        excess = log(1.0 + exp(-theta * absolute(summand - log_root))) * (1.0 / theta)
        log_root = where(summand > log_root, summand, log_root) + excess
    root = exp(log_root)
    if order == 0:
        return 0.0 - root
    value = log(_horner(root, coefficients)) - root - (order - 1.0) * log_root
    for j in range(order):
        value += (theta - 1.0) * (point[logs + j] - log_root) + point[j]
    return value


@inline
def _frank(
    u: Packs, dimension: int, order: int, theta: float, whole: float, coefficients: Floats
) -> Pack:
    """C = −ln(1 − z)/θ with z = (1 − e⁻ᶿ) Π (1 − e^(−θu))/(1 − e⁻ᶿ); ``whole`` is e⁻ᶿ − 1."""
    least = math.exp(-theta)
    z, rest = broadcast(-whole), broadcast(least)
    others, value = broadcast(1.0), broadcast(0.0)
    for j in range(dimension):
        decay = exp(-theta * u[j])
        ratio = expm1(-theta * u[j], decay) * (1.0 / whole)
        # With strong dependence z rounds to one, so 1 − z is summed from positive summands.
        rest += z * (least - decay) * (1.0 / whole)
        z *= ratio
        if j < order:
            value -= theta * u[j]
        else:
            others *= ratio
    if order == 0:
        return log(where(z > 0.5, log(rest), log1p(0.0 - z)) * (-1.0 / theta))
    value -= order * log(where(z > 0.5, rest, 1.0 - z))
    if order == dimension <= 2:
        return value
    return value + log(others * _horner(z, coefficients))


@kernel
def elliptical(
    points: Floats,
    samples: Indices,
    factor: Floats,
    df: Floats,
    constant: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """The log density, from the margins' quantiles and the correlations' Cholesky factor."""
    features, white, result, dimension = packs(points), packs(work), packs(out), len(work)
    for row in range(len(out)):
        nu = df[row]
        for k in range(out.shape[1]):
            x, distance, margins = features[samples[row], k], broadcast(0.0), broadcast(0.0)
            for i in range(dimension):
                rest = x[i]
                for j in range(i):
                    rest -= factor[row, i, j] * white[j]
                white[i] = rest * (1.0 / factor[row, i, i])
                distance += white[i] * white[i]
                margins += x[i] * x[i] if nu == math.inf else log(1.0 + x[i] * x[i] * (1.0 / nu))
            if nu < math.inf:
                distance = (nu + dimension) * log(1.0 + distance * (1.0 / nu))
                margins *= nu + 1.0
            result[row, k] = constant[row] + 0.5 * (margins - distance)


@kernel
def gaussian_scores(state: Words, regimes: Floats, factors: Floats, out: Floats) -> None:
    """Fill (step, asset, pack, WIDTH), given Cholesky factors as (row, column, regime)."""
    generators, regime, score, dimension = packs(state), packs(regimes), packs(out), len(factors)
    for t in range(len(out)):
        for k in range(len(state)):
            for i in range(0, dimension, 2):
                score[t, i, k], second = normals(generators[k])
                if i + 1 < dimension:
                    score[t, i + 1, k] = second
            for i in range(dimension - 1, 0, -1):
                total = broadcast(0.0)
                for j in range(i + 1):
                    total += pick(regime[t, k], factors[i, j]) * score[t, j, k]
                score[t, i, k] = total
