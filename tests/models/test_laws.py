import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import riskplat as rp
from riskplat.models.laws.density import log_pdf, side_moments
from riskplat.models.laws.normal import Normal
from tests.models.plain_filter import standard_density

CASES = [
    ("NORM", {}),
    ("STD", {"shape": 2.5}),
    ("STD", {"shape": 200}),
    ("GED", {"shape": 0.7}),
    ("GED", {"shape": 4}),
    ("NIG", {"shape": 0.05}),
    ("SNORM", {"skew": 0.6}),
    ("SSTD", {"skew": 1.4, "shape": 5}),
    ("SGED", {"skew": 0.75, "shape": 1.2}),
    ("SNIG", {"skew": -0.4, "shape": 2}),
    ("SNIG", {"skew": 0.8, "shape": 0.5}),
    ("SNIG", {"skew": -0.2, "shape": 300}),
]
cases = pytest.mark.parametrize(("name", "params"), CASES)


def integral(function, high=np.inf):
    cuts = [-np.inf, *(x for x in np.arange(-2, 2.1, 0.25) if x < high), high]
    return sum(integrate.quad(function, a, b, epsabs=1e-13)[0] for a, b in itertools.pairwise(cuts))


@cases
def test_density_equals_scipys_and_cdf_its_integral(name, params):
    law, peer = rp.shock_law(name, **params), standard_density(name, **params)
    z = np.linspace(-9, 9, 181)
    np.testing.assert_allclose(law.pdf(z), peer(z), rtol=1e-9, atol=1e-200)
    for point in (-4.0, -0.3, 1.5):
        assert law.cdf(point) == pytest.approx(integral(law.pdf, point), rel=1e-7)


@cases
def test_quantile_inverts_the_cdf_far_into_the_tail(name, params):
    law = rp.shock_law(name, **params)
    u = np.r_[np.logspace(-30, -1, 30), np.linspace(0.1, 1 - 1e-9, 101)]
    np.testing.assert_allclose(law.cdf(law.quantile(u)), u, rtol=1e-9)
    assert law.quantile([0, 1]).tolist() == [-np.inf, np.inf]
    assert law.cdf([-np.inf, np.inf]).tolist() == [0, 1]


@cases
def test_side_moments_and_unit_variance(name, params):
    law = rp.shock_law(name, **params)
    lanes = {key: np.array([value], dtype=float) for key, value in params.items()}
    ours = side_moments(law.law, np.array([1.0, 1.4, 2.0]), **lanes)
    assert ours[0, 0] == pytest.approx(ours[1, 0], rel=1e-6)  # the mean is zero
    assert ours[:, 2].sum() == pytest.approx(1, rel=1e-6)
    assert ours[1, 1] == pytest.approx(integral(lambda z: (-z) ** 1.4 * law.pdf(z), 0.0), rel=1e-6)


@cases
def test_draws_are_the_quantiles_of_the_normal_draws(name, params):
    law = rp.shock_law(name, **params)
    normal = rp.shock_law("NORM").sample(5000, seed=1)
    exact = law.quantile(stats.norm.cdf(normal))
    np.testing.assert_allclose(law.sample(5000, seed=1), exact, rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("name", ["STD", "NIG"])
def test_the_limit_of_a_large_shape_is_normal(name):
    z = np.linspace(-5, 5, 41)
    law = rp.shock_law(name, shape=1e11)
    np.testing.assert_allclose(law.logpdf(z), stats.norm.logpdf(z), atol=1e-8)
    np.testing.assert_allclose(law.cdf(z), stats.norm.cdf(z), rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("SDT", {}, "Did you mean 'S?STD'"),
        ("STD", {}, "takes shape"),
        ("STD", {"shape": 2}, "at least"),
    ],
)
def test_a_bad_law_is_refused(name, params, message):
    with pytest.raises(rp.InputError, match=message):
        rp.shock_law(name, **params)


def test_a_law_without_a_kernel_is_not_taken_for_another():
    class Unwritten(Normal):
        code = 99

    assert np.isnan(log_pdf(Unwritten(), np.zeros(3))).all()
