"""The generalised error law with exponent ν = shape, scaled to unit variance.

f(z) = ν / [2λ Γ(1/ν)] × exp(−|z/λ|^ν),   λ² = Γ(1/ν) / Γ(3/ν)
"""

from typing import Any

import numpy as np
from scipy.special import gammaincc, gammainccinv, gammaln

from riskplat.models.laws.law import SymmetricLaw
from riskplat.models.parameter import Parameter
from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, absolute

CODE = 2


class GeneralisedError(SymmetricLaw):
    name, code, simpler, smooth = "GED", CODE, ("NORM",), False
    parameters = (Parameter("shape", (0.3, 12), (0.8, 6), (1.1, 2.6), 2.0, "log"),)

    def constants(self, **parameters: Any) -> list[Any]:
        nu = parameters["shape"]
        width = _width(nu)
        return [np.log(nu / (2 * width)) - gammaln(1 / nu), 1 / width, nu]

    def cdf(self, z: Floats, **parameters: Any) -> Floats:
        nu = parameters["shape"]
        tail = 0.5 * gammaincc(1 / nu, np.abs(z / _width(nu)) ** nu)
        return np.where(z < 0, tail, 1 - tail)

    def quantile(self, u: Floats, **parameters: Any) -> Floats:
        nu = parameters["shape"]
        size = gammainccinv(1 / nu, 2 * np.minimum(u, 1 - u)) ** (1 / nu)
        return np.sign(u - 0.5) * _width(nu) * size

    def draw(self, random: np.random.Generator, size: tuple[int, ...], **parameters: Any) -> Floats:
        nu = parameters["shape"]
        sizes, signs = random.spawn(2)
        sign = np.where(signs.random(size) < 0.5, -1.0, 1.0)
        return sign * _width(nu) * sizes.standard_gamma(1 / nu, size) ** (1 / nu)

    def has_exponential_moment(self, **parameters: Any) -> Any:
        return parameters["shape"] > 1

    def mean_absolute(self, **parameters: Any) -> Any:
        nu = parameters["shape"]
        return _width(nu) * np.exp(gammaln(2 / nu) - gammaln(1 / nu))


def _width(nu: Floats) -> Floats:
    return np.exp((gammaln(1 / nu) - gammaln(3 / nu)) / 2)


@inline
def log_density(constants: Packs, z: Pack) -> Pack:
    log_peak, per_width, nu = constants[0], constants[1], constants[2]
    return log_peak - exp(nu * log(absolute(z) * per_width))


GED = GeneralisedError()
