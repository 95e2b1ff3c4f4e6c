"""Hidden Markov chains, knowing nothing of what they emit (Augustyniak 2013, section 1.3.3).

The two steps of the filter work across lanes, so that a model whose densities depend on the
filter's own output can interleave them with its recursion.
"""

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import kernel, loop, widest_vectors


def stationary_law(transition: Floats) -> Floats:
    """π with πP = π, as (regime, lane), from transitions (from, to, lane). NaN if not unique."""
    regimes = len(transition)
    if regimes == 1:
        return transition[0]
    if regimes == 2:
        weights = np.array([transition[1, 0], transition[0, 1]])
    else:
        # The Markov chain tree theorem: π is in proportion to the principal minors of I − P.
        gap = np.eye(regimes) - transition.transpose(2, 0, 1)
        minors = [np.delete(np.delete(gap, j, 1), j, 2) for j in range(regimes)]
        weights = np.abs(np.linalg.det(minors))
    with np.errstate(invalid="ignore"):
        return weights / weights.sum(axis=0)


@loop
def update(
    prior: Floats, log_density: Floats, posterior: Floats, loglik: Floats, total: Floats
) -> None:
    """Bayes's rule for one observation. Arrays are (regime, lane); ``total`` is scratch."""
    widest_vectors()
    regimes, lanes = prior.shape
    for lane in range(lanes):
        loglik[lane], total[lane] = -1e300, 0.0
    # Densities are taken relative to the largest, so that an outlier cannot underflow them all.
    for j in range(regimes):
        for lane in range(lanes):
            density, largest = log_density[j, lane], loglik[lane]
            loglik[lane] = density if (density > largest) & (prior[j, lane] > 0.0) else largest
    for j in range(regimes):
        for lane in range(lanes):
            relative = log_density[j, lane] - loglik[lane]
            joint = prior[j, lane] * exp(0.0 if relative > 0.0 else relative)
            posterior[j, lane] = joint
            total[lane] += joint
    for lane in range(lanes):
        loglik[lane] += log(total[lane])
        total[lane] = 1.0 / total[lane]
    for j in range(regimes):
        for lane in range(lanes):
            posterior[j, lane] *= total[lane]


@loop
def predict(transition: Floats, posterior: Floats, prior: Floats) -> None:
    """The law of the next regime."""
    widest_vectors()
    regimes, lanes = prior.shape
    for j in range(regimes):
        for lane in range(lanes):
            prior[j, lane] = posterior[0, lane] * transition[0, j, lane]
        for i in range(1, regimes):
            for lane in range(lanes):
                prior[j, lane] += posterior[i, lane] * transition[i, j, lane]


def smooth(filtered: Floats, transition: Floats) -> Floats:
    """P(regime at t | all the data), as (time, regime), by the backward recursion."""
    smoothed = filtered.copy()
    _smooth(np.ascontiguousarray(filtered @ transition), np.ascontiguousarray(transition), smoothed)
    return smoothed


@kernel
def _smooth(predicted: Floats, transition: Floats, law: Floats) -> None:
    regimes = len(transition)
    for t in range(len(law) - 2, -1, -1):
        for i in range(regimes):
            revision = 0.0
            for j in range(regimes):
                if predicted[t, j] > 0.0:
                    revision += transition[i, j] * law[t + 1, j] / predicted[t, j]
            law[t, i] *= revision
