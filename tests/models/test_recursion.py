"""Likelihood, filter and simulation of every model, at made-up parameters."""

import itertools

import numpy as np
import pytest
from scipy import stats

import riskplat as rp
from riskplat.models.filtering.likelihood import history
from tests.models.examples import BEYOND_THE_CATALOGUE, example_parameters
from tests.models.plain_filter import plain_filter

NAMES = rp.catalogue() + BEYOND_THE_CATALOGUE


def simulated(source, steps, paths=256, seed=1):
    """Log-returns as (path, time)."""
    out = np.empty((-(-paths // 256), steps, 1, 256))
    for block, part in enumerate(out):
        source.fill(part, block, seed)
    return np.concatenate(out[:, :, 0], axis=1).T[:paths]


@pytest.mark.parametrize("name", NAMES)
def test_the_filter_equals_the_textbook_equations(name, returns):
    y = returns["1985":"1989"].to_numpy()
    ours = rp.model(name).filter(example_parameters(name), y, periods_per_year=12)
    loglik, filtered, next_sigma = plain_filter(ours, y)
    assert ours.loglik == pytest.approx(loglik, abs=1e-6)
    np.testing.assert_allclose(ours.filtered_probabilities, filtered, atol=1e-7)
    prior, mu = filtered[-1] @ ours.transition, ours.params.filter(like="mu").to_numpy()
    variance = prior @ (next_sigma**2 + mu**2) - (prior * mu).sum() ** 2
    assert ours.initial_volatility == pytest.approx(np.sqrt(12 * variance), rel=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_filtering_its_own_paths_gives_independent_uniforms(name, returns):
    """Each path goes on from the end of the data, so its first steps test that state too."""
    model, params, past = rp.model(name), example_parameters(name), returns["1960":"1987-10"]
    paths = simulated(model.filter(params, past), 2500, paths=8)
    pits = [
        model.filter(params, np.r_[past, path], 12).pit.to_numpy()[len(past) :] for path in paths
    ]
    level = 0.001 / len(NAMES)  # one false alarm in a thousand over all the models
    assert stats.kstest(np.ravel(pits), "uniform", method="asymp").pvalue > level
    z = stats.norm.ppf(pits)
    bound = stats.norm.isf(level / 20) / np.sqrt(z.size)
    assert abs(z.var() - 1) < bound * 2**0.5
    for lag, (now, before) in itertools.product([1, 2, 6], [(z, z), (z**2, z**2), (z**2, z)]):
        assert abs(np.corrcoef(now[:, lag:].ravel(), before[:, :-lag].ravel())[0, 1]) < bound


@pytest.mark.parametrize(
    "name", ["GARCH (STD)", "RS (NORM)", "RS-GARCH (NORM)", "RS-EGARCH-Haas (STD)"]
)
def test_paths_start_from_the_end_of_the_data_or_from_the_long_run(name, returns):
    after_crash = rp.model(name).filter(example_parameters(name), returns[:"1987-10"])
    calm = after_crash.from_stationary_state()
    assert (after_crash.start, calm.start) == ("end of data", "stationary")
    assert after_crash.initial_volatility > 1.2 * calm.initial_volatility
    for source in (after_crash, calm):
        first = simulated(source, 1, paths=100_000)
        assert first.std() * 12**0.5 == pytest.approx(source.initial_volatility, rel=0.02)


@pytest.mark.parametrize(
    "name",
    [
        "GJR GARCH (SGED)",
        "RS3 (NORM)",
        "RS-GARCH (NORM; full)",
        "RS-GARCH-Haas (NORM; full)",
        "RS-GJR GARCH-Scale (SNORM)",
        "MS-GARCH (NORM)",
        "MS3-GJR GARCH (SNIG; full)",
    ],
)
def test_a_stationary_start_has_the_long_run_moments_at_every_step(name):
    source = rp.model(name).fix(example_parameters(name), periods_per_year=12)
    y = simulated(source, 60, paths=50_000)[:, [0, 1, 5, 59]]
    for values, expected in [
        (y, source.annual_mean / 12),
        ((y - source.annual_mean / 12) ** 2, source.annual_volatility**2 / 12),
    ]:
        assert (abs(values.mean(axis=0) - expected) < 4 * stats.sem(values)).all()


def test_ms_garch_has_the_law_of_a_plain_simulation():
    p, rng, count = example_parameters("MS-GARCH (NORM; full)"), np.random.default_rng(1), 50_000
    mu, omega, alpha, beta = (
        np.array([p[f"{s}_1"], p[f"{s}_2"]]) for s in ("mu", "omega", "alpha", "beta")
    )
    regime, variance, plain = np.zeros(count, dtype=int), np.full(count, 1e-3), []
    for _ in range(100):
        residual = np.sqrt(variance) * rng.standard_normal(count)
        plain.append(mu[regime] + residual)
        regime ^= rng.random(count) > np.array([p["p_11"], p["p_22"]])[regime]
        variance = omega[regime] + alpha[regime] * residual**2 + beta[regime] * variance
    ours = simulated(rp.model("MS-GARCH (NORM; full)").fix(p, 12), 100, paths=count)
    for summary in (np.sum, np.std, np.min):
        pair = (summary(y[:, -12:], axis=1) for y in (ours, np.transpose(plain)))
        assert stats.ks_2samp(*pair).pvalue > 1e-3


def test_smoothed_probabilities_equal_a_sum_over_all_regime_paths(returns):
    y, p = returns["1987-07":"1988-01"].to_numpy(), example_parameters("RS3 (NORM)")
    ours = rp.model("RS3 (NORM)").filter(p, y, periods_per_year=12)
    density = stats.norm.pdf(y[:, None], *(ours.params.filter(like=s) for s in ("mu", "sigma")))
    paths = np.array(list(itertools.product(range(3), repeat=len(y))))
    weight = np.linalg.matrix_power(ours.transition, 1000)[0][paths[:, 0]]
    weight *= ours.transition[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    weight *= density[np.arange(len(y)), paths].prod(axis=1)
    expected = np.einsum("p,ptj->tj", weight / weight.sum(), np.eye(3)[paths])
    np.testing.assert_allclose(ours.regime_probabilities, expected, atol=1e-12)


def test_a_lane_does_not_depend_on_its_neighbours(returns):
    name = "RS-EGARCH (SSTD)"
    fixed = rp.model(name).fix(example_parameters(name), periods_per_year=12)
    lanes = fixed.theta[:, None] * np.linspace(0.9, 1, 70)
    together = history(fixed.specification, lanes, returns.to_numpy()).loglik
    assert together[-1] == history(fixed.specification, fixed.theta, returns.to_numpy()).loglik


def test_a_regime_that_is_never_entered_changes_nothing(returns):
    single = {"mu": 0.01, "omega": 1e-4, "alpha": 0.1, "beta": 0.8}
    both = {"mu_1": 0.01, "mu_2": 0, "omega_1": 1e-4, "omega_2": 1, "p_11": 1, "p_22": 0.5}
    switching = rp.model("RS-GARCH (NORM)").filter(both | {"alpha": 0.1, "beta": 0.8}, returns)
    assert switching.loglik == pytest.approx(
        rp.model("GARCH (NORM)").filter(single, returns).loglik
    )


def test_a_given_volatility_includes_the_regimes_means():
    model, params = rp.model("RS-GARCH (NORM)"), example_parameters("RS-GARCH (NORM)")
    first = simulated(model.fix(params, 12, volatility=0.08), 1, paths=100_000)
    assert first.std() * 12**0.5 == pytest.approx(0.08, rel=0.01)
    with pytest.raises(rp.InputError, match="means alone give"):
        model.fix(params, 12, volatility=0.01)


def test_a_given_volatility_starts_a_model_that_has_no_long_run():
    model, params = rp.model("GARCH (NORM)"), {"mu": 0, "omega": 1e-6, "alpha": 0.06, "beta": 0.94}
    with pytest.raises(rp.InputError, match="no stationary state"):
        model.fix(params, periods_per_year=12)
    source = model.fix(params, periods_per_year=12, volatility=0.25)
    assert source.initial_volatility == pytest.approx(0.25)
    assert "non-stationary" in source.flags and source.annual_volatility == np.inf


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("NORM", {"sigma": -0.1}, "sigma is -0.1; give a number above zero"),
        ("NORM", {"mu": float("nan")}, "mu is nan"),
        ("NORM", {"sgima": 0.1}, "Did you mean 'sigma'"),
        ("RS (NORM)", {"p_11": 96}, "p_11 is 96; give a number from 0 to 1"),
        ("RS (NORM)", {"p_11": 1, "p_22": 1}, "never left"),
        ("RS3 (NORM)", {"p_12": 0.5}, "add up to more than 1"),
        ("GJR GARCH (NORM)", {"gamma": -0.2}, r"alpha \+ gamma"),
        ("MIX-GARCH (NORM; alpha=0)", {"alpha": 0.1}, "holds alpha at 0"),
    ],
)
def test_bad_parameters_are_named(name, change, message):
    with pytest.raises(rp.InputError, match=message):
        rp.model(name).fix(example_parameters(name) | change, periods_per_year=12)


def test_percent_cannot_be_projected(returns):
    given = rp.model("NORM").fix({"mu": 0.7, "sigma": 4.3}, periods_per_year=12)
    for source in (given, rp.model("NORM").fit(100 * (returns - returns.mean()))):
        with pytest.raises(rp.InputError, match="not percent"):
            rp.simulate(source, years=1, paths=1, seed=1)
