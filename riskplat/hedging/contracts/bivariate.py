"""The bivariate normal cdf of two packs, for a correlation that all lanes share.

For |ρ| ≤ ½, a short Gauss–Legendre rule integrates

    M(h, k; ρ) = Φ(h)Φ(k) + 1/(2π) ∫ exp(−(h² − 2hk sin θ + k²)/(2 cos² θ)) dθ,  θ = 0 to arcsin ρ.

A stronger correlation is brought into that range. Split the event by whether Y − X ≤ k − h:

    M(h, k; ρ) = M(h, z; −c) + M(k, −z; −c),    c = √((1 − ρ)/2),  z = (k − h)/(2c),

and for ρ < −½ use M(h, k; ρ) = Φ(h) − M(h, −k; −ρ) first. The error is below 1e-13.
"""

import math

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, tail_ratio
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, absolute, broadcast, where

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(7)
RULE_SHAPE = (len(_POINTS), 3)
_WEAK = 0.5
_FAR = 10.0  # Φ is within 1e-23 of 0 or 1 beyond this


def rule(correlation: float) -> Floats:
    """For each node: its weight, and the factors of hk and h² + k² in the exponent."""
    if abs(correlation) > _WEAK:
        correlation = -math.sqrt((1 - abs(correlation)) / 2)
    angle = math.asin(correlation)
    sine = np.sin(angle * (_POINTS + 1) / 2)
    return np.c_[_WEIGHTS * angle / (4 * math.pi), sine / (1 - sine**2), -0.5 / (1 - sine**2)]


@inline
def bivariate_cdf(h: Pack, k: Pack, correlation: float, nodes: Floats) -> Pack:
    """M(h, k; ρ), where ``nodes`` is ``rule(ρ)``."""
    strong, opposed = abs(correlation) > _WEAK, correlation < -_WEAK
    if opposed:
        k = 0.0 - k
    # At |ρ| = 1, z is as good as infinite, or zero where h = k.
    z = (k - h) / max(math.sqrt(2 * (1 - abs(correlation))), 1e-100) if strong else k
    total, first = broadcast(0.0), h
    for _ in range(2 if strong else 1):
        total += _weakly_correlated(_near(first), _near(z), nodes)
        first, z = k, 0.0 - z
    return _cdf(_near(h)) - total if opposed else total


@inline
def _weakly_correlated(h: Pack, k: Pack, nodes: Floats) -> Pack:
    product, squares = h * k, h * h + k * k
    total = _cdf(h) * _cdf(k)
    for j in range(len(nodes)):
        total += nodes[j, 0] * exp(nodes[j, 1] * product + nodes[j, 2] * squares)
    return total


@inline
def _cdf(z: Pack) -> Pack:
    tail = exp(-0.5 * z * z) * tail_ratio(absolute(z))
    return where(z < 0.0, tail, 1.0 - tail)


@inline
def _near(z: Pack) -> Pack:
    return where(z > _FAR, _FAR, where(z < -_FAR, -_FAR, z))
