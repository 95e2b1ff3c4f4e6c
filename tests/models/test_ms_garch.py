import itertools

import numpy as np
import pytest
from scipy import stats

import riskplat as rp
from tests.models.examples import example_parameters
from tests.models.plain_filter import mean_absolute, standard_density

MODELS = ["MS-GARCH (NORM)", "MS3-GARCH (NORM; full)", "MS-GJR GARCH (SSTD)", "MS-EGARCH (NORM)"]


def enumerate_paths(model, y):
    """Every path of regimes, its joint density with the returns, and the next mean and σ²."""
    given, regimes = dict(model.params), model.specification.regimes
    logarithmic = "EGARCH" in model.name

    def by_regime(symbol, default=0.0):
        return np.array(
            [given.get(f"{symbol}_{j + 1}", given.get(symbol, default)) for j in range(regimes)]
        )

    mu, omega, alpha, gamma, beta = map(by_regime, ["mu", "omega", "alpha", "gamma", "beta"])
    laws = [
        standard_density(model.specification.law_name, given.get("skew"), s)
        for s in by_regime("shape")
    ]
    paths = np.array(list(itertools.product(range(regimes), repeat=len(y) + 1)))
    square = np.mean((y - np.linalg.matrix_power(model.transition, 999)[0] @ mu) ** 2)
    s = paths[:, 0]
    variance = omega[s] + (alpha[s] + gamma[s] / 2 + beta[s]) * square
    if logarithmic:
        variance = np.exp(omega[s] + beta[s] * np.log(square))
    joint = model.transition[0, s]
    for t, value in enumerate(y):
        s, then = paths[:, t], paths[:, t + 1]
        z = (value - mu[s]) / np.sqrt(variance)
        joint = (
            joint
            * np.choose(s, [law(z) for law in laws])
            / np.sqrt(variance)
            * model.transition[s, then]
        )
        if logarithmic:
            news = alpha[then] * (abs(z) - mean_absolute(laws[0])) + gamma[then] * z
            variance = np.exp(omega[then] + news + beta[then] * np.log(variance))
        else:
            variance = (
                omega[then] + ((alpha[then] + gamma[then] * (z < 0)) * z**2 + beta[then]) * variance
            )
    return paths, joint, mu[paths[:, -1]], variance


def short(name, returns, q=None):
    y = returns["1987-06":].to_numpy()[: 7 if "MS3" in name else 11]
    return rp.model(name).filter(example_parameters(name), y, 12, q=q or len(y)), y


@pytest.mark.parametrize("name", MODELS)
def test_full_depth_equals_the_sum_over_all_paths(name, returns):
    ours, y = short(name, returns)
    paths, joint, mu, variance = enumerate_paths(ours, y)
    weight = joint / joint.sum()
    assert ours.loglik == pytest.approx(np.log(joint.sum()), abs=1e-9)
    smoothed = np.einsum("p,ptj->tj", weight, np.eye(len(ours.transition))[paths[:, :-1]])
    np.testing.assert_allclose(ours.regime_probabilities, smoothed, atol=1e-9)
    np.testing.assert_allclose(ours.filtered_probabilities.iloc[-1], smoothed[-1], atol=1e-9)
    # The coming return's variance is averaged over the one oldest regime, which keeps its mean.
    next_variance = weight @ (variance + mu**2) - (weight @ mu) ** 2
    assert ours.initial_volatility**2 / 12 == pytest.approx(
        next_variance, rel=1e-3 if "EG" in name else 1e-9
    )


@pytest.mark.parametrize("method", ["optimal", "auxiliary"])
@pytest.mark.parametrize("name", MODELS[:3])
def test_particle_filters_are_unbiased(name, method, returns):
    exact = short(name, returns)[0]
    estimate = exact.particle_loglik(method, particles=4, runs=10_000)
    assert estimate.runs.std() > 10 * estimate.std_error > 0
    assert estimate.loglik == pytest.approx(exact.loglik, abs=4 * estimate.std_error)


def test_the_optimal_filter_is_exact_with_a_particle_for_every_path(returns):
    exact = short("MS-GARCH (NORM)", returns)[0]
    np.testing.assert_allclose(exact.particle_loglik(particles=1024, runs=2).runs, exact.loglik)


def test_depth_1_is_klaassens_model(returns):
    params = example_parameters("MS-GARCH (NORM)")
    ours = rp.model("MS-GARCH (NORM)").filter(params, returns, q=1, initial="stationary")
    assert ours.loglik == rp.model("RS-GARCH-Klaassen (NORM)").filter(params, returns).loglik


