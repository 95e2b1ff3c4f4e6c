"""Hidden Markov chains, knowing nothing of what they emit (Augustyniak 2013, section 1.3.3).

The two steps of the filter stand alone, so that a model whose densities depend on the
filter's own output can interleave them with its recursion.
"""

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, where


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


@inline
def update(prior: Packs, log_density: Packs, posterior: Packs) -> Pack:
    """Bayes's rule for one observation, whose log density it returns. Arrays are by regime."""
    # Densities are taken relative to the largest, so that an outlier cannot underflow them all.
    largest, total = broadcast(-1e300), broadcast(0.0)
    for j in range(len(prior)):
        largest = where((log_density[j] > largest) & (prior[j] > 0.0), log_density[j], largest)
    for j in range(len(prior)):
        posterior[j] = where(prior[j] == 0.0, 0.0, prior[j] * exp(log_density[j] - largest))
        total += posterior[j]
    per_total = 1.0 / total
    for j in range(len(prior)):
        posterior[j] *= per_total
    return largest + log(total)


@inline
def predict(transition: Packs, posterior: Packs, prior: Packs) -> None:
    """The law of the next regime."""
    for j in range(len(prior)):
        total = broadcast(0.0)
        for i in range(len(prior)):
            total += posterior[i] * transition[i, j]
        prior[j] = total
