"""A pair's parameter that moves every day: the paper's equations 5 to 7.

    g(θₜ) = r₀ + r₁ x₁,ₜ₋₁ x₂,ₜ₋₁ + s₁ g(θₜ₋₁)

The x are the normal scores of the ranks. The recursion starts at its long-run mean, and the fit
moves in that mean, r₁ and s₁, which are far less collinear than r₀, r₁ and s₁.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy.special import ndtri

from riskplat.copulas.estimation import MAX_ITERATIONS
from riskplat.copulas.families.archimedean import Gumbel
from riskplat.copulas.families.elliptical import FITTED_DF, Student, quantile_table
from riskplat.copulas.fit import CopulaFit
from riskplat.numerics import Floats
from riskplat.numerics.information import covariances
from riskplat.numerics.optimiser import Searches

_MOST_REACTION, _MOST_PERSISTENCE = 5.0, 0.999
_PERSISTENCES = (-0.5, 0.3, 0.9, 0.99)  # the starts, each at the constant fit
_FEW_DATES = 250
_FISHER_LIMIT = Student.box(2)[1, 0]


class Moving(ABC):
    """A family's log density with a parameter for each date. Arrays are (lane, date)."""

    parameter: ClassVar[str]
    #: The range of g(θ): that of the constant fit.
    limits: ClassVar[tuple[float, float]]

    def __init__(self, fit: CopulaFit):
        self.fit, self.scores = fit, ndtri(fit.data.u[0]).T
        self.product = self.scores.prod(axis=0)

    @abstractmethod
    def constant(self) -> list[float]:
        """g(θ) of the constant fit, and then any coordinate that does not move."""

    @staticmethod
    @abstractmethod
    def inverse_link(g: Floats) -> Floats: ...

    @abstractmethod
    def log_density(self, theta: Floats, fixed: Floats) -> Floats: ...

    def links(self, x: Floats) -> Floats:
        """g(θₜ) from coordinates (coordinate, lane), before it is held to its limits."""
        from scipy.signal import lfilter

        news = self.product - self.product.mean()
        return np.array([mean + lfilter([0, r1], [1, -s1], news) for mean, r1, s1 in x[:3].T])

    def path(self, x: Floats) -> Floats:
        return self.inverse_link(self.links(x).clip(*self.limits))

    def contributions(self, x: Floats) -> Floats:
        return self.log_density(self.path(x), x[3:].T).T


class MovingGaussian(Moving):
    """g(ρ) = ln((1 + ρ)/(1 − ρ))."""

    parameter, limits = "rho", (-2 * _FISHER_LIMIT, 2 * _FISHER_LIMIT)

    def constant(self) -> list[float]:
        return [2 * np.arctanh(self.fit.theta[0])]

    @staticmethod
    def inverse_link(g: Floats) -> Floats:
        return np.tanh(g / 2)

    def log_density(self, theta: Floats, fixed: Floats) -> Floats:
        squares, rest = (self.scores**2).sum(axis=0), 1 - theta**2
        return (theta * (2 * self.product - theta * squares) / rest - np.log(rest)) / 2


class MovingStudent(Moving):
    """g(ν) = ln(1/(ν − 2)), and the correlation is constant."""

    parameter, limits = "df", (-np.log(FITTED_DF[1] - 2), np.log(100.0))

    def __init__(self, fit: CopulaFit):
        super().__init__(fit)
        table = quantile_table(fit.data.levels.tobytes())
        self._polynomials = [table[:, places] for places in fit.data.index[0].T]

    def constant(self) -> list[float]:
        return [-np.log(max(self.fit.df[0] - 2, 0.01)), np.arctanh(self.fit.theta[0])]

    @staticmethod
    def inverse_link(g: Floats) -> Floats:
        return 2 + np.exp(-g)

    def log_density(self, theta: Floats, fixed: Floats) -> Floats:
        rho, place = np.tanh(fixed), 2 * FITTED_DF[0] / theta - 1
        x, y = (chebval(place, each, tensor=False) for each in self._polynomials)
        joint = np.log1p((x * x - 2 * rho * x * y + y * y) / (theta * (1 - rho**2)))
        margins = np.log1p(x * x / theta) + np.log1p(y * y / theta)
        tails = (theta + 1) * margins - (theta + 2) * joint
        return Student.log_scale(theta, 2) + (tails - np.log1p(-(rho**2))) / 2


