from functools import cache

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import riskplat as rp
from riskplat.models import fitting
from riskplat.models.estimation.nesting import all_nested, embed
from tests.models.examples import BEYOND_THE_CATALOGUE, example_parameters

FAMILIES = [
    "SSTD",
    "GARCH (NORM)",
    "APARCH (STD)",
    "EGARCH (SNIG)",
    "RS (NORM)",
    "MIX-GJR GARCH-Scale (NORM)",
    "RS-GARCH-Haas (NORM)",
]


def test_norm_has_the_textbook_estimates_and_errors(returns):
    fit, sigma, n = rp.model("NORM").fit(returns), returns.std(ddof=0), len(returns)
    np.testing.assert_allclose(fit.params, [returns.mean(), sigma])
    np.testing.assert_allclose(fit.std_errors, [sigma / n**0.5, sigma / (2 * n) ** 0.5], rtol=1e-5)
    assert (fit.aic, fit.bic) == pytest.approx((4 - 2 * fit.loglik, 2 * np.log(n) - 2 * fit.loglik))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("GARCH (NORM)", {}),
        ("GARCH (STD)", {"dist": "t"}),
        ("GJR GARCH (GED)", {"o": 1, "dist": "ged"}),
        ("EGARCH (NORM)", {"vol": "EGARCH", "o": 1}),
    ],
)
def test_fits_agree_with_arch(name, options, returns):
    y = 100 * returns
    ours = rp.model(name).fit(y)
    presample = float(((y - ours.params.mu) ** 2).mean())
    peer = arch_model(y, **options).fit(
        disp="off", backcast=presample, cov_type="classic", tol=1e-12
    )
    assert ours.loglik == pytest.approx(peer.loglikelihood, abs=1e-3)
    assert (abs(ours.params.to_numpy() - peer.params) < 0.02 * peer.std_err).all()
    np.testing.assert_allclose(ours.std_errors[1:], peer.std_err[1:], rtol=0.05)
    np.testing.assert_allclose(
        ours.conditional_volatility / 12**0.5, peer.conditional_volatility, rtol=2e-3
    )


def test_aparch_has_archs_recursion(returns):
    y = 100 * returns
    ours = rp.model("APARCH (NORM)").fit(y)
    peer = arch_model(y, vol="APARCH", o=1).fix(ours.params.to_numpy())
    late = slice(300, None)  # the two start differently
    np.testing.assert_allclose(
        ours.conditional_volatility[late] / 12**0.5, peer.conditional_volatility[late], rtol=1e-6
    )


def test_a_cusp_in_the_likelihood_does_not_shrink_the_error_of_the_mean(fit_of):
    """Below a power of 1 the likelihood has a cusp at every return, and its peak is on one."""
    cusped, smooth = fit_of("APARCH (STD)"), fit_of("GJR GARCH (STD)")
    assert cusped.converged and cusped.params.power < 1
    assert cusped.std_errors.mu == pytest.approx(smooth.std_errors.mu, rel=0.25)


def test_a_power_next_to_its_bound_does_not_shrink_the_error_of_the_mean():
    returns = rp.dataset("us-market", start="1956-02")
    fit = rp.model("APARCH (SNIG)").fit(returns)
    assert fit.params.power < 0.26
    assert 0.5 < fit.std_errors.mu / (returns.std() / len(returns) ** 0.5) < 1.5


def test_rs_agrees_with_statsmodels(returns):
    y = 100 * returns.to_numpy()
    ours = rp.model("RS (NORM)").fit(y, periods_per_year=12)
    peer = MarkovRegression(y, 2, switching_variance=True).fit(gtol=1e-8, maxiter=500)
    order = np.argsort(peer.params[4:])
    assert ours.loglik == pytest.approx(peer.llf, abs=1e-5)
    np.testing.assert_allclose(ours.params[["mu_1", "mu_2"]], peer.params[2:4][order], rtol=1e-3)
    np.testing.assert_allclose(ours.std_errors[["mu_1", "mu_2"]], peer.bse[2:4][order], rtol=1e-2)
    smoothed = peer.smoothed_marginal_probabilities[:, order]
    np.testing.assert_allclose(ours.regime_probabilities, smoothed, atol=1e-3)


