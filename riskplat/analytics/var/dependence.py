"""How each dependence model is refitted, and how it draws the coming date's normal scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from riskplat.analytics.var.dcc import Dcc, fit_dcc
from riskplat.copulas import checked_ranks
from riskplat.numerics import Floats
from riskplat.numerics.chains import filtered_laws


@dataclass(frozen=True)
class Refitted:
    """A copula fitted to the latest ``window`` residuals: at every refit, or only ``once``."""

    specification: Any
    window: int
    once: bool = False

    @property
    def description(self) -> str:
        name = getattr(self.specification, "name", type(self.specification).__name__)
        when = "fitted once, to the first" if self.once else "refitted to the latest"
        return f"{name}, {when} {self.window:,} returns"

    def fit(self, residuals: pd.DataFrame) -> Any:
        return self.specification.fit(residuals.iloc[-self.window :])


@dataclass(frozen=True)
class DynamicCorrelation:
    window: int
    once = False

    @property
    def description(self) -> str:
        return f"gaussian copula with DCC(1, 1), refitted to the latest {self.window:,} returns"

    def fit(self, residuals: pd.DataFrame) -> Dcc:
        return fit_dcc(ndtri(checked_ranks(residuals).u[0]))


@dataclass(frozen=True)
class GivenCopula:
    """A copula with given parameters, or for one asset none at all."""

    copula: Any
    once = True

    @property
    def description(self) -> str:
        return "one asset" if self.copula is None else f"{self.copula.name}, with given parameters"

    def fit(self, residuals: pd.DataFrame) -> Any:
        return self.copula


Dependence = Refitted | DynamicCorrelation | GivenCopula


def next_regime(copula: Any, ranks: Floats) -> Floats:
    """Each regime's probability at the date that follows the ranks (date, asset)."""
    if len(copula.components) == 1:
        return np.ones(1)
    densities = np.array([component.logpdf(ranks) for component in copula.components])
    return filtered_laws(densities, copula.transition)[-1] @ copula.transition


def draw_scores(fitted: Any, ranks: Floats, random: np.random.Generator, paths: int) -> Floats:
    """Normal scores (path, asset) for the date that follows the ranks."""
    shape = paths, ranks.shape[1]
    if fitted is None:
        return random.standard_normal(shape)
    if isinstance(fitted, Dcc):
        factor = np.linalg.cholesky(fitted.correlations(ndtri(ranks))[-1])
        return random.standard_normal(shape) @ factor.T
    chances = next_regime(fitted, ranks)
    counts = random.multinomial(paths, chances / chances.sum())
    regimes = zip(fitted.components, counts.tolist(), strict=True)
    return np.vstack([component.draw(random, count) for component, count in regimes if count])
