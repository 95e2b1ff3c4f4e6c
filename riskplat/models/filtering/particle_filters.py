"""Unbiased estimates of the MS-GARCH likelihood (Augustyniak 2013, algorithms 2 and 4)."""

from typing import Any, NamedTuple

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.models.filtering.likelihood import read_only
from riskplat.models.filtering.particles import (
    LAST,
    LEVEL,
    WEIGHT,
    PathModel,
    ancestor,
    descend,
    path_models,
)
from riskplat.models.parts.estimator import MOST_PARTICLES
from riskplat.models.parts.specification import Specification
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, packs
from riskplat.numerics.streams import PARTICLES, streams, uniform
from riskplat.parallel import Job, run_jobs

_METHODS = ("optimal", "auxiliary")


class ParticleLikelihood(NamedTuple):
    """The logarithm of the mean likelihood, its standard error, and each run's log-likelihood."""

    loglik: float
    std_error: float
    runs: Floats


def particle_loglik(
    specification: Specification,
    theta: Floats,
    y: Floats,
    method: str,
    particles: int,
    runs: int,
    seed: int,
    execution: dict[str, Any],
) -> ParticleLikelihood:
    if not specification.path_dependent:
        raise InputError(f"The likelihood of {specification.name} is exact already; use loglik.")
    if method not in _METHODS:
        raise InputError(f"method is {method!r}; give 'optimal' or 'auxiliary'.")
    particles, runs = checks.whole("particles", particles, 2), checks.whole("runs", runs, 2)
    if particles > MOST_PARTICLES:
        raise InputError(f"particles is {particles:,}; give at most {MOST_PARTICLES:,}.")
    (model,) = path_models(specification, theta[:, None], y)
    shared = model, y, particles, method == "optimal", checks.whole("seed", seed, 0)
    # Short runs go several to a job, so that dask's overhead stays small.
    each = max(1, 1_000_000 // (particles * len(y)))
    jobs = [Job(_runs, (range(runs)[first : first + each],)) for first in range(0, runs, each)]
    return _combined(np.concatenate(run_jobs(jobs, shared, label="Particle filter", **execution)))


def quick_loglik(specification: Specification, theta: Floats, y: Floats) -> ParticleLikelihood:
    """A few short runs of the optimal filter, the same on every call: good to a few tenths."""
    (model,) = path_models(specification, theta[:, None], y)
    return _combined(np.array(_runs((model, y, 256, True, 0), range(4))))


def _combined(logliks: Floats) -> ParticleLikelihood:
    relative = np.exp(logliks - logliks.max())
    error = relative.std(ddof=1) / relative.mean() / np.sqrt(len(logliks))
    # The few best runs carry the mean when runs scatter widely, and this error can then be no more
    # than 1. The mean lies half their variance above the typical run, so that much is in doubt.
    if (variance := logliks.var(ddof=1)) > 1:
        error = max(error, variance / 2 / np.sqrt(len(logliks)))
    return ParticleLikelihood(float(logliks.max() + np.log(relative.mean())), float(error), logliks)


def _runs(shared: tuple[PathModel, Floats, int, bool, int], numbers: range) -> list[float]:
    model, y, count, optimal, seed = shared
    regimes = len(model.table)
    logliks = []
    for number in numbers:
        parents, children = ancestor(count, regimes)
        draws = np.empty((1 if optimal else count // WIDTH + 1, WIDTH))
        packed = parents, children, draws
        plain = parents.reshape(3, -1), children.reshape(3, regimes, -1), draws.reshape(-1)
        stream = streams(seed, number, PARTICLES)[0]
        logliks.append(_filter(model, packed, plain, count, optimal, read_only(y), stream))
    return logliks


@kernel
def _filter(
    model: PathModel,
    packed: tuple[Floats, Floats, Floats],
    plain: tuple[Floats, Floats, Floats],
    count: int,
    optimal: bool,
    y: Floats,
    stream: Words,
) -> float:
    """``packed`` and ``plain`` are two views of the parents, children and uniform draws."""
    packed_parents, packed_children, packed_draws = packed
    parents, children, draws = plain
    loglik = 0.0
    for t in range(len(y)):
        total, density = descend(model, packed_parents, packed_children, y, t)
        loglik += density
        for k in range(len(packed_draws)):
            packs(packed_draws)[k] = uniform(packs(stream))
        if optimal:
            _select_optimally(parents, children, count, total, draws[0])
        else:
            _resample_then_move(parents, children, count, total, draws)
    return loglik


@inline
def _select_optimally(
    parents: Floats, children: Floats, count: int, total: float, u: float
) -> None:
    """Fearnhead and Clifford: keep the children above a cut-off, and sample the rest once each."""
    weights = children[WEIGHT]
    # The cut-off c solves Σ min(w/c, 1) = count. Keeping more children lowers it, until it rests.
    cutoff, kept, before = total / count, 0, -1
    while kept > before:
        before, kept, rest = kept, 0, 0.0
        for j in range(len(weights)):
            for k in range(count):
                large = weights[j, k] >= cutoff and weights[j, k] > 0.0
                kept += large
                rest += 0.0 if large else weights[j, k]
        if kept < count:
            cutoff = min(cutoff, rest / (count - kept))
    chosen, passed = 0, u * cutoff
    for j in range(len(weights)):  # regime by regime, so that the sample is stratified by it
        for k in range(count):
            weight = weights[j, k]
            if weight < cutoff:
                passed += weight
                weight = cutoff if passed >= cutoff else 0.0
                passed -= weight
            if weight > 1e-250 * total and chosen < count:
                _adopt(parents, chosen, weight / total, children, j, k)
                chosen += 1
    for k in range(chosen, count):
        parents[WEIGHT, k] = 0.0


@inline
def _resample_then_move(
    parents: Floats, children: Floats, count: int, total: float, draws: Floats
) -> None:
    """Fully adapted: resample parents systematically by their children's weight; draw a child."""
    weights, chosen, passed = children[WEIGHT], 0, 0.0
    for k in range(count):
        family = 0.0
        for j in range(len(weights)):
            family += weights[j, k]
        passed += family
        while chosen < count and (chosen + draws[count]) * total < passed * count:
            j, left = 0, draws[chosen] * family - weights[0, k]
            while left > 0.0 and j + 1 < len(weights):
                j += 1
                left -= weights[j, k]
            _adopt(parents, chosen, 1.0 / count, children, j, k)
            chosen += 1
    for k in range(chosen, count):
        parents[WEIGHT, k] = 0.0


@inline
def _adopt(parents: Floats, place: int, weight: float, children: Floats, j: int, k: int) -> None:
    parents[WEIGHT, place], parents[LAST, place] = weight, j
    parents[LEVEL, place] = children[LEVEL, j, k]