THREE_REGIMES = {
    "mu_1": 0.012, "mu_2": 0.004, "mu_3": -0.03, "sigma_1": 0.015, "sigma_2": 0.04, "sigma_3": 0.1,
    "p_11": 0.95, "p_12": 0.035, "p_22": 0.92, "p_21": 0.04, "p_33": 0.85, "p_31": 0.05,
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("APARCH (SSTD)", 300),
        ("RS-GARCH-Gray (NORM)", 150),
        ("RS (SNIG)", 150),
        ("RS3 (NORM)", 125),
    ],
)
def test_parameters_are_recovered_within_their_errors(name, years):
    truth = pd.Series(THREE_REGIMES if "RS3" in name else example_parameters(name))
    source = rp.model(name).fix(truth, periods_per_year=12)
    levels = rp.simulate(source, years=years, paths=1, seed=1).values[0]
    fit = rp.model(name).fit(np.diff(np.log(levels)), periods_per_year=12)
    assert fit.converged
    assert fit.loglik >= rp.model(name).filter(truth, fit.returns).loglik
    assert ((fit.params - truth).abs() / fit.std_errors).dropna().max() < 4
    if "RS3" in name:
        assert not fit.flags and (fit.std_errors < 0.05).all()


@pytest.mark.parametrize("name", FAMILIES)
def test_the_unit_of_the_returns_does_not_matter(name, returns, fit_of):
    small, large = fit_of(name), rp.model(name).fit(100 * returns)
    # On APARCH's cusp, a mean that is off by 1e-10 moves the likelihood by 1e-4.
    assert small.loglik == pytest.approx(large.loglik + len(returns) * np.log(100), abs=1e-3)
    unitless = [key for key in small.params.index if not key.startswith(("mu", "sigma", "omega"))]
    np.testing.assert_allclose(small.params[unitless], large.params[unitless], rtol=2e-3)
    np.testing.assert_allclose(
        100 * small.conditional_volatility, large.conditional_volatility, rtol=1e-3
    )


@pytest.fixture(scope="module")
def example(returns):
    """The named model at its example parameters, on five years of returns."""
    y = returns["1985":"1989"].to_numpy()
    return cache(lambda name: rp.model(name).filter(example_parameters(name), y, 12))


@pytest.mark.parametrize("name", rp.catalogue() + BEYOND_THE_CATALOGUE)
def test_each_nested_model_is_a_point_of_the_richer_one(name, example):
    model, y = rp.model(name), example("NORM").sample.y
    for inner in all_nested(model.specification):
        simpler = example(inner.name)
        theta = embed(inner, simpler.theta[:, None], model.specification)[:, 0]
        params = dict(zip(model.parameters, theta[model.specification.is_free], strict=True))
        richer = model.filter(params, y, 12)
        assert richer.loglik == pytest.approx(simpler.loglik, abs=1e-3), inner.name


def test_held_parameters_stay_and_the_rest_are_best_given_them(returns):
    free = rp.model("EGARCH (STD)").fit(returns)
    held = (
        rp.model("EGARCH (STD)")
        .hold(omega=free.params.omega, shape=free.params["shape"])
        .fit(returns)
    )
    assert held.n_params == 4 and held.loglik == pytest.approx(free.loglik, abs=1e-4)
    three = rp.model("RS3 (NORM)").hold(p_12=0.1, mu=0.005).fit(returns)
    assert three.transition[0, 1] == 0.1 and (three.transition >= 0).all()
    assert rp.model("GJR GARCH (NORM)").hold(gamma=-0.3).fit(returns).params.alpha >= 0.3


def test_each_hold_lands_on_its_own_parameter(returns):
    model = rp.model("RS-GARCH (NORM)").hold(beta=0.8, mu=0.01, mu_2=-0.03, omega_2=1e-3, p_22=0.5)
    fit = model.fit(returns)
    assert fit.held == {"mu_1": 0.01, "mu_2": -0.03, "omega_2": 1e-3, "beta": 0.8, "p_22": 0.5}
    unheld = rp.model("RS-GARCH (NORM)").filter({**fit.params, **fit.held}, returns)
    assert fit.loglik == unheld.loglik


def test_regimes_are_ordered_from_calm_to_volatile(returns):
    for sign in (1, -1):
        assert (
            rp.model("RS3 (NORM)")
            .fit(sign * returns)
            .params.filter(like="sigma")
            .is_monotonic_increasing
        )


def awkward(returns):
    y, stale = returns.to_numpy(), np.random.default_rng(1).random(len(returns)) < 0.6
    return {
        "ties": np.where(stale, 0.0, y),
        "outlier": np.r_[y[:300], -20 * y.std(), y[300:]],
        "few returns": y[:30],
    }


