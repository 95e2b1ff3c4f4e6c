"""Fermanian's test of a fitted density against a kernel estimate: the paper's statistics 3 and 4.

The paper divides by c² ∫K², which rejects every copula. A density estimate's variance is c ∫K².
"""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy.special import chdtrc

from riskplat.copulas.changes.scan import Resampling, share_as_large
from riskplat.copulas.estimation import MAX_ITERATIONS, refit
from riskplat.copulas.families.family import RegimeCopula
from riskplat.copulas.fit import CopulaFit
from riskplat.inference.goodness import Replicate, bootstrap_test
from riskplat.numerics import Floats
from riskplat.numerics.streams import CHANGE_REPLICATES, generator

_PER_JOB = 25
_AXIS = np.arange(1, 10) / 10
_POINTS = np.array(list(product(_AXIS, repeat=2)))
_KERNEL_SQUARED = (5 / 7) ** 2  # ∫K², for the product of two quartic kernels
_LEAST_DENSITY = 1e-100  # far corners underflow when dependence is almost perfect


def distance(copula: RegimeCopula, u: Floats) -> float:
    """n h² Σⱼ (ĉ(uⱼ) − c(uⱼ))² / (c(uⱼ) ∫K²) over 81 points, summed over the pairs of assets."""
    count, width = len(u), np.sqrt(u.var(axis=0).mean()) / len(u) ** (1 / 6)
    gaps = (_AXIS[:, None] - u.T[:, None, :]) / width
    kernels, total = 15 / 16 * np.maximum(1 - gaps * gaps, 0) ** 2, 0.0
    for i, j in combinations(range(u.shape[1]), 2):
        estimated = (kernels[i] @ kernels[j].T).ravel() / (count * width**2)
        fitted = np.maximum(np.exp(copula.pair(i, j).logpdf(_POINTS)), _LEAST_DENSITY)
        total += np.sum((estimated - fitted) ** 2 / fitted)
    return float(count * width**2 * total / _KERNEL_SQUARED)


@dataclass(frozen=True, eq=False)
class _FitsByPeriod:
    """Fits of one family to successive periods, as the bootstrap takes a fit."""

    fits: list[CopulaFit]
    name: str
    cautions: tuple[str, ...]


def density_test(fits: list[CopulaFit], bootstrap: Resampling) -> dict[str, Any]:
    """The test that each period has its fit's family. Replicates are ranked and fitted again."""
    statistic = sum(distance(fit.components[0], fit.data.u[0]) for fit in fits)
    cautions = tuple(dict.fromkeys(caution for fit in fits for caution in fit.cautions))
    periods = _FitsByPeriod(fits, fits[0].name, cautions)
    replicates, seed, execution = bootstrap
    test = bootstrap_test(periods, statistic, _replicate, _PER_JOB, replicates, seed, execution)
    # Pairs that share an asset are not independent, so their sum has no χ² law.
    points = len(_POINTS) * len(fits) if fits[0].dimension == 2 else np.nan
    return {
        "family": fits[0].structure.family,
        "periods": len(fits),
        "statistic": statistic,
        "p_value": share_as_large(test.statistics, statistic),
        "asymptotic_p_value": float(chdtrc(points, statistic)),
        "cautions": " ".join(test.cautions),
    }


def _replicate(periods: _FitsByPeriod, numbers: range, seed: int) -> list[Replicate]:
    generators = [generator(seed, number, CHANGE_REPLICATES) for number in numbers]
    totals, converged = np.zeros(len(numbers)), np.full(len(numbers), True)
    for fit in periods.fits:
        draws = [fit.components[0].draw(random, fit.observations) for random in generators]
        ranks = fit.data.like(np.array(draws))
        refits = refit(fit.structure, fit.estimate, ranks, MAX_ITERATIONS)
        for k, (refitted, arrived) in enumerate(refits):
            totals[k] += distance(refitted.components[0], ranks.u[k])
            converged[k] &= arrived
    return list(map(Replicate, totals.tolist(), converged.tolist()))
