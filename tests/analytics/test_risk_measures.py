import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import riskplat as rp

Z95, Z99 = stats.norm.ppf([0.95, 0.99])
# A put's payoff, max(Z − 2, 0), is zero on 97.7% of paths: its 95% tail reaches into the atom.
PUT_MEAN = stats.norm.pdf(2) - 2 * stats.norm.sf(2)
PUT_SQUARE = 5 * stats.norm.sf(2) - 2 * stats.norm.pdf(2)
LAWS = {
    "normal": (
        lambda rng, n: rng.standard_normal(n),
        [0, 1, math.sqrt(2 / math.pi), stats.norm.pdf(Z95) / 0.05, Z99],
    ),
    "exponential less one": (
        lambda rng, n: rng.standard_exponential(n) - 1,
        [0, 1, 2 / math.e, math.log(20), math.log(100) - 1],
    ),
    "put": (
        lambda rng, n: np.maximum(rng.standard_normal(n) - 2, 0),
        [PUT_MEAN, math.sqrt(PUT_SQUARE - PUT_MEAN**2), PUT_MEAN, PUT_MEAN / 0.05, Z99 - 2],
    ),
}
MEASURES = ["mean", "stdev", "aad", "cte95", "var99"]
ERRORS = [f"{name}_se" for name in MEASURES]


def slow_tail(x, level):
    """The worst paths, and the exact weight of each."""
    left, worst, weights = (1 - level) * len(x), [], []
    for value in sorted(x, reverse=True):
        worst.append(value)
        weights.append(min(left, 1))
        left -= weights[-1]
    return np.array(worst, dtype=float), np.array(weights, dtype=float)


def projection(**attrs):
    rng = np.random.default_rng(1)
    x, y = rng.normal(0, 10, 1000), rng.normal(0, 10, (2, 1000))
    variables = {"unhedged_loss": ("path", x), "hedged_loss": (("hedge", "path"), x - y)}
    variables |= {"guarantee_cost": ("path", np.maximum(x, 0)), "pvhe": (("path", "hedge"), y.T)}
    return xr.Dataset(variables, coords={"hedge": ["weekly", "annual"]}, attrs=attrs)


@given(st.lists(st.integers(-5, 5), min_size=20, max_size=80), st.integers(5, 95))
def test_tail_measures_equal_exact_arithmetic_with_ties(x, percent):
    level = Fraction(percent, 100)
    worst, weights = slow_tail(x, level)
    assert rp.cte(x, percent / 100) == pytest.approx(np.average(worst, weights=weights), abs=1e-12)
    assert rp.value_at_risk(x, percent / 100) == sorted(x)[math.ceil(level * len(x)) - 1]


def test_a_level_times_the_paths_is_not_thrown_by_floating_point():
    x = np.arange(1.0, 101)
    for percent in range(1, 100):
        assert rp.value_at_risk(x, percent / 100) == percent
        assert rp.cte(x, percent / 100) == (percent + 101) / 2


def test_cte_takes_the_whole_share_when_the_var_is_an_atom():
    x = [0] * 98 + [10, 20]
    assert rp.cte(x, 0.95) == 6
    assert rp.cte(x, 0) == pytest.approx(0.3)


@pytest.mark.parametrize("paths", [1000, 1013])
def test_cte_error_is_manistre_and_hancocks(paths):
    x = np.random.default_rng(2).lognormal(size=paths)
    worst, weights = slow_tail(x, Fraction(95, 100))
    cte = np.average(worst, weights=weights)
    within = np.average((worst - cte) ** 2, weights=weights)
    var = np.quantile(x, 0.95, method="inverted_cdf")
    expected = math.sqrt((within + 0.95 * (cte - var) ** 2) / (paths * 0.05))
    assert rp.risk_measures(x)["cte95_se"].item() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("law", LAWS)