@pytest.mark.parametrize("trouble", ["ties", "outlier", "few returns"])
def test_awkward_data_give_finite_and_flagged_fits(trouble, returns):
    # On the other data Haas's model takes seconds.
    names = ["NORM", "SGED", *(n for n in FAMILIES if trouble == "outlier" or "Haas" not in n)]
    fits = rp.fit_models(names, awkward(returns)[trouble], periods_per_year=12)
    assert not fits.failures
    for fit in fits.values():
        assert np.isfinite([fit.loglik, *fit.params, *fit.residuals]).all()
        assert trouble in fit.flags, fit.name
        assert fit.std_errors.notna().all() or {"boundary", "no standard errors"} & set(fit.flags)


def test_a_regime_is_not_left_to_collapse_onto_a_few_equal_returns(returns):
    y = np.r_[returns[:100], [0.021] * 4, returns[100:200]]
    spike = {"mu_1": 0.021, "mu_2": y.mean(), "sigma_1": 0.01 * y.std(), "sigma_2": y.std()}
    spike = rp.model("RS (NORM)").filter(spike | {"p_11": 0.7, "p_22": 0.99}, y, 12)
    fit = rp.model("RS (NORM)").fit(y, periods_per_year=12)
    assert fit.params.sigma_1 > 0.3 * y.std() and "collapsed regime" not in fit.flags
    assert spike.loglik > rp.model("NORM").fit(y, 12).loglik + 5  # the trap is real


def test_running_out_of_iterations_is_said_everywhere(returns):
    with pytest.warns(rp.FitWarning, match="did not converge"):
        fit = rp.model("RS (NORM)").fit(returns, max_iterations=3)
    assert not fit.converged
    texts = (
        fit.summary(),
        repr(fit),
        fit.diagnostics().cautions.iloc[0],
        rp.ranking({"a": fit}).cautions.a,
    )
    assert all("did not converge" in text for text in texts)
    assert "not converged" in fit.plot().get_suptitle()


def test_a_bound_is_flagged_and_has_no_standard_error():
    y = np.random.default_rng(1).uniform(-0.1, 0.1, 500)
    fit = rp.model("STD").fit(y, periods_per_year=12)
    assert "shape" in fit.flags["boundary"]
    assert fit.std_errors.isna().tolist() == [False, False, True]


def test_a_variance_that_grows_is_flagged():
    y = np.random.default_rng(1).standard_normal(600) * np.geomspace(1e-4, 0.3, 600)
    fit = rp.model("GARCH (NORM)").fit(y, periods_per_year=12)
    assert fit.persistence == pytest.approx(fit.params.alpha + fit.params.beta)
    assert "non-stationary" in fit.flags
    with pytest.raises(rp.InputError, match="no stationary state"):
        fit.from_stationary_state()


def test_one_model_that_cannot_be_fitted_does_not_stop_the_rest(returns):
    with pytest.warns(rp.FitWarning, match="RS3.*was not fitted"):
        fits = rp.fit_models(["RS3 (NORM)", "norm"], returns[:30])
    assert list(fits) == ["NORM"] and "at least 36 returns" in fits.failures["RS3 (NORM)"]


@pytest.mark.parametrize("error", [np.linalg.LinAlgError("singular"), rp.InputError("singular")])
def test_an_error_within_one_estimation_does_not_stop_the_rest(error, returns, monkeypatch):
    estimate = fitting.estimate

    def failing(y, specification, *others):
        if specification.name == "STD":
            raise error
        return estimate(y, specification, *others)

    monkeypatch.setattr(fitting, "estimate", failing)
    with pytest.warns(rp.FitWarning, match="STD was not fitted.*singular"):
        fits = rp.fit_models(["STD", "SSTD", "GED"], returns)
    assert list(fits) == ["GED"] and "starts from STD" in fits.failures["SSTD"]
    with pytest.raises(type(error)):
        rp.model("STD").fit(returns)


def test_a_frequency_that_the_dates_deny_is_refused(returns):
    with pytest.raises(rp.InputError, match="dates show about 12"):
        rp.model("NORM").fit(returns, periods_per_year=252)


def test_the_frequency_follows_the_dates_when_the_series_is_resampled(returns):
    assert rp.model("NORM").fit(returns.resample("QE").sum()).periods_per_year == 4


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y: y * 0 + 0.01, "constant"),
        (lambda y: y.mask(y.index == "1987-10-31"), "at 1987-10-31 is nan"),
        (lambda y: y.to_numpy(), "give periods_per_year"),
        (lambda y: y[::-1], "oldest first"),
        (lambda y: 100 * np.exp(y.cumsum()), "look like prices"),
        (lambda y: y[:5], "at least 12 returns"),
        (lambda y: pd.concat([y, y], axis=1), "one series"),
    ],
)
def test_bad_returns_are_named_with_their_cure(spoil, message, returns):
    with pytest.raises(rp.InputError, match=message):
        rp.model("GARCH (NORM)").fit(spoil(returns))
