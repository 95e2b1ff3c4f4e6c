import itertools

import numpy as np
import pytest

from riskplat.numerics.chains import filtered_laws, forward_backward, smooth, viterbi


def enumerated(log_density, transition):
    """Every path of regimes, and its joint log probability with the data."""
    regimes, length = log_density.shape
    paths = np.array(list(itertools.product(range(regimes), repeat=length)))
    with np.errstate(divide="ignore"):
        moves = np.log(transition)[paths[:, :-1], paths[:, 1:]].sum(axis=1)
    first = np.log(transition.mean(axis=0))[paths[:, 0]]
    return paths, first + moves + log_density[paths, np.arange(length)].sum(axis=1)


@pytest.fixture(params=range(6))
def chain(request):
    random = np.random.default_rng(request.param)
    regimes = 1 + request.param % 3
    transition = random.dirichlet(np.ones(regimes), regimes)
    if regimes == 3:
        transition[0] = 0.6, 0.4, 0.0
    return 2 * random.standard_normal((regimes, 7)), transition


def test_viterbi_finds_the_likeliest_of_all_paths(chain):
    paths, score = enumerated(*chain)
    np.testing.assert_array_equal(viterbi(*chain), paths[score.argmax()])


def test_smoothed_laws_are_sums_over_all_paths(chain):
    log_density, transition = chain
    paths, score = enumerated(*chain)
    weight = np.exp(score) / np.exp(score).sum()
    expected = np.array([weight @ (paths == j) for j in range(len(transition))])
    whole = forward_backward(log_density[None], transition[None])
    np.testing.assert_allclose(whole.smoothed[0], expected, atol=1e-12)
    np.testing.assert_allclose(
        smooth(filtered_laws(*chain)[1:], transition).T, expected, atol=1e-12
    )
