import numpy as np
import pytest
from scipy.stats import ks_2samp

import riskplat as rp


def log_returns(source, years, paths, seed=1):
    return np.diff(np.log(rp.simulate(source, years=years, paths=paths, seed=seed).values))


def plain(p, months, paths):
    random, v, returns = np.random.default_rng(1), np.log(p.sigma_0), []
    for _ in range(months):
        z_v, z_s = random.multivariate_normal([0, 0], [[1, p.rho], [p.rho, 1]], paths).T
        v = np.minimum(np.log(p.sigma_plus), (1 - p.phi) * v + p.phi * np.log(p.tau))
        v = np.clip(v + p.sigma_v * z_v, np.log(p.sigma_minus), np.log(p.sigma_star))
        sigma = np.exp(v)
        returns.append((p.a + p.b * sigma + p.c * sigma**2) / 12 + sigma * z_s / 12**0.5)
    return np.transpose(returns)


def test_it_follows_a_plain_reference_where_every_limit_binds():
    limits = {"sigma_minus": 0.12, "sigma_plus": 0.2, "sigma_star": 0.3}
    model = rp.AcademyModel(sigma_0=0.7, tau=0.16, sigma_v=0.6, rho=-0.7, **limits)
    ours, theirs = log_returns(model, 1, 40_000), plain(model, 12, 40_000)
    for measure in (lambda y: y[:, 0], lambda y: y[:, -1], lambda y: y.sum(axis=1)):
        assert ks_2samp(measure(ours), measure(theirs)).pvalue > 0.001


def test_its_long_run_moments_are_those_of_its_paths():
    model = rp.AcademyModel()
    returns = log_returns(model, 20, 10_000)[:, 24:]
    assert 12 * returns.mean() == pytest.approx(model.annual_mean, abs=3 * 0.16 / 180_000**0.5)
    assert 12**0.5 * returns.std() == pytest.approx(model.annual_volatility, rel=0.004)


def test_a_longer_run_extends_a_shorter_one():
    short, long = (log_returns(rp.AcademyModel(), *size) for size in ((1, 100), (2, 300)))
    assert np.array_equal(short, long[:100, :12])


def test_its_name_discloses_other_parameters_and_bad_ones_are_refused():
    assert rp.AcademyModel(tau=0.2).name == "Academy log-volatility (tau = 0.2)"
    with pytest.raises(rp.InputError, match=r"for 12\.5%, write 0\.125"):
        rp.AcademyModel(tau=12.5)
    with pytest.raises(rp.InputError, match="rising order"):
        rp.AcademyModel(sigma_plus=0.9)
