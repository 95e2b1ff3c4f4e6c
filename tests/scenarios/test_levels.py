import numpy as np
import pytest
from scipy import stats

import riskplat as rp

SOURCE = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, periods_per_year=12)


def test_levels_are_lazy_start_at_one_and_are_lognormal():
    levels = rp.simulate(SOURCE, years=10, paths=40_000, seed=1)
    assert levels.dims == ("path", "time") and len(levels.chunks[0]) > 1
    assert (levels.sel(time=0) == 1).all()
    logs = np.log(levels.sel(time=10).values)
    assert stats.kstest(logs, stats.norm(0.72, 0.05 * 120**0.5).cdf).pvalue > 1e-3


def test_more_paths_and_more_years_extend_the_same_scenarios():
    short = rp.simulate(SOURCE, years=0.25, paths=300, seed=1).values
    long = rp.simulate(SOURCE, years=2, paths=1000, seed=1).values
    np.testing.assert_array_equal(short, long[:300, :4])


@pytest.mark.parametrize("shape", [(600, 13), (5, 13, 3)])
def test_given_paths_come_back(shape):
    given = np.random.default_rng(1).lognormal(size=shape).cumprod(axis=1)
    levels = rp.simulate(rp.Paths(given, periods_per_year=12), years=1)
    np.testing.assert_allclose(levels, given / given[:, :1], rtol=1e-13)


def test_labelled_levels_keep_their_order_frequency_and_cautions():
    levels = rp.simulate(SOURCE, years=1, paths=20, seed=1).compute()
    np.testing.assert_allclose(rp.simulate(rp.Paths(levels.T, 12), years=1), levels, rtol=1e-13)
    assert rp.Paths(levels[:, ::3].assign_attrs(cautions="Rough."), 4).cautions == ("Rough.",)
    with pytest.raises(rp.InputError, match="have 12 steps a year"):
        rp.Paths(levels, 252)


def test_factors_given_for_levels_are_noticed():
    factors = np.random.default_rng(1).lognormal(0.006, 0.05, (100, 121))
    assert "cumulative product" in rp.Paths(factors, 12).cautions[0]
    assert not rp.Paths(factors.cumprod(axis=1), 12).cautions


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([1, 2, 3], "has shape"),
        ([[1, 2], [1, np.nan]], "nan at path 1, time 1"),
        ([[0.01, -0.02]], "not returns"),
        ([["a", "b"]], "not an array of numbers"),
    ],
)
def test_bad_levels_are_refused(levels, message):
    with pytest.raises(rp.InputError, match=message):
        rp.Paths(levels, periods_per_year=12)
