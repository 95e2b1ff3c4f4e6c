"""The single-move Gibbs sampler of the regimes (Augustyniak 2013, equation 2.3.4).

Each regime in turn is drawn given all the others and the returns:

    P(S_t = j | rest) ∝ p(S_{t−1}, j) p(j, S_{t+1}) Π_{u ≥ t} f(y_u | S_1, ..., S_u)

The product runs over later returns because S_t enters every later variance.
"""

import numpy as np
from numpy.typing import NDArray

from riskplat.errors import InputError
from riskplat.models.estimation.mcem.path_model import (
    BETA,
    STRETCH,
    PathModels,
    include,
    log_density,
    next_variance,
    squared_residual,
)
from riskplat.models.filtering.likelihood import history
from riskplat.models.parts.specification import Specification
from riskplat.numerics import Floats, markov
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import (
    WIDTH,
    Pack,
    Packs,
    absolute,
    aligned,
    broadcast,
    lane,
    multiply_add,
    packs,
    pick,
    where,
)

#: The product stops once the choices of S_t give variances this close, relatively, in every chain.
#: That gap never widens again, and as a rule shrinks by a factor β with each return.
LOOK_AHEAD_TOLERANCE = 1e-6

# What the sweep's starting path has at each time: σ² = _FRESH + _DECAY × the last σ², and ε².
_FRESH, _DECAY, _SQUARE = range(3)
# What each choice of S_t leads to.
_PRIOR, _VARIANCE, _DENSITY = range(3)


class Chains:
    """WIDTH independent Markov chains, whose states are whole paths of regimes.

    They start from independent draws of the path under Klaassen's approximation at ``theta``.

    Attributes
    ----------
    laws
        The law from which the last sweep drew each regime, as (time, regime, chain).
    """

    def __init__(
        self, specification: Specification, theta: Floats, y: Floats, random: np.random.Generator
    ) -> None:
        self._random = random
        self._paths = aligned((len(y), WIDTH))
        self._paths[:] = _approximate_paths(specification, theta, y, random)
        self._ahead = aligned((len(y), 3, WIDTH))
        self._choices = aligned((3, specification.regimes, WIDTH))
        self.laws = aligned((len(y), specification.regimes, WIDTH))

    def sweep(self, models: PathModels) -> NDArray[np.uint8]:
        """Draw every regime once under the first model, and give the paths as (time, chain)."""
        _sweep(
            models.y,
            models.table[0],
            models.transition[0],
            models.transition[0, :-1].T.copy(),
            models.presample[0],
            self._random.random(self._paths.shape),
            self._paths,
            self.laws,
            self._ahead,
            self._choices,
        )
        if not np.isfinite(self.laws).all():
            raise InputError(
                "MCEM came to parameters under which the variance explodes or vanishes. Check "
                "the held parameters and the returns, or fit by the collapsing filter."
            )
        return self._paths.astype(np.uint8)


def _approximate_paths(
    specification: Specification, theta: Floats, y: Floats, random: np.random.Generator
) -> Floats:
    """Filter forward and sample backward, with Klaassen's filter."""
    structure, filtered = specification.structure, history(specification, theta, y).posterior
    transition = structure.transition(specification.values(theta[:, None])["p"])[:, :, 0]
    paths = np.empty((len(y), WIDTH))
    onward: Floats = np.ones((structure.regimes, WIDTH))
    for t in reversed(range(len(y))):
        cumulative = (filtered[t, :, None] * onward).cumsum(axis=0)
        paths[t] = regime = (cumulative < random.random(WIDTH) * cumulative[-1]).sum(axis=0)
        onward = transition[:, regime]
    return paths


@kernel
def _sweep(
    y: Floats,
    table: Floats,
    transition: Floats,
    transposed: Floats,
    presample: float,
    uniforms: Floats,
    paths: Floats,
    laws: Floats,
    ahead_room: Floats,
    choices_room: Floats,
) -> None:
    path, law, ahead, choices = packs(paths), packs(laws), packs(ahead_room), packs(choices_room)
    square = broadcast(presample)
    for t in range(len(y)):
        ahead[t, _FRESH] = next_variance(table, path[t], square, broadcast(0.0))
        ahead[t, _DECAY] = pick(path[t], table[BETA])
        ahead[t, _SQUARE] = square = squared_residual(table, path[t], y[t])

    square = variance = broadcast(presample)
    for t in range(len(y)):
        for j in range(len(transposed)):
            prior = pick(path[t - 1], transposed[j]) if t else broadcast(transition[-1, j])
            # S_t sets the coefficients of this variance and the residual in the next.
            own_square = squared_residual(table, broadcast(j), y[t])
            later = next_variance(table, broadcast(j), square, variance)
            product, numerator = later, own_square
            if t + 1 < len(y):
                prior *= pick(path[t + 1], transition[j])
                later = next_variance(table, path[t + 1], own_square, later)
                product, numerator = include(product, numerator, ahead[t + 1, _SQUARE], later)
            choices[_PRIOR, j], choices[_VARIANCE, j] = prior, later
            choices[_DENSITY, j] = log_density(product, numerator)
        _look_ahead(ahead[t + 2 :], choices)
        markov.update(choices[_PRIOR], choices[_DENSITY], law[t])
        path[t] = _draw(law[t], packs(uniforms)[t])
        variance = next_variance(table, path[t], square, variance)
        square = squared_residual(table, path[t], y[t])


@inline
def _look_ahead(ahead: Packs, choices: Packs) -> None:
    """Add the later returns' log densities to each choice's, until the choices agree."""
    for first in range(0, len(ahead), STRETCH):
        for j in range(choices.shape[1]):
            variance, product, numerator = choices[_VARIANCE, j], broadcast(1.0), broadcast(0.0)
            for u in range(first, min(first + STRETCH, len(ahead))):
                variance = multiply_add(ahead[u, _DECAY], variance, ahead[u, _FRESH])
                product, numerator = include(product, numerator, ahead[u, _SQUARE], variance)
            choices[_VARIANCE, j] = variance
            choices[_DENSITY, j] += log_density(product, numerator)
        if _agree(choices[_VARIANCE]):
            return


@inline
def _agree(variances: Packs) -> bool:
    gap = broadcast(0.0)
    for j in range(1, len(variances)):
        gap += absolute(variances[j] - variances[0])
    excess = gap - LOOK_AHEAD_TOLERANCE * variances[0]
    apart = False
    for chain in range(WIDTH):
        apart |= lane(excess, chain) > 0.0
    return not apart


@inline
def _draw(law: Packs, uniform: Pack) -> Pack:
    regime = below = broadcast(0.0)
    for j in range(1, len(law)):
        below += law[j - 1]
        regime = where((uniform >= below) & (law[j] > 0.0), j, regime)
    return regime
