import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize

from riskplat.numerics.information import covariances
from riskplat.numerics.markov import stationary_law
from riskplat.numerics.optimiser import Searches, spread_points

RNG = np.random.default_rng(1)
DESIGN = sm.add_constant(RNG.normal(size=(400, 2)) @ [[1, 0.9], [0, 0.3]])
COUNTS = RNG.poisson(np.exp(DESIGN @ [0.5, 0.4, -0.3]))
WIDE = np.full(3, 10.0)
STEPS = np.full(3, 1e-6), np.array([0.02, 0.01, 0.01])


def poisson(points):
    return COUNTS[:, None] * (DESIGN @ points) - np.exp(DESIGN @ points)


def search(contributions, starts, low, high, iterations=300):
    searches = Searches(contributions, starts, low, high)
    searches.advance(np.arange(len(starts)), iterations)
    return searches


def test_every_start_reaches_statsmodels_estimate_and_errors():
    peer = sm.Poisson(COUNTS, DESIGN)
    searches = search(poisson, 2 * spread_points(6, 3) - 1, -WIDE, WIDE)
    assert searches.converged.all()
    np.testing.assert_allclose(searches.x, np.tile(peer.fit(disp=0).params, (6, 1)), atol=1e-5)
    ours = covariances(poisson, searches.x[0], WIDE, *STEPS)
    np.testing.assert_allclose(ours.hessian, peer.fit(disp=0).cov_params(), rtol=1e-4)
    np.testing.assert_allclose(
        ours.robust, peer.fit(disp=0, cov_type="HC0").cov_params(), rtol=1e-4
    )


def test_a_bound_holds_as_in_scipy():
    low = np.array([-10, -10, 0.0])
    peer = optimize.minimize(
        lambda x: -poisson(x[:, None]).sum(),
        np.ones(3),
        bounds=optimize.Bounds(low, WIDE),
        tol=1e-14,
    )
    searches = search(poisson, np.ones((1, 3)), low, WIDE)
    assert searches.converged[0] and searches.x[0, 2] == 0
    np.testing.assert_allclose(searches.x[0], peer.x, atol=1e-5)


def test_a_maximum_at_a_kink_is_found_and_called_converged():
    y = np.random.default_rng(2).laplace(size=(101, 1))
    searches = search(lambda x: -np.abs(y - x[0]), np.array([[2.0]]), -WIDE[:1], WIDE[:1])
    assert searches.converged[0]
    assert searches.x[0, 0] == pytest.approx(np.median(y), abs=1e-4)


def test_running_out_of_iterations_is_not_convergence():
    assert not search(poisson, np.ones((1, 3)), -WIDE, WIDE, iterations=2).converged[0]


def test_a_flat_direction_has_no_covariance():
    def redundant(points):
        return poisson(np.array([points[0] + points[1], 0 * points[0], points[2]]))

    assert covariances(redundant, np.array([0.2, 0.3, 0.0]), WIDE, *STEPS) is None


@pytest.mark.parametrize("regimes", [1, 2, 3, 5])
def test_the_stationary_law_is_the_limit_of_the_chain(regimes):
    transition = np.random.default_rng(regimes).dirichlet(np.ones(regimes), regimes)
    limit = np.linalg.matrix_power(transition, 1000)[0]
    np.testing.assert_allclose(stationary_law(transition[:, :, None])[:, 0], limit, rtol=1e-10)
