"""The parts of the VaR backtest, each against a plain reference."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri

import riskplat as rp
from riskplat.analytics.var.dcc import Dcc, fit_dcc
from riskplat.analytics.var.dependence import next_regime
from riskplat.analytics.var.margins import next_quantiles
from riskplat.analytics.var.portfolios import Portfolios
from riskplat.analytics.var.statistics import backtests, independence, kupiec, zone


def normal_forecasts(loss, level):
    value = np.full_like(loss, ndtri(level))
    shortfall = np.full_like(loss, stats.norm.pdf(ndtri(level)) / (1 - level))
    return pd.DataFrame(backtests(loss, value, shortfall, stats.norm.sf(loss), level))


def test_kupiec_and_christoffersen_equal_g_tests():
    hits = np.random.default_rng(1).random((400, 5)) < 0.15
    for own, coverage, clustering in zip(
        hits.T, kupiec(hits, 0.1), independence(hits), strict=True
    ):
        counts = [own.sum(), (~own).sum()]
        assert coverage == pytest.approx(stats.power_divergence(counts, [40, 360], lambda_=0)[0])
        pairs = pd.crosstab(own[:-1], own[1:])
        assert clustering == pytest.approx(stats.chi2_contingency(pairs, False, lambda_=0)[0])


def test_no_exceedances_and_nothing_else():
    hits = np.tile([False, True], (250, 1))
    assert kupiec(hits, 0.01) == pytest.approx([-500 * math.log(0.99), -500 * math.log(0.01)])
    assert independence(hits) == pytest.approx(0, abs=1e-9)


def test_the_traffic_light_is_the_basel_table():
    assert list(zone(np.arange(12), 250, 0.01)) == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert zone(np.array(0), 3, 0.01) == "green"
    loss = np.zeros((600, 1))
    loss[[*range(100, 110), 349, 350, 599]] = 9
    (row,) = normal_forecasts(loss, 0.99).itertuples()
    assert (row.latest_exceedances, row.zone) == (2, "green")
    assert (row.worst_exceedances, row.worst_zone) == (11, "red")


def test_sizes_are_near_nominal_and_faults_are_found():
    random, names = np.random.default_rng(1), ["kupiec", "independence", "christoffersen"]
    loss = random.standard_normal((1500, 1500))
    right = normal_forecasts(loss, 0.9)
    for name in [*names, "shortfall"]:
        # Three standard errors, and as much again for the counts' being whole numbers.
        assert (right[f"{name}_p"] < 0.05).mean() == pytest.approx(0.05, abs=0.025)
    assert right.realised_shortfall.mean() == pytest.approx(right.mean_shortfall[0], rel=0.003)

    loss = loss[:, :100]
    assert (normal_forecasts(1.25 * loss, 0.9).kupiec_p < 0.05).mean() > 0.9
    assert (normal_forecasts(loss[:750].repeat(2, axis=0), 0.9).independence_p < 0.05).all()
    deeper = normal_forecasts(np.where(loss > ndtri(0.9), loss + 1, loss), 0.9)
    assert (deeper.kupiec_p == right.kupiec_p[:100]).all()
    assert (deeper.shortfall_z > 1.96).mean() > 0.9


@pytest.mark.parametrize(("count", "assets"), [(1, 1), (2, 5), (300, 3), (150, 8)])
@pytest.mark.parametrize("short", [False, True])
def test_portfolio_measures_equal_those_of_all_paths(count, assets, short):
    random, levels = np.random.default_rng(2), (0.9, 0.975, 0.99)
    weights = random.random((count, assets)) - 0.5 * short
    weights /= np.abs(weights).sum(axis=1, keepdims=True)
    by_asset = random.standard_t(4, (assets, 1234)) + random.standard_normal(1234)
    losses, outcomes = weights @ by_asset, 2 * random.standard_normal(count)
    value, shortfall, worse = Portfolios(weights, levels, 1234).measure(by_asset, outcomes)
    for k, level in enumerate(levels):
        assert value[k] == pytest.approx(rp.value_at_risk(losses, level), rel=1e-5)
        assert shortfall[k] == pytest.approx(rp.cte(losses, level), rel=1e-5)
    assert worse == pytest.approx((losses > outcomes[:, None]).mean(axis=1).clip(max=0.1))


def plain_dcc(a, b, target, z=None, shocks=None):
    q, scores, correlations = target, [], []
    for t in range(len(shocks if z is None else z)):
        scale = np.diag(np.diag(q) ** -0.5)
        correlations.append(scale @ q @ scale)
        scores.append(np.linalg.cholesky(correlations[-1]) @ shocks[t] if z is None else z[t])
        q = (1 - a - b) * target + a * np.outer(scores[-1], scores[-1]) + b * q
    return np.array(scores), np.array(correlations)


def test_dcc_equals_a_plain_recursion_and_recovers_its_parameters():
    target = np.array([[1, 0.5, 0.2], [0.5, 1, -0.1], [0.2, -0.1, 1]])
    shocks = np.random.default_rng(3).standard_normal((4000, 3))
    z, correlations = plain_dcc(0.05, 0.9, target, shocks=shocks)
    true = Dcc(0.05, 0.9, target)
    np.testing.assert_allclose(true.correlations(z[:-1]), correlations, atol=1e-12)
    plain = [stats.multivariate_normal(cov=correlations[t]).logpdf(z[t]) for t in range(30)]
    assert true.log_densities(z[:30]) == pytest.approx(plain - stats.norm.logpdf(z[:30]).sum(1))
    fit = fit_dcc(z)
    assert fit.converged and not fit.flags
    assert (fit.a, fit.b) == (pytest.approx(0.05, abs=0.012), pytest.approx(0.9, abs=0.03))
    assert "not converged" in fit_dcc(z[:500], max_iterations=1).flags


def test_the_regime_forecast_equals_a_plain_filter():
    transition = np.array([[0.9, 0.1], [0.3, 0.7]])
    known = rp.copula("gaussian", 2).fix(theta=[-0.3, 0.8], transition=transition)
    u, law = known.sample(40), np.full(2, 0.5)
    for point in u:
        law = (law @ transition) * [rp.copula("gaussian").fix([r]).pdf(point) for r in (-0.3, 0.8)]
        law /= law.sum()
    assert next_regime(known, u) == pytest.approx(law @ transition)


VALUES = {"mu": 3e-4, "sigma": 0.01, "omega": 4e-6, "alpha": 0.08, "beta": 0.8, "gamma": 0.05}
VALUES |= {"skew": 0.8, "shape": 5.0, "p": 0.95}


@pytest.mark.parametrize(
    "name", ["GJR GARCH (SSTD)", "GARCH (NIG)", "RS (NORM)", "MS-GARCH (NORM)"]
)
def test_the_coming_law_inverts_the_models_own_transform(name):
    y, model = rp.dataset("sp500").to_numpy()[:500], rp.model(name)
    depth = {"q": 3} if name.startswith("MS") else {}
    params = {key: VALUES[key.split("_")[0]] for key in model.parameters}
    params |= {key: 3 * params[key] for key in ("mu_2", "sigma_2", "omega_2") if key in params}
    fit = model.filter(params, y, 252, **depth)
    for score in (-3.0, -0.7, 0.0, 2.3):
        (coming,) = next_quantiles(fit).at(np.array([score]))
        residuals = model.filter(params, np.append(y, coming), 252, **depth).residuals
        assert residuals.iloc[-1] == pytest.approx(score, abs=1e-3)


def test_empirical_shocks_are_the_windows_quantiles():
    y = 0.01 * np.random.default_rng(4).standard_t(5, 199)
    fit = rp.model("NORM").filter({"mu": 0.0, "sigma": 0.012}, y, 252)
    law = next_quantiles(fit).with_observed(fit.residuals.to_numpy())
    assert law.at(ndtri(np.arange(1, 200) / 200)) == pytest.approx(np.sort(y))
    assert law.at(np.array([ndtri(1 / 200) - 1])) == pytest.approx(y.min() - 0.012)
