"""The stochastic log-volatility equity model of the American Academy of Actuaries."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats, Words
from riskplat.numerics.elementary import exp
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, aligned, broadcast, packs, where
from riskplat.numerics.streams import INNOVATIONS, normals, streams
from riskplat.scenarios.traits import Fill

_MONTHS = 12
_RANGES = {
    "tau": (0.001, 2.0), "phi": (0.001, 1.0), "sigma_v": (0.01, 2.0), "rho": (-1.0, 1.0),
    "a": (-0.5, 0.5), "b": (-10.0, 10.0), "c": (-10.0, 10.0), "sigma_0": (0.001, 2.0),
    "sigma_minus": (0.001, 2.0), "sigma_plus": (0.001, 2.0), "sigma_star": (0.001, 2.0),
}  # fmt: skip


class _Equations(NamedTuple):
    """The parameters as the kernel takes them; volatilities are logarithms."""

    target: float
    phi: float
    sigma_v: float
    rho: float
    a: float
    b: float
    c: float
    start: float
    floor: float
    soft_cap: float
    cap: float


@dataclass(frozen=True, kw_only=True)
class AcademyModel:
    """The American Academy of Actuaries' equity model (C-3 Phase II), as a scenario source.

    The volatility σ is random, and tends to rise when the market falls.

    Each month, with v = ln σ and standard normal Z_v and Z_s of correlation ρ::

        v ← min(ln σ⁺, (1 − φ) v + φ ln τ) + σ_v Z_v, then held within [ln σ⁻, ln σ*];
        log-return = (a + b σ + c σ²) / 12 + σ Z_s / √12.

    The defaults are those of the diversified US equity fund. Volatilities are annual decimals.

    Parameters
    ----------
    tau, phi
        The volatility that σ reverts to, and the share of the gap that closes in a month.
    sigma_v, rho
        The monthly deviation of ln σ, and the correlation of its shock with the return's.
    a, b, c
        The annual drift's terms.
    sigma_0
        The volatility at the start.
    sigma_minus, sigma_plus, sigma_star
        The least volatility; the greatest before the month's shock; the greatest after it.

    References
    ----------
    American Academy of Actuaries (2005). *Recommended approach for setting regulatory risk-based
    capital requirements for variable annuities and similar products*.

    Examples
    --------
    >>> academy = rp.AcademyModel()
    >>> print(f"{academy.annual_mean:.1%} a year, with volatility {academy.annual_volatility:.1%}")
    7.3% a year, with volatility 15.1%
    >>> levels = rp.simulate(academy, years=10, paths=1000, seed=1)
    >>> print(levels.sel(time=10).values.mean().round(1))  # what 1 grows to, on average
    2.3
    """

    tau: float = 0.12515
    phi: float = 0.35229
    sigma_v: float = 0.32645
    rho: float = -0.2488
    a: float = 0.055
    b: float = 0.56
    c: float = -0.9
    sigma_0: float = 0.1476
    sigma_minus: float = 0.0305
    sigma_plus: float = 0.30
    sigma_star: float = 0.7988

    periods_per_year = float(_MONTHS)
    assets = ("index",)
    cautions = ()

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            object.__setattr__(self, name, checks.decimal(name, getattr(self, name), low, high))
        if not self.sigma_minus < self.sigma_plus <= self.sigma_star:
            raise InputError(
                f"sigma_minus, sigma_plus and sigma_star are {self.sigma_minus:g}, "
                f"{self.sigma_plus:g} and {self.sigma_star:g}; give them in rising order."
            )

    @property
    def name(self) -> str:
        """What reports call this source. It says which parameters are not the US fund's."""
        usual = asdict(AcademyModel())
        own = [f"{key} = {value:g}" for key, value in asdict(self).items() if value != usual[key]]
        return f"Academy log-volatility ({', '.join(own) or 'US fund'})"

    @property
    def params(self) -> pd.Series:
        """The parameters, by name."""
        return pd.Series(asdict(self), name="estimate")

    @property
    def annual_mean(self) -> float:
        """The long-run mean log-return of a year."""
        return self._moments[0] * _MONTHS

    @property
    def annual_volatility(self) -> float:
        """The long-run deviation of a month's log-return, annualised."""
        mean, square = self._moments
        return math.sqrt((square - mean**2) * _MONTHS)

    def available_paths(self, steps: int) -> None:
        """It draws as many as are wanted."""

    def fill(self, out: Floats, block: int, seed: int, given: bool = False) -> None:
        """If ``given``, ``out`` comes in holding the returns' own shocks, Z_s."""
        stream = streams(seed, block, INNOVATIONS)
        _simulate(self._terms, stream, given, out.reshape(len(out), -1, WIDTH))

    def from_scores(self) -> Fill:
        """A `fill` that is given its normal shocks, for `sobol`."""
        return partial(self.fill, given=True)

    @property
    def _terms(self) -> _Equations:
        limits = map(math.log, (self.sigma_0, self.sigma_minus, self.sigma_plus, self.sigma_star))
        return _Equations(
            math.log(self.tau), self.phi, self.sigma_v, self.rho, self.a, self.b, self.c, *limits
        )

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """The long-run mean and mean square of a month's log-return, on a grid of ln σ."""
        terms = self._terms
        grid = np.linspace(terms.floor, terms.cap, 301)
        pulled = np.minimum(terms.soft_cap, (1 - self.phi) * grid + self.phi * terms.target)
        below = ndtr(((grid[1:] + grid[:-1]) / 2 - pulled[:, None]) / self.sigma_v)
        transition = np.diff(below, prepend=0.0, append=1.0)
        # The stationary law: all but one of its balance equations, and a total of 1.
        balance = np.vstack([(transition.T - np.eye(grid.size))[:-1], np.ones(grid.size)])
        law = np.linalg.solve(balance, np.eye(grid.size)[-1])
        z = np.linspace(-7, 7, 561)
        weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
        sigma = np.exp(np.clip(pulled[:, None] + self.sigma_v * z, terms.floor, terms.cap))
        # σ moves with Z_v, and so with Z_s: σ Z_s has a mean of its own.
        mean = (self.a + self.b * sigma + self.c * sigma**2) / _MONTHS
        mean += sigma * self.rho * z / math.sqrt(_MONTHS)
        square = mean**2 + sigma**2 * (1 - self.rho**2) / _MONTHS
        return float(law @ mean @ weights), float(law @ square @ weights)