class MovingGumbel(Moving):
    """g(θ) = ln(1/(θ − 1))."""

    parameter, limits = "theta", (-np.log(99.0), np.log(1e4))

    def __init__(self, fit: CopulaFit):
        super().__init__(fit)
        self._features = Gumbel.features(fit.data.u[0], fit.components[0].rotation).T

    def constant(self) -> list[float]:
        return [-np.log(max(self.fit.theta[0] - 1, 1e-4))]

    @staticmethod
    def inverse_link(g: Floats) -> Floats:
        return 1 + np.exp(-g)

    def log_density(self, theta: Floats, fixed: Floats) -> Floats:
        a, b, log_a, log_b = self._features
        log_root = np.logaddexp(theta * log_a, theta * log_b) / theta
        root = np.exp(log_root)
        powers = (theta - 1) * (log_a + log_b - 2 * log_root)
        return a + b - root + powers - log_root + np.log(root + theta - 1)


_MOVING: dict[str, type[Moving]] = {
    "gaussian": MovingGaussian,
    "student": MovingStudent,
    "gumbel": MovingGumbel,
}


class TimeVarying(NamedTuple):
    row: dict[str, Any]
    path: Floats
    tau: Floats


def can_move(fit: CopulaFit) -> bool:
    return fit.dimension == 2 and fit.structure.members[0].family.name in _MOVING


def fit_time_varying(fit: CopulaFit) -> TimeVarying:
    """The time-varying version of a constant fit, by maximum pseudo-likelihood."""
    moving = _MOVING[fit.structure.members[0].family.name](fit)
    mean, *fixed = moving.constant()
    reach = np.array([_MOST_REACTION, _MOST_PERSISTENCE, *[_FISHER_LIMIT] * len(fixed)])
    low, high = np.append(moving.limits[0], -reach), np.append(moving.limits[1], reach)
    starts = np.array([[mean, 0.0, s1, *fixed] for s1 in _PERSISTENCES])
    searches = Searches(moving.contributions, starts, low, high)
    searches.advance(np.arange(len(starts)), MAX_ITERATIONS)
    best = searches.value.argmax()
    x = searches.x[best]
    loglik = float(searches.value[best])
    converged = bool(searches.converged[best])

    links, room = moving.links(x[:, None])[0], np.minimum(x - low, high - x)
    held = int(np.sum(links != links.clip(*moving.limits)))
    errors = None if held else _std_errors(moving, x, room)
    cautions = {
        "The time-varying fit did not converge.": not converged,
        f"{moving.parameter} is held at the end of its range on {held} dates.": held,
        "The estimate is on a bound.": room.min() < 1e-6,
        "The likelihood gives no standard errors.": errors is None,
        f"{fit.observations} dates are few for a moving parameter.": fit.observations < _FEW_DATES,
    }
    mean, r1, s1, *fixed = x
    estimates = mean * (1 - s1) - r1 * moving.product.mean(), r1, s1
    row: dict[str, Any] = {"family": fit.structure.family, "parameter": moving.parameter}
    for k, name in enumerate(("r0", "r1", "s1")):
        row |= {name: estimates[k], f"{name}_se": np.nan if errors is None else errors[k]}
    row |= {"rho": np.tanh(fixed[0]) if fixed else np.nan, "loglik": loglik}
    row |= {"aic": 2 * (len(x) - loglik), "constant_aic": fit.aic, "converged": converged}
    row["cautions"] = " ".join(sentence for sentence, applies in cautions.items() if applies)

    path = moving.path(x[:, None])[0]
    if isinstance(moving, MovingGumbel):
        tau = (1 - 1 / path) * (-1 if fit.components[0].rotation % 180 else 1)
    else:
        tau = 2 / np.pi * np.arcsin(np.full_like(path, row["rho"]) if fixed else path)
    return TimeVarying(row, path, tau)


def _std_errors(moving: Moving, x: Floats, room: Floats) -> Floats | None:
    """Of r₀, r₁ and s₁, by the sandwich formula. They take the ranks as the true uniforms."""
    if room.min() < 1e-6:
        return None
    found = covariances(moving.contributions, x, room, np.full(len(x), 1e-6), np.full(len(x), 0.01))
    if found is None:
        return None
    mean, _, s1 = x[:3]
    jacobian = np.eye(3, len(x))
    jacobian[0, :3] = 1 - s1, -moving.product.mean(), -mean
    return np.sqrt(np.diag(jacobian @ found.robust @ jacobian.T))
