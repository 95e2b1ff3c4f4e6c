import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import riskplat as rp

MEAN, SIGMA = 0.09, 0.14
MODEL = rp.model("NORM").fix({"mu": MEAN / 4, "sigma": SIGMA / 2}, periods_per_year=4)
SAMPLE = {"paths": 40_000, "seed": 1, "workers": 1}


def criteria(*rows):
    return pd.DataFrame(rows, columns=["years", "percentile", "limit"])


def exact(table, drift=0.0, multiple=1.0):
    z, years = norm.ppf(table.percentile / 100), table.years
    return np.exp((MEAN + drift) * years + multiple * SIGMA * np.sqrt(years) * z)


def test_ratios_errors_and_verdicts_of_a_lognormal():
    table = rp.calibration_test(MODEL, **SAMPLE)
    truth, share = exact(table), table.percentile / 100
    assert len(table) == 22
    assert (abs(table.wealth_ratio - truth) < 4 * table.std_error).all()
    density = norm.pdf(norm.ppf(share)) / (truth * SIGMA * np.sqrt(table.years))
    error = np.sqrt(share * (1 - share) / 40_000) / density
    np.testing.assert_allclose(table.std_error, error, rtol=0.35)
    clear = abs(truth - table.limit) > 4 * error
    met = np.where(table.percentile < 50, truth <= table.limit, truth >= table.limit)
    assert (table.met == met)[clear].all()
    assert set(table.met[clear]) == {True, False}


def test_a_limit_at_the_true_percentile_is_close():
    points = criteria((1, 5, 0.0), (1, 95, 1.1))
    points.loc[0, "limit"] = exact(points)[0]
    assert list(rp.calibration_test(MODEL, points, **SAMPLE).close) == [True, False]


def test_the_adjustment_is_near_the_exact_least_and_truly_meets_the_criteria():
    result = rp.calibrate(MODEL, **SAMPLE)
    table = result.before
    sign = np.where(table.percentile < 50, -1, 1)

    def slack(x):
        return sign * np.log(exact(table, *x) / table.limit)

    def size(x):
        return x[0] ** 2 + (SIGMA * (x[1] - 1)) ** 2

    least = minimize(size, [0, 1], constraints={"type": "ineq", "fun": slack}, tol=1e-12)
    found = result.drift, result.volatility
    assert (slack(found) > 0).all()
    # Three standard errors of margin cost this much, and no more.
    assert least.fun**0.5 < size(found) ** 0.5 < least.fun**0.5 + 0.006
    again = rp.adjust(MODEL, drift=result.drift, volatility=result.volatility)
    fresh = rp.calibration_test(again, **SAMPLE | {"seed": result.verified_seed})
    pd.testing.assert_frame_equal(fresh, result.after)
    assert result.verified_seed != 1
    assert "adjusted" in result.source.name
    assert "fresh paths" in result.disclosure


def test_a_finite_set_gets_the_least_adjustment_on_its_own_paths():
    given = rp.Paths(rp.simulate(MODEL, years=10, paths=500, seed=1).compute(), 4)
    with pytest.raises(rp.InputError, match=r"reach 20 years.*\(10 years\).*with years"):
        rp.calibrate(given)
    result = rp.calibrate(given, years=10)
    assert result.after.met.all()
    assert result.verified_seed is None
    less = {"drift": 0.99 * result.drift, "volatility": 1 + 0.99 * (result.volatility - 1)}
    assert not rp.calibration_test(rp.adjust(given, **less), years=10).met.all()


def test_nothing_changes_if_the_criteria_are_met_and_an_impossible_set_is_refused():
    result = rp.calibrate(MODEL, criteria((1, 5, 0.95), (1, 95, 1.2)), **SAMPLE)
    assert (result.source, result.drift, result.volatility) == (MODEL, 0, 1)
    with pytest.raises(rp.InputError, match="no drift within"):
        rp.calibrate(MODEL, criteria((1, 49, 0.5), (1, 51, 2)), **SAMPLE)


def test_overlapping_history_has_no_standard_errors():
    table = rp.calibration_test(rp.History(rp.dataset("us-market")))
    assert table.std_error.isna().all()
    assert "overlap" in table.cautions[0]


@pytest.mark.parametrize(
    "text",
    [
        "years,percentile,limit\n1,2.5,0.78\n1,90,1.28\n5,90,2.17\n",
        "Ours\n\nHorizon;Percentile;Wealth ratio\n5;90%;2,17\n1;2,5%;0,78\n1;90%;1,28\n",
        "Percentile,1 year,5 years\n2.5,0.78,n/a\n90,1.28,2.17\n",
        "Percentile,1,5\n2.5%,0.78,\n90%,1.28,2.17\n",
    ],
)
def test_files_of_criteria(tmp_path, text):
    (file := tmp_path / "criteria.csv").write_text(text)
    table = rp.calibration_test(MODEL, file, paths=500, seed=1)
    rows = [[1, 2.5, "at most", 0.78], [1, 90, "at least", 1.28], [5, 90, "at least", 2.17]]
    assert table.iloc[:, :4].to_numpy().tolist() == rows


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ("Canadian", 'give "C-3 Phase II"'),
        (criteria((1, 0.025, 0.78), (1, 0.9, 1.3)), "as if they were decimals"),
        (criteria((1, 2.5, 78)), "write 0.78"),
        (criteria((20, 5, 151)), "write 0.78"),
        (criteria((10, 90, 436)), "write 0.78"),
        (criteria((1, 2.5, -0.22)), "row 0: give the limit as a wealth ratio"),
        (criteria((1, 50, 1.05)), "column rule"),
        (criteria((1, 5, 0.8), (1, 5, 0.9)), "row 1: .*twice"),
        (criteria((1.1, 5, 0.8)), "whole number of steps"),
        (criteria((1, "0.5%", 0.6)), "at least 1,000 paths"),
    ],
)
def test_bad_criteria(points, words):
    with pytest.raises(rp.InputError, match=words):
        rp.calibration_test(MODEL, points, paths=500, seed=1)
