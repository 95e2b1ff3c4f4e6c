"""The words of ``PCG64(SeedSequence(seed, spawn_key=key))``, bit for bit, from one kernel.

NumPy's own objects are too slow to make for every chunk of a monthly projection, and hold the
interpreter's lock. The algorithms are O'Neill's (2014); a test compares the words with NumPy's.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from riskplat.numerics import Words
from riskplat.numerics.jit import inline, kernel

_POOL = 4
_LOW = 0xFFFFFFFF
_FILL, _FILL_STEP, _READ, _READ_STEP = 0x43B0D7E5, 0x931E8875, 0x8B51F9DD, 0x58F38DED
_MIX_LEFT, _MIX_RIGHT = 0xCA01F9DD, 0x4973F715
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def random_words(seed: int, key: tuple[int, ...], out: Words) -> Words:
    """Fill ``out``. Each part of the key is below 2³²."""
    digits = [seed >> shift & _LOW for shift in range(0, max(seed.bit_length(), 32 * _POOL), 32)]
    _generate(np.array([*digits, *key, *[0] * _POOL], dtype=np.int64), out.reshape(-1))
    return out


@kernel
def _generate(words: np.ndarray, out: Words) -> None:
    """``words`` ends with room for the pool. Sums and products of its 32-bit words wrap."""
    entropy, pool, constant = words[:-_POOL], words[-_POOL:], _FILL
    for i in range(_POOL):
        pool[i], constant = _hash(entropy[i], constant, _FILL_STEP)
    for i in range(len(entropy)):
        for j in range(_POOL):
            if i != j:
                value, constant = _hash(pool[i] if i < _POOL else entropy[i], constant, _FILL_STEP)
                mixed = (_MIX_LEFT * pool[j] - _MIX_RIGHT * value) & _LOW
                pool[j] = mixed ^ (mixed >> 16)
    constant = _READ
    for k in range(4):
        low, constant = _hash(pool[2 * k % _POOL], constant, _READ_STEP)
        high, constant = _hash(pool[(2 * k + 1) % _POOL], constant, _READ_STEP)
        out[k] = np.uint64(high << 32 | low)

    one, zero = np.uint64(1), np.uint64(0)
    increment = out[2] << one | out[3] >> np.uint64(63), out[3] << one | one
    start = increment[1] + out[1]
    state = increment[0] + out[0] + (one if start < out[1] else zero), start
    state = _advance(state, increment)
    for k in range(len(out)):
        state = _advance(state, increment)
        folded, turn = state[0] ^ state[1], state[0] >> np.uint64(58)
        out[k] = folded >> turn | folded << ((np.uint64(64) - turn) & np.uint64(63))


@inline
def _hash(value: int, constant: int, step: int) -> tuple[int, int]:
    following = constant * step & _LOW
    value = (value ^ constant) * following & _LOW
    return value ^ (value >> 16), following


@intrinsic
def _advance(typing_context: Any, state: Any, increment: Any) -> Any:
    """state × multiplier + increment, on 128 bits held as (high, low)."""
    pair = types.UniTuple(types.uint64, 2)
    wide = ir.IntType(128)
    word = ir.IntType(64)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def joined(halves: Any) -> Any:
            high, low = (builder.zext(builder.extract_value(halves, k), wide) for k in (0, 1))
            return builder.or_(builder.shl(high, wide(64)), low)

        value = builder.add(builder.mul(joined(args[0]), wide(_MULTIPLIER)), joined(args[1]))
        halves = builder.lshr(value, wide(64)), value
        return context.make_tuple(builder, pair, [builder.trunc(x, word) for x in halves])

    return pair(pair, pair), emit
