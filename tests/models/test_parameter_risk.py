import numpy as np
import pytest
from scipy import stats

import riskplat as rp
from tests.models.test_laws import CASES


def log_returns(source, years, paths, seed=1):
    return np.diff(np.log(rp.simulate(source, years=years, paths=paths, seed=seed).values))


def test_each_path_is_the_model_at_its_own_draw_on_the_same_shocks(returns):
    risky = rp.model("NORM").fit(returns).with_parameter_risk()
    draws, fit = risky.draws(600, seed=1), risky.fit
    shocks = (log_returns(fit, 2, 600) - fit.params.mu) / fit.params.sigma
    expected = draws.mu.to_numpy()[:, None] + draws.sigma.to_numpy()[:, None] * shocks
    np.testing.assert_allclose(log_returns(risky, 2, 600), expected, atol=1e-12)
    assert risky.inadmissible_share == 0


def test_a_garch_path_follows_its_own_draw_from_the_fits_state(returns):
    fit = rp.model("APARCH (NORM)").fit(returns)
    risky = fit.with_parameter_risk()
    p, shocks = (
        risky.draws(300, seed=1),
        log_returns(rp.model("NORM").fix({"mu": 0, "sigma": 1}, 1), 24, 300),
    )
    sigma, expected = fit.initial_volatility / 12**0.5, []
    for z in shocks.T:
        expected.append(p.mu + sigma * z)
        carried = p.alpha * (abs(z) - p.gamma * z) ** p.power + p.beta
        sigma = (p.omega + carried * sigma**p.power) ** (1 / p.power)
    np.testing.assert_allclose(log_returns(risky, 2, 300), np.transpose(expected), atol=1e-10)


def test_draws_are_the_normal_law_less_the_inadmissible(returns):
    fit = rp.model("GARCH (NORM)").fit(returns)
    plain = np.random.default_rng(1).multivariate_normal(fit.params, fit.covariance, 200_000)
    valid = (plain[:, 1:] >= 0).all(axis=1)
    for stationary, kept in [(False, valid), (True, valid & (plain[:, 2] + plain[:, 3] < 1))]:
        risky = fit.with_parameter_risk(stationary=stationary)
        assert risky.inadmissible_share == pytest.approx(1 - kept.mean(), abs=0.012)
        draws = risky.draws(20_000, seed=1)
        assert ((draws.alpha + draws.beta).max() < 1) == stationary
        for ours, theirs in zip(draws.to_numpy().T, plain[kept].T, strict=True):
            assert stats.ks_2samp(ours, theirs).pvalue > 1e-4


def test_the_unit_of_the_returns_does_not_change_aparchs_draws(returns):
    model = rp.model("APARCH (NORM)").hold(gamma=0.3)
    volatilities = []
    for factor in (1, 100):
        p = model.fit(factor * returns).with_parameter_risk().draws(4000, seed=1)
        volatilities.append(p.omega ** (1 / p.power) / factor)
    assert stats.ks_2samp(*volatilities).pvalue > 1e-3


def test_a_parameter_on_its_bound_is_not_drawn(fit_of):
    fit = fit_of("GJR GARCH (STD)")
    draws = fit.with_parameter_risk().draws(1000, seed=1)
    assert "alpha" in fit.flags["boundary"]
    assert (draws.alpha == 0).all() and draws.gamma.std() > 0


@pytest.mark.parametrize(("name", "params"), CASES)
def test_exact_draws_have_their_law(name, params):
    law = rp.shock_law(name, **params)
    lanes = {key: np.full(100, value) for key, value in params.items()}
    draws = law.law.draw(np.random.default_rng(1), (1000, 100), **lanes)
    assert stats.kstest(draws.ravel(), law.cdf).pvalue > 1e-3 / len(CASES)
    np.testing.assert_array_equal(
        draws[:7], law.law.draw(np.random.default_rng(1), (7, 100), **lanes)
    )


@pytest.mark.parametrize("name", ["SSTD", "RS (GED)"])
def test_each_path_has_the_shocks_of_its_own_law(name, returns):
    fit = rp.model(name).fit(returns).from_stationary_state()
    risky = fit.with_parameter_risk()
    paths = zip(
        risky.draws(40, seed=1).to_dict("records"), log_returns(risky, 100, 40), strict=True
    )
    pits = np.array([rp.model(name).filter(params, y, 12).pit for params, y in paths])
    assert stats.kstest(pits.ravel(), "uniform").pvalue > 1e-3


def test_a_fit_without_a_usable_law_is_refused(returns):
    growing = np.random.default_rng(1).standard_normal(600) * np.geomspace(1e-4, 0.3, 600)
    with pytest.raises(rp.InputError, match="stationary=False"):
        rp.model("GARCH (NORM)").fit(growing, periods_per_year=12).with_parameter_risk()
    twins = {"mu_1": 0.01, "mu_2": 0.01, "sigma_1": 0.04, "sigma_2": 0.04, "weight_1": 0.5}
    with pytest.raises(rp.InputError, match="no standard errors"):
        rp.model("MIX (NORM)").fit(returns, start=twins, max_iterations=1).with_parameter_risk()
