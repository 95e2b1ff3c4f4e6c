"""The bootstrap test of a model of returns."""

import math

import numpy as np

from riskplat.inference.goodness import Replicate
from riskplat.inference.reporting import GIVEN_VOLATILITY
from riskplat.models.estimation.refinement import refine
from riskplat.models.estimation.search import MAX_ITERATIONS
from riskplat.models.filtering.filters import run_filter
from riskplat.models.results.filtered import FilteredModel
from riskplat.models.results.fixed import FixedModel
from riskplat.numerics import Floats
from riskplat.numerics.cramer_von_mises import cramer_von_mises
from riskplat.numerics.streams import CHUNK

SERIES_AT_ONCE = 16  # divides CHUNK


def replicate(fit: FilteredModel, numbers: range, seed: int) -> list[Replicate]:
    """For each number, the statistic of a series simulated from the fit and refitted."""
    if fit.stationary:
        source: FixedModel = fit.from_stationary_state()
    else:
        volatility = float(fit.sample.y.std()) * math.sqrt(fit.periods_per_year)
        source = FixedModel(
            fit.specification, fit.theta, fit.periods_per_year, GIVEN_VOLATILITY, volatility
        )
    paths = np.empty((fit.observations, 1, CHUNK))
    source.fill(paths, numbers[0] // CHUNK, seed)
    return [_refit(fit, paths[:, 0, number % CHUNK].copy()) for number in numbers]


def _refit(fit: FilteredModel, y: Floats) -> Replicate:
    with np.errstate(all="ignore"):
        if not np.isfinite(y.std()):
            return Replicate(math.nan, False)
        found = refine(y, fit.specification, fit.theta[:, None], MAX_ITERATIONS, lambda *_: None)
        pit, _ = run_filter(fit.specification, found.modes[:, 0], y).tails
    statistic = cramer_von_mises(pit[:, None])
    return Replicate(statistic, found.converged and math.isfinite(statistic))
