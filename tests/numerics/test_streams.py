import inspect

import numpy as np
import pytest
from numba import njit
from scipy import stats

from riskplat.numerics.packs import WIDTH, packs
from riskplat.numerics.streams import (
    INNOVATIONS,
    MARGINS,
    REGIMES,
    generator,
    normals,
    streams,
    uniform,
)


@njit
def draw_uniforms(state, out):
    for step in range(len(out)):
        packs(out)[step] = uniform(packs(state))


@njit
def draw_normals(state, out):
    for step in range(0, len(out), 2):
        packs(out)[step], packs(out)[step + 1] = normals(packs(state))


def test_each_path_runs_numpys_sfc64():
    state, ours = streams(7, 3, INNOVATIONS)[2], np.empty((100, WIDTH))
    peer = np.random.SFC64()
    peer.state = peer.state | {"state": {"state": state[:, 5].copy()}}
    draw_uniforms(state, ours)
    np.testing.assert_array_equal(ours[:, 5], ((peer.random_raw(100) >> 12) + 0.5) / 2**52)


def test_normals_are_box_and_mullers_of_the_uniforms():
    u, z = np.empty((2000, WIDTH)), np.empty((2000, WIDTH))
    draw_uniforms(streams(1, 0, INNOVATIONS)[0], u)
    draw_normals(streams(1, 0, INNOVATIONS)[0], z)
    radius = np.sqrt(-2 * np.log(u[0::2])) * np.sign(u[1::2] - 0.5)
    angle = 2 * np.pi * (np.abs(u[1::2] - 0.5) - 0.25)
    np.testing.assert_allclose(z[0::2], radius * np.cos(angle), atol=1e-13)
    np.testing.assert_allclose(z[1::2], radius * np.sin(angle), atol=1e-13)


def test_normals_are_normal_and_independent():
    z = np.empty((40_000, WIDTH))
    draw_normals(streams(1, 0, INNOVATIONS)[0], z)
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3
    for a, b in [(z[1:], z[:-1]), (z[:, 1:], z[:, :-1]), (z[1:] ** 2, z[:-1] ** 2)]:
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / np.sqrt(a.size)


def test_no_two_purposes_share_a_number():
    names = vars(inspect.getmodule(streams)).items()
    purposes = [n for name, n in names if type(n) is int and name not in ("CHUNK", "WIDTH")]
    assert len(set(purposes)) == len(purposes) > 15 and max(purposes) == MARGINS


def test_seed_block_and_purpose_each_change_the_stream():
    keys = [
        (1, 0, INNOVATIONS),
        (2, 0, INNOVATIONS),
        (1, 1, INNOVATIONS),
        (1, 0, REGIMES),
        (0, 1, INNOVATIONS),
    ]
    words = np.array([streams(*key) for key in keys])
    assert len(np.unique(words)) == words.size


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 2**32, 2**100 + 7, 2**128, 3**200])
def test_a_blocks_words_are_numpys(seed):
    for block, purpose in [(0, 0), (1, 101), (4_000_000, 13)]:
        expected = generator(seed, block, purpose).bit_generator.random_raw(1024)
        np.testing.assert_array_equal(streams(seed, block, purpose).ravel(), expected)