def equity_returns(model: AcademyModel, z_v: Floats, z_s: Floats) -> Floats:
    """A model's log-returns for given shocks, whatever their correlation. All are (month, path)."""
    out = aligned(z_s.shape)
    shocks = [np.ascontiguousarray(z).reshape(len(z), -1, WIDTH) for z in (z_v, z_s)]
    _follow(model._terms, shocks[0], shocks[1], out.reshape(len(out), -1, WIDTH))
    return out


@inline
def _month(terms: _Equations, v: Pack, z_v: Pack, z_s: Pack) -> tuple[Pack, Pack]:
    """The next log-volatility, and the month's log-return."""
    v = (1.0 - terms.phi) * v + terms.phi * terms.target
    v = where(v > terms.soft_cap, terms.soft_cap, v)
    v += terms.sigma_v * z_v
    v = where(v > terms.cap, terms.cap, where(v < terms.floor, terms.floor, v))
    sigma = exp(v)
    drift = terms.a + terms.b * sigma + terms.c * sigma * sigma
    return v, drift / _MONTHS + sigma * z_s / math.sqrt(_MONTHS)


@kernel
def _simulate(terms: _Equations, stream: Words, given: bool, out: Floats) -> None:
    apart = math.sqrt(1.0 - terms.rho**2)
    for k in range(len(stream)):
        v = broadcast(terms.start)
        for month in range(len(out)):
            z_s, other = normals(packs(stream)[k])
            if given:
                z_s = packs(out)[month, k]
            v, packs(out)[month, k] = _month(terms, v, terms.rho * z_s + apart * other, z_s)


@kernel
def _follow(terms: _Equations, z_v: Floats, z_s: Floats, out: Floats) -> None:
    for k in range(out.shape[1]):
        v = broadcast(terms.start)
        for month in range(len(out)):
            v, packs(out)[month, k] = _month(terms, v, packs(z_v)[month, k], packs(z_s)[month, k])
