"""Random streams: one SFC64 generator a path."""

import math

import numpy as np

from riskplat.numerics import Words
from riskplat.numerics.elementary import log_of_ordinary
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import WIDTH, Pack, Packs, absolute, from_bits, polynomial, sqrt, where
from riskplat.numerics.seeding import random_words

#: Paths in a chunk. Changing it changes which numbers a seed gives.
CHUNK = 256

# Each purpose has its own stream, so that, say, models with and without regimes see the same
# innovations. These are all the purposes. Changing a number changes which figures a seed gives.
INNOVATIONS, REGIMES = 0, 1
COPULA_SCORES, COPULA_REGIMES, COPULA_SAMPLE, COPULA_REPLICATES = 2, 3, 4, 5
STATES, PARAMETERS, PARTICLES, COPULA_PARAMETERS = 11, 12, 13, 14
CHANGE_SHUFFLES, CHANGE_REPLICATES = 31, 32
CLAIM_PATHS, CLAIM_SAMPLE, CLAIM_REPLICAS = 40, 41, 42
SOBOL_SCORES, SOBOL_POINTS = 50, 51
VAR_FORECASTS, VAR_WEIGHTS = 60, 61
RATES, BASIS_RISK = 70, 71
NESTED = 85
HEDGE_TRAINING = 90
MARGINS = 100  # and upwards, two for each asset

_ONE_BITS = np.float64(1).view(np.uint64)
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8))
_COSINE_SERIES = tuple((-1) ** n / math.factorial(2 * n) for n in range(9))


def generator(seed: int, chunk: int, purpose: int) -> np.random.Generator:
    """NumPy's generator for one purpose in one chunk of paths."""
    key = np.random.SeedSequence(seed, spawn_key=(chunk, purpose))
    return np.random.Generator(np.random.PCG64(key))


def streams(seed: int, chunk: int, purpose: int) -> Words:
    """The four state words of each path's generator, as (pack, 4, WIDTH)."""
    return random_words(
        int(seed), (chunk, purpose), np.empty((CHUNK // WIDTH, 4, WIDTH), np.uint64)
    )


@inline
def uniform(state: Packs) -> Pack:
    """The next uniform of each path: the middle of one of 2⁵² cells, so never 0 or 1."""
    a, b, c, count = state[0], state[1], state[2], state[3]
    word = a + b + count
    state[0], state[1] = b ^ (b >> 11), c + (c << 3)
    state[2], state[3] = ((c << 24) | (c >> 40)) + word, count + 1
    return from_bits((word >> 12) | _ONE_BITS) - (1.0 - 2.0**-53)


@inline
def normals(state: Packs) -> tuple[Pack, Pack]:
    """The next two standard normals of each path, by Box and Muller's transform."""
    radius = sqrt(-2.0 * log_of_ordinary(uniform(state)))
    # The uniform's half picks a side of the circle, and its place in that half the angle.
    centred = uniform(state) - 0.5
    radius *= where(centred < 0.0, -1.0, 1.0)
    half_angle = (absolute(centred) - 0.25) * math.pi
    sine = half_angle * polynomial(half_angle * half_angle, _SINE_SERIES)
    cosine = polynomial(half_angle * half_angle, _COSINE_SERIES)
    return radius * (cosine - sine) * (cosine + sine), radius * 2.0 * sine * cosine
