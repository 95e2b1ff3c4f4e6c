import pickle

import numpy as np
import pytest

import riskplat as rp

RETURNS = np.random.default_rng(1).normal([0.006, 0.003], [0.04, 0.01], (50, 24, 2))


def normal(mu, sigma):
    return rp.model("NORM").fix({"mu": mu, "sigma": sigma}, periods_per_year=12)


def log_returns(source, **sample):
    return np.diff(np.log(rp.simulate(source, years=2, **sample).values), axis=1)


def test_an_adjusted_lognormal_is_the_lognormal_with_those_parameters():
    adjusted = rp.adjust(normal(0.006, 0.04), drift=-0.012, volatility=1.25)
    assert adjusted.name == "NORM (adjusted: drift −1.2% a year, volatility × 1.25)"
    expected = log_returns(normal(0.005, 0.05), paths=300, seed=2)
    for source in (adjusted, pickle.loads(pickle.dumps(adjusted))):
        np.testing.assert_allclose(log_returns(source, paths=300, seed=2), expected, atol=1e-14)
    undone = rp.adjust(adjusted, drift=0.012, volatility=0.8)
    expected = log_returns(normal(0.006, 0.04), paths=300, seed=2)
    np.testing.assert_allclose(log_returns(undone, paths=300, seed=2), expected, atol=1e-14)


def test_each_asset_of_a_finite_set_is_scaled_about_its_own_mean():
    given = rp.Paths(np.exp(np.pad(RETURNS, [(0, 0), (1, 0), (0, 0)]).cumsum(axis=1)), 12)
    mean = RETURNS.mean(axis=(0, 1))
    doubled = mean + 2 * (RETURNS - mean)
    np.testing.assert_allclose(log_returns(rp.adjust(given, volatility=2)), doubled, atol=1e-14)
    one = log_returns(rp.adjust(given, volatility=2, asset="asset_2"))
    np.testing.assert_allclose(one, np.dstack([RETURNS[..., 0], doubled[..., 1]]), atol=1e-14)


def test_a_mean_with_no_formula_is_simulated():
    neutral = rp.risk_neutral(normal(0.006, 0.04), rate=0.03)
    error = 0.04 * 12**0.5 / 163_840**0.5
    assert rp.adjust(neutral).centre == pytest.approx(0.03 - 6 * 0.04**2, abs=3 * error)


def test_adjusted_history_keeps_its_dates():
    history = rp.History(rp.dataset("us-market"))
    before, after = (rp.simulate(s, years=1) for s in (history, rp.adjust(history, drift=0.01)))
    assert after.maturity.equals(before.maturity)
    np.testing.assert_allclose((after / before)[:, -1], np.exp(0.01))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"drift": -1}, "write -0.01"),
        ({"volatility": 125}, "1.25 for 125%"),
        ({"volatility": 0}, "above zero"),
        ({"asset": "bonds"}, "no asset 'bonds'"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(rp.InputError, match=words):
        rp.adjust(normal(0.006, 0.04), **options)
