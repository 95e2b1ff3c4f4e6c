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
    given = np.random.default_rng(1).lognormal(size=shape)
    levels = rp.simulate(rp.Paths(given, periods_per_year=12), years=1)
    np.testing.assert_allclose(levels, given / given[:, :1], rtol=1e-13)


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
