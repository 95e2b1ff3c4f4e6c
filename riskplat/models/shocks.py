"""A shock law with its parameters, for users to look at."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskplat import checks
from riskplat.errors import InputError, did_you_mean
from riskplat.models.laws import LAWS, Law
from riskplat.models.laws.density import log_pdf
from riskplat.models.parts.specification import Specification
from riskplat.models.results.fixed import fix
from riskplat.numerics import Floats
from riskplat.numerics.streams import CHUNK


@dataclass(frozen=True)
class ShockLaw:
    """A law with mean 0 and variance 1. `shock_law` makes one."""

    law: Law
    params: dict[str, float]

    def logpdf(self, z: ArrayLike) -> Any:
        z = _numbers("z", z)
        finite = np.isfinite(z)
        density = log_pdf(self.law, np.where(finite, z, 0.0), **self.params)
        return np.where(finite, density, -np.inf)[()]

    def pdf(self, z: ArrayLike) -> Any:
        return np.exp(self.logpdf(z))

    def cdf(self, z: ArrayLike) -> Any:
        return self.law.cdf(_numbers("z", z), **self.params)[()]

    def quantile(self, u: ArrayLike) -> Any:
        u = _numbers("u", u)
        if ((u < 0) | (u > 1)).any():
            raise InputError("u must be probabilities, from 0 to 1.")
        tail = np.minimum(u, 1 - u)
        upper = -self.law.quantile(tail, **self.law.mirrored(**self.params))
        return np.where(u > 0.5, upper, self.law.quantile(tail, **self.params))[()]

    def sample(self, n: int, *, seed: int) -> Floats:
        """Independent draws, made as a simulation makes them."""
        n = checks.whole("n", n)
        specification = Specification(self.law.name)
        theta = specification.vector({"mu": 0.0, "sigma": 1.0, **self.params})
        draws = np.empty((-(-n // CHUNK), 1, CHUNK))
        fix(specification, theta, 1, None).fill(draws, 0, checks.whole("seed", seed, 0))
        return draws.ravel()[:n]


def shock_law(name: str, **params: float) -> ShockLaw:
    """A standardised law by name, as in ``shock_law("SSTD", skew=0.8, shape=5)``.

    The names are NORM, STD, GED and NIG, and each with an S before it for its skewed form.
    """
    if (key := str(name).strip().upper()) not in LAWS:
        raise InputError(f"There is no shock law {name!r}. {did_you_mean(key, LAWS)}")
    wanted = [parameter.symbol for parameter in LAWS[key].parameters]
    if set(params) != set(wanted):
        raise InputError(f"{key} takes {' and '.join(wanted) or 'no parameters'}.")
    return ShockLaw(LAWS[key], {s: Specification(key).checked(s, params[s]) for s in wanted})


def _numbers(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if np.isnan(array).any():
        raise InputError(f"{name} holds a NaN; give numbers.")
    return array
