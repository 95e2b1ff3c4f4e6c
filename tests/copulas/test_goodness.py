import numpy as np
import pytest
from scipy import stats

import riskplat as rp
from riskplat.numerics.cramer_von_mises import cramer_von_mises

TRANSITION = [[0.9, 0.1], [0.1, 0.9]]


@pytest.fixture(scope="module")
def two_regimes():
    return rp.copula("clayton", 2).fix(tau=[0.1, 0.8], transition=TRANSITION).sample(500)


@pytest.fixture(scope="module")
def switching_returns():
    given = {"mu_1": 0.01, "mu_2": -0.02, "sigma_1": 0.02, "sigma_2": 0.07}
    given |= {"p_11": 0.95, "p_22": 0.85}
    source = rp.model("RS (NORM)").fix(given, periods_per_year=12)
    return np.diff(np.log(rp.simulate(source, years=40, paths=1, seed=1).to_numpy()[0]))


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
@pytest.mark.parametrize("digits", [1, 16])
def test_statistic_equals_the_double_sum(dimension, digits):
    v = np.random.default_rng(1).random((137, dimension)).round(digits)
    pairs = (1 - np.maximum(v[:, None], v)).prod(axis=2).sum() / len(v)
    expected = pairs - (1 - v**2).prod(axis=1).sum() / 2 ** (dimension - 1) + len(v) / 3**dimension
    assert cramer_von_mises(v) == pytest.approx(expected, abs=1e-11)


@pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")
@pytest.mark.parametrize("decimals", [16, 1])
def test_p_values_are_uniform_under_the_truth_even_with_ties(decimals):
    # Without fresh ranks in each replicate, the p-values would crowd towards one.
    model = rp.copula("frank")
    samples = (model.fix(tau=0.5).sample(100, seed=seed).round(decimals) for seed in range(50))
    p = [model.fit(u).test(20, seed=seed, workers=1).p_value for seed, u in enumerate(samples)]
    assert np.mean(p) == pytest.approx(0.5, abs=3 * (1 / 12 / 50) ** 0.5)


def test_results_depend_on_the_seed_and_not_on_the_workers(two_regimes, switching_returns):
    for fit in (
        rp.copula("clayton", 2).fit(two_regimes),
        rp.model("NORM").fit(switching_returns, periods_per_year=12),
    ):
        one, many = fit.test(40, workers=1), fit.test(70, workers=3)
        np.testing.assert_array_equal(one.statistics, many.statistics[:40])
        assert len(set(many.statistics) | set(fit.test(20, seed=2).statistics)) == 90


def test_replicates_that_do_not_converge_are_counted(two_regimes, monkeypatch):
    fit = rp.copula("clayton", 2).fit(two_regimes)
    monkeypatch.setattr("riskplat.copulas.fit.MAX_ITERATIONS", 1)
    with pytest.warns(rp.FitWarning, match="20 of 20 bootstrap fits did not converge"):
        test = fit.test(20)
    assert (test.not_converged, test.replicates) == (20, 20)


def test_the_normal_model_has_the_known_critical_value(switching_returns):
    fit = rp.model("NORM").fit(switching_returns, periods_per_year=12)
    assert fit.statistic == pytest.approx(stats.cramervonmises(fit.pit, "uniform").statistic)
    # With mean and variance estimated, the law's mean is 1/6 − 7√3/(36π), against 1/6 without.
    statistics = fit.test(300).statistics
    expected = 1 / 6 - 7 * 3**0.5 / (36 * np.pi)
    assert statistics.mean() == pytest.approx(expected, abs=3 * stats.sem(statistics))


@pytest.mark.parametrize("by", ["test", "aic", "bic"])
def test_selection_finds_the_family_and_the_regimes(two_regimes, by):
    # At 5%, the true copula would be rejected on one sample in twenty.
    selection = rp.select_copula(
        two_regimes, ["gumbel", "clayton"], max_regimes=2, by=by, replicates=100, level=0.01
    )
    assert selection.best.name == "clayton copula, 2 regimes"
    assert selection.table.chosen.tolist() == [False, False, False, True]
    assert selection.table.p_value.isna().all() == (by != "test")


def test_selection_of_a_model_stops_at_the_first_that_passes(switching_returns):
    selection = rp.select_model(switching_returns, replicates=40, periods_per_year=12)
    assert selection.best.name == "RS (NORM)"
    assert selection.table.regimes.tolist() == [1, 2]


def test_selection_says_when_nothing_passes(two_regimes):
    with pytest.warns(rp.FitWarning, match="rejected too"):
        selection = rp.select_copula(two_regimes, "gumbel", max_regimes=1, replicates=20)
    assert "rejected too" in selection.table.cautions[0]


def test_selection_rotates_for_negative_dependence():
    u = rp.copula("clayton 90").fix(tau=-0.6).sample(400)
    assert rp.select_copula(u, max_regimes=1, by="aic").best.name == "clayton 90 copula"


@pytest.mark.parametrize(
    "options",
    [{"by": "eye"}, {"level": 5}, {"replicates": 3}, {"max_regimes": 0}, {"families": []}],
)
def test_bad_options_are_refused(two_regimes, options):
    with pytest.raises(rp.InputError, match=next(iter(options))):
        rp.select_copula(two_regimes, **options)
