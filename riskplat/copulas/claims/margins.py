"""The law of one region's amount in one regime: a mass at zero, and a density above it.

Parameters run along the first axis. A fit moves in coordinates that are free of the currency:
``unit`` is the region's mean positive amount.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy import special

from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats
from riskplat.numerics.em import LEAST_ANGLE

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_SERIES_REACH, _SERIES_SUMMANDS = 4.0, 34  # 4³⁴/34! is below rounding


class ClaimMargin(ABC):
    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    limits: ClassVar[tuple[tuple[float, float], ...]]  # each parameter is in (low, high]
    box: ClassVar[Floats]

    @abstractmethod
    def at(self, x: Floats, unit: float) -> Floats:
        """Parameters from coordinates."""

    @abstractmethod
    def guess(self, share: float, mean: float, mean_log: float) -> Floats:
        """Coordinates from the share of positive amounts, and their mean and mean log in units."""

    @abstractmethod
    def log_density(self, values: Floats, y: Floats) -> Floats:
        """ln f(y) for y > 0, where f integrates to P(Y > 0)."""

    @abstractmethod
    def log_cdf(self, values: Floats, y: Floats) -> Floats:
        """ln P(Y ≤ y) for y ≥ 0, precise in both tails."""

    @abstractmethod
    def amounts(self, values: Floats, scores: Floats) -> Floats:
        """The quantiles at Φ(scores)."""

    @abstractmethod
    def occurrence(self, values: Floats) -> Floats:
        """P(Y > 0)."""

    @abstractmethod
    def mean(self, values: Floats) -> Floats:
        """E[Y], zeros included."""

    @abstractmethod
    def variation(self, values: Floats) -> Floats:
        """The positive amounts' standard deviation over their mean, where that is small."""


class Gamma(ClaimMargin):
    """F(y) = 1 − p + p G(y), where G is a gamma cdf. Coordinates: asin √p, ln shape, ln mean."""

    name = "gamma"
    parameters = "occurrence", "shape", "scale"
    limits = (0, 1), (0, math.inf), (0, math.inf)
    box = np.array([[LEAST_ANGLE, -4.0, -16.0], [np.pi / 2 - LEAST_ANGLE, 9.0, 12.0]])

    def at(self, x: Floats, unit: float) -> Floats:
        angle, log_shape, log_mean = x
        scale = unit * np.exp(log_mean - log_shape)
        return np.array([np.sin(angle) ** 2, np.exp(log_shape), scale])

    def guess(self, share: float, mean: float, mean_log: float) -> Floats:
        gap = max(math.log(mean) - mean_log, 1e-3)
        shape = (1 + math.sqrt(1 + 4 * gap / 3)) / (4 * gap)  # ln a − ψ(a) ≈ 1/2a + 1/12a²
        return np.array([math.asin(math.sqrt(share)), math.log(shape), math.log(mean)])

    def log_density(self, values: Floats, y: Floats) -> Floats:
        p, shape, scale = values
        constant = math.log(p / scale) - math.lgamma(shape)
        return constant + (shape - 1) * np.log(y / scale) - y / scale

    def log_cdf(self, values: Floats, y: Floats) -> Floats:
        p, shape, scale = values
        x, out = y / scale, np.empty(len(y))
        high = x > max(shape, _SERIES_REACH)
        out[high] = np.log1p(-p * special.gammaincc(shape, x[high]))
        with np.errstate(divide="ignore"):
            out[~high] = np.log(1 - p + p * _gamma_cdf(shape, x[~high]))
        return out

    def amounts(self, values: Floats, scores: Floats) -> Floats:
        p, shape, scale = values
        out, beyond = np.zeros(len(scores)), special.ndtr(-scores) / p
        out[beyond < 1] = scale * special.gammainccinv(shape, beyond[beyond < 1])
        return out

    def occurrence(self, values: Floats) -> Floats:
        p, _, _ = values
        return p

    def mean(self, values: Floats) -> Floats:
        return values.prod(axis=0)

    def variation(self, values: Floats) -> Floats:
        _, shape, _ = values
        return shape**-0.5


def _gamma_cdf(shape: float, x: Floats) -> Floats:
    """For a small shape a, e⁻ˣ Σ xᵃ⁺ⁿ/Γ(a + n + 1): much quicker than SciPy's function."""
    if shape > _SERIES_REACH:
        return special.gammainc(shape, x)
    series = np.polyval(special.rgamma(shape + np.arange(_SERIES_SUMMANDS, 0, -1)), x)
    return np.minimum(series * np.exp(shape * np.log(x) - x), 1.0)


class CensoredNormal(ClaimMargin):
    """Y = max(0, μ + σZ), so that P(Y > 0) = Φ(μ/σ). Coordinates: μ/σ and ln σ."""

    name = "censored normal"
    parameters = "mu", "sigma"
    limits = (-math.inf, math.inf), (0, math.inf)
    box = np.array([[-4.75, -16.0], [100.0, 12.0]])

    def at(self, x: Floats, unit: float) -> Floats:
        ratio, log_sigma = x
        return unit * np.exp(log_sigma) * np.array([ratio, 1.0])

    def guess(self, share: float, mean: float, mean_log: float) -> Floats:
        z = special.ndtri(share)
        return np.array([z, math.log(share * mean / self.mean(np.array([z, 1.0])))])

    def log_density(self, values: Floats, y: Floats) -> Floats:
        mu, sigma = values
        return -0.5 * ((y - mu) / sigma) ** 2 - math.log(sigma) - _LOG_ROOT_TWO_PI

    def log_cdf(self, values: Floats, y: Floats) -> Floats:
        mu, sigma = values
        return special.log_ndtr((y - mu) / sigma)

    def amounts(self, values: Floats, scores: Floats) -> Floats:
        mu, sigma = values
        return np.maximum(mu + sigma * scores, 0.0)

    def occurrence(self, values: Floats) -> Floats:
        mu, sigma = values
        return special.ndtr(mu / sigma)

    def mean(self, values: Floats) -> Floats:
        mu, sigma = values
        height = np.exp(-0.5 * (mu / sigma) ** 2 - _LOG_ROOT_TWO_PI)
        return mu * self.occurrence(values) + sigma * height

    def variation(self, values: Floats) -> Floats:
        mu, sigma = values
        return sigma / np.maximum(mu, sigma)


MARGINS = {margin.name: margin for margin in (Gamma(), CensoredNormal())}


def margin_named(name: object) -> ClaimMargin:
    word = " ".join(str(name).casefold().replace("_", " ").replace("-", " ").split())
    if word not in MARGINS:
        raise InputError(f"There is no margin {name!r}. {did_you_mean(word, MARGINS)}")
    return MARGINS[word]