def test_intervals_cover_the_closed_forms(law):
    draw, truth = LAWS[law]
    samples = draw(np.random.default_rng(3), (600, 10_000))
    losses = xr.Dataset({"z": (("hedge", "path"), samples)}, coords={"hedge": range(600)})
    table = rp.risk_measures(losses, variable="z")
    misses, errors = table[MEASURES].to_numpy() - truth, table[ERRORS].to_numpy()
    # Over 600 samples a coverage has a standard error of 0.009, and a spread one of 3%.
    assert (np.abs(misses) < 1.96 * errors).mean(axis=0) == pytest.approx([0.95] * 5, abs=0.035)
    assert errors.mean(axis=0) == pytest.approx(misses.std(axis=0), rel=0.12)


def test_a_constant_loss_has_no_error():
    row = rp.risk_measures(np.full(1000, -2.5)).iloc[0]
    assert row[MEASURES].tolist() == [-2.5, 0, 2.5, -2.5, -2.5]
    assert row[ERRORS].tolist() == [0] * 5


def test_paths_are_found_by_name_or_on_the_last_axis():
    losses = projection()
    expected = [rp.cte(row, 0.9) for row in losses.pvhe.values.T]
    by_name = rp.cte(losses.pvhe, 0.9)
    assert by_name.to_series().to_dict() == dict(zip(["weekly", "annual"], expected, strict=True))
    assert rp.cte(losses.pvhe.values.T, 0.9).tolist() == expected
    assert type(rp.value_at_risk(losses.unhedged_loss, 0.9)) is float


def test_the_table_has_a_row_a_position_and_leaves_its_input_alone():
    losses = projection()
    table = rp.risk_measures(losses, cte_levels=[0.7, 0.975], var_levels=[])
    assert table.index.tolist() == ["unhedged", "weekly", "annual"]
    assert table.columns[6:].tolist() == ["cte70", "cte70_se", "cte97.5", "cte97.5_se"]
    assert table.loc["annual", "cte70"] == rp.cte(losses.hedged_loss.sel(hedge="annual"), 0.7)
    assert losses.identical(projection())
    pvhe = rp.risk_measures(losses, variable="pvhe")
    assert pvhe["mean"].tolist() == pytest.approx(losses.pvhe.mean("path").values)
    assert rp.risk_measures(losses.isel(hedge=[])).index.tolist() == ["unhedged"]


def test_cautions_follow_the_figures():
    assert "cautions" not in rp.risk_measures(projection(cautions=""))
    assert set(rp.risk_measures(projection(cautions="No."))["cautions"]) == {"No."}


X = np.arange(1000.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.cte(X, 95), "write 0.95"),
        (lambda: rp.value_at_risk(X, 99.5), "write 0.995"),
        (lambda: rp.cte(X, 1), "below 1"),
        (lambda: rp.value_at_risk(X, 0), "above 0"),
        (lambda: rp.cte(X, math.nan), "finite"),
        (lambda: rp.cte([1, math.nan, 3], 0.5), "NaN or infinite in 1 of 3 .* position 1"),
        (lambda: rp.risk_measures([*X, math.inf]), "NaN or infinite"),
        (lambda: rp.risk_measures([*X, 1e200]), "too large"),
        (lambda: rp.cte([], 0.5), "no paths"),
        (lambda: rp.cte(["a", "b"], 0.5), "not an array of numbers"),
        (lambda: rp.cte(projection(), 0.5), "losses.unhedged_loss"),
        (lambda: rp.cte(np.ma.masked_less(X, 5), 0.5), "masked"),
        (lambda: rp.cte(pd.DataFrame({"a": X, "b": X}), 0.5), "one of its columns"),
        (lambda: rp.cte(xr.DataArray(X.reshape(10, -1)), 0.5), "'path'"),
        (lambda: rp.cte(X[:19], 0.95), "at least 20 paths"),
        (lambda: rp.risk_measures(X[:499]), "at least 500 paths"),
        (lambda: rp.risk_measures(X, var_levels=[0.001]), "at least 5,000 paths"),
        (lambda: rp.risk_measures(X, cte_levels=0.95), "list of levels"),
        (lambda: rp.risk_measures(X, cte_levels=[0.9, 0.9]), "each level once"),
        (lambda: rp.risk_measures(X.reshape(2, -1)), "one value a path"),
        (lambda: rp.risk_measures(projection(), variable="phve"), "Did you mean 'pvhe'"),
        (lambda: rp.risk_measures(projection().expand_dims(model=2)), r"sel\(model"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()
