"""MCEM-MCML against plain sums over regime paths, and against the collapsing filter."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_hess3

import riskplat as rp
from benchmarks.mcem import TABLE_2_3, fit_by_mcem, simulated_returns
from riskplat.errors import InputError
from riskplat.models.estimation import mcem
from riskplat.models.estimation.mcem import algorithm
from riskplat.models.estimation.mcem.complete import RegimePaths
from riskplat.models.estimation.mcem.gibbs import Chains
from riskplat.models.estimation.mcem.path_model import path_models
from riskplat.models.estimation.mcem.surface import Surface
from riskplat.models.estimation.search_space import SearchSpace
from riskplat.models.parts.names import parse

# Names, and all their parameters. The first has a long memory, and the second a β above 1.
TWO = "MS-GARCH (NORM)", [0.3, -1.0, 0.05, 1.5, 0.04, 0.93, 0.8, 0.5]
THREE = (
    "MS3-GARCH (NORM; full; initial=stationary)",
    [0.3, -1, 0, 0.2, 2, 0.5, 0.1, 0.3, 0, 0.6, 0.2, 1.05, 0.6, 0.3, 0.5, 0.2, 0.4, 0.25],
)


def plain_loglik(specification, theta, y, paths):
    """ln f(y, S | θ) for paths (path, time), straight from the model's equations."""
    values = specification.values(np.array(theta)[:, None])
    mu, omega, alpha, beta = (
        np.resize(values[symbol], specification.regimes)
        for symbol in ("mu", "omega", "alpha", "beta")
    )
    transition = specification.structure.transition(values["p"])[:, :, 0]
    stationary = np.linalg.matrix_power(transition, 2000)[0]
    first = stationary if "stationary" in specification.name else transition[0]
    total = np.log(first[paths[:, 0]]) + np.log(transition[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    square = variance = np.mean((y - stationary @ mu) ** 2)
    for value, regime in zip(y, paths.T, strict=True):
        variance = omega[regime] + alpha[regime] * square + beta[regime] * variance
        square = (value - mu[regime]) ** 2
        total -= (np.log(2 * np.pi * variance) + square / variance) / 2
    return total


@cache
def every_path(regimes, length):
    return np.array(list(itertools.product(range(regimes), repeat=length)))


def sampler(case, length):
    specification, theta, y = parse(case[0]), np.array(case[1]), simulated_returns(length)
    model = path_models(specification, theta[:, None], y)
    return specification, theta, y, model, Chains(specification, theta, y, np.random.default_rng(1))


def surface_at(space, theta, paths):
    specification, x = space.specification, space.coordinates(theta[:, None])[:, 0]
    chains = Chains(specification, theta, space.y, np.random.default_rng(1))
    return Surface(space, chains, x, paths, 20)


@pytest.mark.parametrize(("case", "length"), [(TWO, 6), (THREE, 4)])
def test_the_sampler_visits_paths_as_often_as_enumeration_says(case, length):
    specification, theta, y, model, chains = sampler(case, length)
    paths = every_path(specification.regimes, length)
    law = special.softmax(plain_loglik(specification, theta, y, paths))
    drawn = np.hstack([chains.sweep(model) for _ in range(5000)][9::10])  # nearly independent
    index = np.ravel_multi_index(drawn, [specification.regimes] * length)
    counts = np.bincount(index, minlength=len(paths))
    assert stats.chisquare(counts, law * counts.sum()).pvalue > 0.001


@pytest.mark.parametrize("case", [TWO, THREE])
def test_the_shortened_look_ahead_gives_the_full_conditional_laws(case):
    specification, theta, y, model, chains = sampler(case, 600)
    old, new, regimes = chains.sweep(model), chains.sweep(model), specification.regimes
    for t in (0, 1, 15, 16, 100, 300, 581, 597, 598, 599):
        paths = np.tile(np.vstack([new[:t], old[t:]]).T, (regimes, 1, 1))
        paths[:, :, t] = np.arange(regimes)[:, None]
        loglik = plain_loglik(specification, theta, y, paths.reshape(-1, len(y)))
        law = special.softmax(loglik.reshape(regimes, -1), axis=0)
        np.testing.assert_allclose(chains.laws[t], law, rtol=1e-5)


@pytest.mark.parametrize("case", [TWO, THREE])
def test_the_complete_likelihood_of_stored_paths_is_the_plain_one(case):
    specification, theta, y, model, chains = sampler(case, 75)
    sweeps = [chains.sweep(model) for _ in range(3)]
    thetas = np.column_stack([theta, 0.9 * theta])
    models = path_models(specification, thetas, y)
    complete = RegimePaths(sweeps, 3, len(y), specification.regimes).loglik(models)
    plain = np.transpose([plain_loglik(specification, t, y, np.hstack(sweeps).T) for t in thetas.T])
    plain += len(y) * np.log(2 * np.pi * y.var()) / 2
    np.testing.assert_allclose(complete.by_path.reshape(-1, 2), plain, rtol=1e-11)
    np.testing.assert_allclose(complete.by_stretch.sum(axis=0), plain.mean(axis=0), rtol=1e-11)


def test_estimate_and_covariance_are_those_of_the_enumerated_likelihood():
    holds = "mu_2=-1; omega_2=4; alpha_1=0.05; alpha_2=0.1; beta_1=0.1; beta_2=0.2; p_22=0.5"
    specification = parse(f"MS-GARCH (NORM; full; {holds})")
    y = np.array([0.5, 1.2, -0.3, -3.1, 0.9, 0.1, 1.6, -0.8, -4.2, -1.9, 0.7, 1.1])

    def theta(free):
        return specification.vector(dict(zip(specification.free, free, strict=True)))

    def fall(free):
        return -special.logsumexp(plain_loglik(specification, theta(free), y, every_path(2, 12)))

    start = [0.0, 0.5, 0.5]
    best = optimize.minimize(fall, start, bounds=[(-3, 3), (1e-3, 9), (0.01, 0.99)]).x
    covariance = np.linalg.inv(approx_hess3(best, fall))
    result = fit_by_mcem(specification, theta(start), y)
    assert result.converged
    assert np.array_equal(result.theta, theta(result.theta[specification.is_free]))
    assert_close(result, specification, best, covariance, within=0.1, covariance_within=0.1)


def assert_close(result, specification, estimate, covariance, within, covariance_within):
    errors = np.sqrt(np.diag(covariance))
    assert (np.abs(result.theta[specification.is_free] - estimate) < within * errors).all()
    gap = np.abs(result.covariance - covariance) / np.outer(errors, errors)
    assert gap.max() < covariance_within


def test_mcem_from_klaassen_finds_the_collapsed_estimate_of_a_simulated_path(monkeypatch):
    monkeypatch.setitem(mcem.SCHEDULES, 1, (500, 1000, 1000, 3000))  # a third of the usual paths
    y, model = simulated_returns(1500), rp.model("MS-GARCH (NORM; full)")
    start, collapsed = (model.fit(y, 252, q=q) for q in (1, 6))
    result = fit_by_mcem(model.specification, start.params.to_numpy(), y)
    assert result.converged
    assert (np.abs(result.theta - collapsed.params) < collapsed.std_errors).all()
    np.testing.assert_allclose(np.sqrt(np.diag(result.covariance)), collapsed.std_errors, rtol=0.25)


def test_louis_gives_the_standard_errors_of_table_2_7(reference):
    levels = pd.read_csv(reference("data/sp500_weekly_wed_1987_2012.csv"))["sp500"]
    space = SearchSpace(parse("MS-GARCH (NORM)"), 100 * np.diff(np.log(levels)))
    theta = np.array([0.343, -2.80, 0.0446, 2.51, 0.0429, 0.902, 0.946, 0.308])
    errors = surface_at(space, theta, 5000).errors(space.coordinates(theta[:, None])[:, 0])
    published = [0.060, 0.63, 0.0222, 0.52, 0.0205, 0.028, 0.022, 0.179]
    np.testing.assert_allclose(np.sqrt(np.diag(errors.covariance)), published, rtol=0.3)


def test_weights_are_not_trusted_far_from_where_the_paths_were_drawn():
    space, theta = SearchSpace(parse("MS-GARCH (NORM; full)"), simulated_returns(300)), TABLE_2_3
    far = theta * np.where(np.arange(len(theta)) >= 8, 0.5, 1.0)
    surface = surface_at(space, theta, 500)
    assert [surface.usable(x) for x in space.coordinates(np.column_stack([theta, far])).T] == [1, 0]


@pytest.fixture
def quick(monkeypatch):
    """Fits a short series on a short schedule."""
    monkeypatch.setitem(mcem.SCHEDULES, 1, (200, 200, 1000))

    def fit(name="MS-GARCH (NORM; mu=0; alpha=0.2; beta=0.3)", unit=1.0, start=(0.3, 3), **how):
        specification = parse(name)
        params = {"omega_1": start[0] * unit**2, "omega_2": start[1] * unit**2}
        params |= {"alpha": 0.2, "beta": 0.3, "p_11": 0.98, "p_22": 0.96}
        theta = specification.vector({name: params[name] for name in specification.free})
        return fit_by_mcem(specification, theta, unit * simulated_returns(400), **how)

    return fit


def test_a_seed_gives_the_same_bits_and_another_seed_others(quick):
    first, again, other = quick(), quick(), quick(seed=2)
    assert np.array_equal(first.theta, again.theta)
    assert np.array_equal(first.covariance, again.covariance)
    assert not np.array_equal(first.theta, other.theta)


def test_the_unit_of_the_returns_does_not_matter(quick):
    percent, decimal = quick(), quick(unit=0.01)
    factor = np.array([1e4, 1e4, 1, 1])
    np.testing.assert_allclose(
        decimal.theta[[2, 3, 6, 7]] * factor, percent.theta[[2, 3, 6, 7]], 1e-3
    )
    np.testing.assert_allclose(
        decimal.covariance * np.outer(factor, factor), percent.covariance, 1e-2
    )


def test_progress_rises_to_its_total(quick):
    calls = []
    quick(report=lambda *call: calls.append(call))
    done, totals = np.transpose(calls)
    assert len(done) >= 4
    assert (np.diff(done) >= 0).all()
    assert (totals == done[-1]).all()


def test_a_parameter_on_a_bound_counts_as_known(quick):
    # So much weight on the past leaves no room for the calm regime's ω.
    result = quick("MS-GARCH (NORM; mu=0; alpha=0.25; beta=0.82; p_11=0.98; p_22=0.5)")
    assert result.theta[2] < 1e-6
    assert not result.covariance[0].any()
    assert result.covariance[1, 1] > 0


def test_a_run_that_is_cut_short_has_not_converged(quick, monkeypatch):
    assert quick().converged
    monkeypatch.setitem(mcem.SCHEDULES, 1, (1000,))
    monkeypatch.setattr(algorithm, "_MCML_ROUNDS", 1)
    assert not quick(start=(0.1, 9)).converged


def test_regimes_that_are_alike_give_no_convergence(quick):
    result = quick("MS-GARCH (NORM; mu=0; omega=1; alpha=0.2; beta=0.3)")
    assert not result.converged


@pytest.mark.parametrize("name", ["MS-GARCH (STD)", "MS-EGARCH (NORM)", "RS-GARCH (NORM)", "NORM"])
def test_other_models_are_refused(name):
    with pytest.raises(InputError, match="only MS-GARCH with normal shocks"):
        mcem.require_supported(parse(name))


def test_an_unknown_schedule_is_refused(quick):
    with pytest.raises(InputError, match="schedule is 3"):
        quick(schedule=3)
