"""Random streams: one SFC64 generator a path, stepped across a whole block at once."""

import math

import numpy as np

from riskplat.numerics import Floats, Words
from riskplat.numerics.elementary import log_of_ordinary
from riskplat.numerics.jit import from_bits, inline, loop, polynomial, to_bits, widest_vectors

#: Paths in a block. Changing it changes which numbers a seed gives.
BLOCK = 256

# Each purpose has its own stream, so that models with and without regimes see the same shocks.
SHOCKS, REGIMES = 0, 1

_U = np.uint64
_ONE_BITS = np.float64(1).view(np.uint64)
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8))
_COSINE_SERIES = tuple((-1) ** n / math.factorial(2 * n) for n in range(9))


def generator(seed: int, block: int, purpose: int) -> np.random.Generator:
    """NumPy's generator for one purpose in one block of paths."""
    key = np.random.SeedSequence(seed, spawn_key=(block, purpose))
    return np.random.Generator(np.random.PCG64(key))


def streams(seed: int, block: int, purpose: int) -> Words:
    """The four state words of each path's generator, as (4, BLOCK)."""
    return generator(seed, block, purpose).bit_generator.random_raw((4, BLOCK))


@inline
def _step(a: np.uint64, b: np.uint64, c: np.uint64, count: np.uint64) -> tuple[np.uint64, ...]:
    """One step of SFC64: the random word, then the new state."""
    word = a + b + count
    rotated = (c << _U(24)) | (c >> _U(40))
    return word, b ^ (b >> _U(11)), c + (c << _U(3)), rotated + word, count + _U(1)


@inline
def _uniform(word: np.uint64) -> float:
    """The top 52 bits as the middle of one of 2⁵² cells of (0, 1): never 0, never 1."""
    return from_bits((word >> _U(12)) | _ONE_BITS) - (1.0 - 2.0**-53)


@loop
def draw_uniforms(state: Words, out: Floats) -> None:
    """One uniform for each path."""
    widest_vectors()
    a, b, c, count = state[0], state[1], state[2], state[3]
    for path in range(out.size):
        word, a[path], b[path], c[path], count[path] = _step(a[path], b[path], c[path], count[path])
        out[path] = _uniform(word)


@loop
def draw_normals(state: Words, first: Floats, second: Floats) -> None:
    """Two independent standard normals for each path, by Box and Muller's transform."""
    widest_vectors()
    draw_uniforms(state, first)
    draw_uniforms(state, second)
    for path in range(first.size):
        first[path] = math.sqrt(-2.0 * log_of_ordinary(first[path]))
    for path in range(first.size):
        # The uniform's half picks a side of the circle, and its place in that half the angle.
        centred = second[path] - 0.5
        radius = from_bits(to_bits(first[path]) | (to_bits(centred) & _U(1 << 63)))
        half_angle = (abs(centred) - 0.25) * math.pi
        square = half_angle * half_angle
        sine = half_angle * polynomial(square, _SINE_SERIES)
        cosine = polynomial(square, _COSINE_SERIES)
        first[path] = radius * (cosine - sine) * (cosine + sine)
        second[path] = radius * 2.0 * sine * cosine
