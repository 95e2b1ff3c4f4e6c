"""The normal inverse Gaussian law with ρ = skew and ζ = shape, standardised.

f(z) = αδ K₁(αq) / (πq) × exp(ζ + β(z − μ)),   q² = δ² + (z − μ)²
α = √ζ/(1 − ρ²),   β = ρα,   δ = √(ζ(1 − ρ²)),   μ = −ρ√ζ
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import k1e

from riskplat.models.laws.law import Law
from riskplat.models.parameter import Parameter
from riskplat.numerics import Floats
from riskplat.numerics.elementary import log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, polynomial, sqrt

CODE = 3
_LEAST_SHAPE = 0.05
_SHAPE = Parameter("shape", (_LEAST_SHAPE, 1e12), (0.06, 1e7), (0.7, 10), 1e7, "reciprocal")
_SKEW = Parameter("skew", (-0.99, 0.99), (-0.95, 0.95), (-0.4, 0.1))

# For x = αq ≥ ζ, the kernel takes x eˣ K₁(x)/(1 + √x) from a polynomial in w = 2 TOP/(1 + √x) − 1,
# which lies in (−1, 1].
_TOP = 1 + math.sqrt(_LEAST_SHAPE)


def _bessel_part(w: Any) -> Any:
    root = 2 * _TOP / (w + 1) - 1
    return k1e(root**2) * root**2 / (1 + root)


_BESSEL = tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(_bessel_part, 28)).tolist())
_NODES, _WEIGHTS = legendre.leggauss(12)
_PANELS = 600


class NormalInverseGaussian(Law):
    code = CODE

    def __init__(self, name: str, parameters: tuple[Parameter, ...], simpler: str) -> None:
        self.name, self.parameters, self.simpler = name, parameters, (simpler,)

    def constants(self, **parameters: Any) -> list[Any]:
        rho, zeta = parameters.get("skew", 0.0), parameters["shape"]
        alpha, delta = np.sqrt(zeta) / (1 - rho**2), np.sqrt(zeta * (1 - rho**2))
        return [np.log(alpha**2 * delta / np.pi), alpha, delta**2, rho * np.sqrt(zeta), rho]

    def draw(self, random: np.random.Generator, size: tuple[int, ...], **parameters: Any) -> Floats:
        rho, zeta = parameters.get("skew", 0.0), parameters["shape"]
        mixing, normal = random.spawn(2)
        ratio = mixing.wald(1.0, zeta, size)  # of the variance to its mean, 1 − ρ²
        spread = np.sqrt((1 - rho**2) * ratio)
        return rho * np.sqrt(zeta) * (ratio - 1) + spread * normal.standard_normal(size)

    def mirrored(self, **parameters: Any) -> dict[str, Any]:
        return {name: -v if name == "skew" else v for name, v in parameters.items()}

    def peak(self, **parameters: Any) -> Any:
        # Near μ for a small ζ, and near zero for a large one.
        zeta = parameters["shape"]
        return -parameters.get("skew", 0.0) * np.sqrt(zeta) / (1 + zeta / 1.5)

    def cdf(self, z: Floats, **parameters: Any) -> Floats:
        angle = _Angle(parameters.get("skew", 0.0), parameters["shape"])
        return angle.cdf(angle.of(np.asarray(z, dtype=float)))

    def quantile(self, u: Floats, **parameters: Any) -> Floats:
        angle = _Angle(parameters.get("skew", 0.0), parameters["shape"])
        u = np.asarray(u, dtype=float)
        inside = (u > 0) & (u < 1)
        z = angle.innovation(angle.quantile(np.where(inside, u, 0.5)))
        return np.where(inside, z, np.where(u <= 0, -np.inf, np.inf))


class _Angle:
    """The law of t, where z = μ + δ sinh t. Its density is smooth and dies very fast."""

    def __init__(self, rho: float, zeta: float) -> None:
        self.zeta, self.centre = zeta, math.atanh(rho)
        self.mu, self.delta = -rho * math.sqrt(zeta), math.sqrt(zeta * (1 - rho**2))
        self.edges = self.centre + np.linspace(-1, 1, _PANELS + 1) * math.acosh(1 + 700 / zeta)
        self.mass_below = np.append(0.0, np.cumsum(self._mass(self.edges[:-1], self.edges[1:])))

    def of(self, z: Floats) -> Floats:
        return np.arcsinh((z - self.mu) / self.delta)

    def innovation(self, t: Floats) -> Floats:
        return self.mu + self.delta * np.sinh(t)

    def density(self, t: Floats) -> Floats:
        size = self.zeta * math.cosh(self.centre)
        decay = np.exp(-2 * self.zeta * np.sinh((t - self.centre) / 2) ** 2)
        return size / np.pi * k1e(size * np.cosh(t)) * decay

    def cdf(self, t: Floats) -> Floats:
        t = np.clip(t, self.edges[0], self.edges[-1])  # no mass that a float can hold lies outside
        panel = np.searchsorted(self.edges[1:-1], t)
        return (self.mass_below[panel] + self._mass(self.edges[panel], t)) / self.mass_below[-1]

    def quantile(self, u: Floats) -> Floats:
        """Newton's method on the logarithm of the cdf, kept within the panel that holds u."""
        panel = np.searchsorted(self.mass_below[1:-1] / self.mass_below[-1], u)
        low, high = self.edges[panel], self.edges[panel + 1]
        t = (low + high) / 2
        for _ in range(6):
            mass = self.cdf(t)
            t = np.clip(t - np.log(mass / u) * mass / self.density(t), low + (t - low) / 1e6, high)
        return t

    def _mass(self, low: Floats, high: Floats) -> Floats:
        half = np.asarray(high - low) / 2
        return half * (self.density((low + half)[..., None] + half[..., None] * _NODES) @ _WEIGHTS)


@inline
def log_density(constants: Packs, z: Pack) -> Pack:
    log_factor, alpha, delta_squared = constants[0], constants[1], constants[2]
    shift, rho = constants[3], constants[4]
    u = z + shift
    q = sqrt(delta_squared + u * u)
    x = alpha * q
    root = 1.0 + sqrt(x)
    bessel = polynomial(2.0 * _TOP / root - 1.0, _BESSEL) * root / (x * x)
    # αq − ζ − βu, arranged so that nothing cancels near the normal limit.
    squeeze = 1.0 - rho * rho
    decay = alpha * squeeze * z * z / (q + rho * u + alpha * squeeze * squeeze)
    return log_factor + log(bessel) - decay


NIG = NormalInverseGaussian("NIG", (_SHAPE,), simpler="NORM")
SNIG = NormalInverseGaussian("SNIG", (_SKEW, _SHAPE), simpler="NIG")