def test_depth_2_is_duekers_filter(returns):
    p, y = example_parameters("MS-GARCH (NORM)"), returns.to_numpy()
    ours = rp.model("MS-GARCH (NORM)").filter(p, y, 12, q=2, initial="volatile")
    mu, omega = np.array([[p["mu_1"], p["mu_2"]], [p["omega_1"], p["omega_2"]]])
    square = np.mean((y - ours.annual_mean / 12) ** 2)
    weight, past, news, loglik = np.array([0.0, 1.0]), np.full(2, square), np.full(2, square), 0.0
    for value in y:
        variance = omega + (p["alpha"] * news + p["beta"] * past)[:, None]
        joint = weight[:, None] * ours.transition * stats.norm.pdf(value, mu, np.sqrt(variance))
        loglik += np.log(joint.sum())
        weight, past = (
            joint.sum(axis=0) / joint.sum(),
            (joint * variance).sum(axis=0) / joint.sum(axis=0),
        )
        news = (value - mu) ** 2
    assert ours.loglik == pytest.approx(loglik, abs=1e-8)


def test_an_outlier_that_underflows_every_density_is_survived():
    params = {"mu_1": 0, "mu_2": 0, "omega_1": 1e-5, "omega_2": 1e-5, "p_11": 0.9, "p_22": 0.5}
    shared = {"alpha": 0.1, "beta": 0.8}
    y = np.r_[np.random.default_rng(1).normal(0, 0.01, 4000), -0.9, 0.01]
    single = rp.model("GARCH (NORM)").filter(shared | {"mu": 0, "omega": 1e-5}, y, 252)
    ours = rp.model("MS-GARCH (NORM)").filter(params | shared, y, 252, q=4)
    assert ours.loglik == pytest.approx(single.loglik) and "outlier" in ours.flags


def test_filtering_its_own_paths_gives_uniforms_from_the_first_step(returns):
    model, params = rp.model("MS-GARCH (NORM; q=7)"), example_parameters("MS-GARCH (NORM)")
    past = returns["1985":"1987-11"]
    source = model.filter(params, past)
    paths = np.diff(np.log(rp.simulate(source, years=4, paths=200, seed=1).values))
    pits = np.array(
        [model.filter(params, np.r_[past, path], 12).pit[len(past) :] for path in paths]
    )
    assert stats.kstest(pits.ravel(), "uniform").pvalue > 1e-3
    first = np.log(rp.simulate(source, years=1 / 12, paths=200_000, seed=1).values[:, 1])
    assert first.std() * 12**0.5 == pytest.approx(source.initial_volatility, rel=0.01)


def test_it_is_a_fit_like_any_other(returns, tmp_path, capsys):
    fits = rp.fit_models(["MS-GARCH (NORM; q=5)", "GARCH (NORM)"], returns)
    fit = rp.model("MS-GARCH (NORM)").fit(returns, q=5, progress=True)
    assert "Fitting MS-GARCH (NORM; q=5)" in capsys.readouterr().err
    assert fit.converged and fit.params.equals(fits[fit.name].params)
    assert rp.ranking(fits).index[0] == fit.name
    fit.save(tmp_path / "fit.json")
    assert rp.load_fit(tmp_path / "fit.json").summary() == fit.summary()
    assert not rp.model("MS-GARCH (NORM)").fit(returns, q=5, max_iterations=1).converged


def test_a_fit_by_mcem_keeps_louiss_errors_when_saved(tmp_path):
    model = rp.model("MS-GARCH (NORM; mu=0; alpha=0.05; beta=0.2; p_11=0.95; p_22=0.9)")
    source = model.fix({"omega_1": 4e-4, "omega_2": 4e-3}, periods_per_year=12)
    y = np.diff(np.log(rp.simulate(source, years=10, paths=1, seed=1).values[0]))
    collapsed, fit = model.fit(y, 12), model.fit(y, 12, method="mcem", progress=False)
    assert fit.converged and fit.name.endswith("method=mcem)")
    assert (abs(fit.params - collapsed.params) < collapsed.std_errors).all()
    np.testing.assert_allclose(fit.std_errors, collapsed.std_errors, rtol=0.2)
    fit.save(tmp_path / "fit.json")
    assert rp.load_fit(tmp_path / "fit.json").std_errors.equals(fit.std_errors)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("MS-GARCH (NORM)", {"q": 40}, "at most 20"),
        ("MS3-GARCH (NORM)", {"q": 13}, "at most 12"),
        ("MS-GARCH (NORM)", {"q": 0}, "q is 0"),
        ("MS-GARCH (NORM)", {"method": "em"}, "'collapse' or 'mcem'"),
        ("MS-GARCH (NORM)", {"seed": 3}, "belong to method='mcem'"),
        ("MS-GARCH (STD)", {"method": "mcem"}, "normal shocks"),
        ("GARCH (NORM)", {"q": 4}, "option of MS-GARCH"),
    ],
)
def test_bad_options_are_refused(name, options, message, returns):
    with pytest.raises(rp.InputError, match=message):
        rp.model(name).fit(returns, **options)
